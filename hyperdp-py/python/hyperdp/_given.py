"""Turns whatever stands for a polyhedron into the native one, and keeps the caller's keys."""

from __future__ import annotations

import os
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from . import _native, _solvers
from ._numbers import has_floats, table
from ._results import Hull
from ._system import Entries, File, Points, System, finite, is_matrix, spell
from ._variables import Variables


@dataclass
class Given:
    native: _native.Polyhedron
    keys: list[Hashable]
    row_keys: list[Hashable]
    has_floats: bool = False


def names(keys: Sequence[Hashable]) -> list[str]:
    """The native library knows a variable by how its key prints."""
    seen: dict[str, Hashable] = {}
    for key in keys:
        if str(key) in seen:
            raise ValueError(f"the variables {seen[str(key)]!r} and {key!r} print alike")
        seen[str(key)] = key
    return list(seen)


def of_points(given: Points) -> Given:
    tables = [table(part) for part in (given.points, given.rays, given.lines)]
    width = max(shape[1] for shape, _ in tables)
    keys: list[Hashable] = list(range(width) if given.variables is None else given.variables)
    vectors = []
    for (count, own), entries in tables:
        if count and own != len(keys):
            raise ValueError(f"a vector has {own} entries, but there are {len(keys)} variables")
        vectors.append([entries[at * own : (at + 1) * own] for at in range(count)])
    return Given(_native.Polyhedron.of_points(names(keys), vectors), keys, [])


def of_rows(
    rows: Any, model: Variables | None = None, maximize: bool = False, *, strict: bool = True
) -> Given:
    """Rows on the variables of `model`. If `strict`, any other must be declared, to catch typos."""
    rows = File(rows) if isinstance(rows, str | os.PathLike) else rows
    if isinstance(rows, File):
        known = names(model.keys) if model else None
        native = _native.Polyhedron.read(rows.path, known, rows.exact_digits)
        columns, row_names = native.names()
        return Given(native, list(columns), list(row_names))
    entries = _entries(rows, model)
    keys = list(entries.columns)
    if model:
        own = dict(zip(model.keys, model.keys, strict=True))
        own = {str(key): key for key in own} | own | model.cells(keys)
        for key in keys:
            if strict and key not in own and key not in entries.declared:
                raise model.unknown(
                    key, "; if it is a further one, list it in a System's `variables`"
                )
        keys = [own.get(key, key) for key in keys]
    places = {key: place for place, key in enumerate(entries.columns)}
    in_rows, in_columns, values = entries.terms
    native = _native.Polyhedron.of_rows(
        [
            (str(key), finite(low, -1), finite(high, 1))
            for key, (low, high) in zip(entries.row_keys, entries.row_ends, strict=True)
        ],
        [
            ((name, finite(low, -1), finite(high, 1)), cost, integer)
            for name, (low, high, cost, integer) in zip(
                names(keys), entries.columns.values(), strict=True
            )
        ],
        (in_rows, [places[key] for key in in_columns], values),
        (maximize if entries.maximize is None else entries.maximize, entries.offset),
    )
    return Given(
        native, keys, entries.row_keys, has_floats([own[2] for own in entries.columns.values()])
    )


def _entries(rows: Any, model: Variables | None) -> Entries:
    if adapter := _solvers.find(rows):
        return adapter.read(rows)
    if isinstance(rows, Hull):
        rows = System(
            rows.equations + rows.facets if rows.dimension >= 0 else [({}, "<=", -1)],
            variables=rows.variables or None,
        )
    elif all(hasattr(rows, part) for part in ("A", "lb", "ub")):
        rows = System(rows.A, rows.lb, rows.ub)
    elif hasattr(rows, "arc_count"):
        raise TypeError("this takes rows and not a Model: see Model.check and Model.formulation")
    elif not isinstance(rows, System):
        rows = System(rows)
        if is_matrix(rows.rows):
            raise TypeError("a matrix alone has no bounds: give System(matrix, lower, upper)")
    return spell(rows, model)
