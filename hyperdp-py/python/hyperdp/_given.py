"""Turns whatever stands for a polyhedron into the native one, and keeps the caller's keys."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

from . import _native, _solvers
from ._numbers import has_floats, table
from ._results import Hull
from ._system import Entries, File, Points, System, finite, is_matrix, spell
from ._variables import Variables, distinct


@dataclass
class Given:
    native: _native.Polyhedron
    keys: list[Hashable]
    row_keys: list[Hashable]
    has_floats: bool = False
    is_printed: bool = False
    """The keys are a file's or a tool's names."""
    objects: dict[Hashable, Any] | None = None
    """For a tool's model, its variables by key."""

    @property
    def variables(self) -> Variables:
        printed = self.keys if self.is_printed else ()
        return Variables(self.keys, printed=printed, stored_names=lambda: self.native.names()[0])


def of_points(given: Points) -> Given:
    tables = [table(part) for part in (given.points, given.rays, given.lines)]
    width = max(shape[1] for shape, _ in tables)
    keys = distinct(range(width) if given.variables is None else given.variables)
    vectors = []
    for (count, own), entries in tables:
        if count and own != len(keys):
            raise ValueError(f"a vector has {own} entries, but there are {len(keys)} variables")
        vectors.append([entries[at * own : (at + 1) * own] for at in range(count)])
    return Given(_native.Polyhedron.of_points(_native.names(keys), vectors), keys, [])


def of_rows(
    rows: Any, model: Variables | None = None, maximize: bool = False, *, strict: bool = True
) -> Given:
    """Rows on the variables of `model`. If `strict`, any other must be declared, to catch typos."""
    rows = File(rows) if isinstance(rows, str | os.PathLike) else rows
    if isinstance(rows, File):
        return _of_file(rows, model)
    entries = _entries(rows, model)
    found = _matches(entries, model) if model else {}
    for key in entries.columns:
        if model and strict and key not in found and key not in entries.declared:
            raise model.unknown(key, "; if it is a further one, list it in a System's `variables`")
    keys, names = _merged(list(entries.columns), found, model)
    places = {key: place for place, key in enumerate(entries.columns)}
    in_rows, in_columns, values = entries.terms
    native = _native.Polyhedron.of_rows(
        [
            (name, finite(low, -1), finite(high, 1))
            for name, (low, high) in zip(
                _native.names(entries.row_keys), entries.row_ends, strict=True
            )
        ],
        [
            ((name, finite(low, -1), finite(high, 1)), cost, integer)
            for name, (low, high, cost, integer) in zip(
                names, entries.columns.values(), strict=True
            )
        ],
        (in_rows, [places[key] for key in in_columns], values),
        (maximize if entries.maximize is None else entries.maximize, entries.offset),
        entries.has_default_bounds,
    )
    floats = has_floats([own[2] for own in entries.columns.values()])
    floats |= isinstance(rows, System) and has_floats([rows.constant])
    objects = entries.objects if entries.spell else None
    return Given(native, keys, entries.row_keys, floats, bool(entries.spell), objects)


def _of_file(file: File, model: Variables | None) -> Given:
    native = _native.Polyhedron.read(file.path, model.names if model else None, file.exact_digits)
    columns, rows = native.names()
    found = model.match(columns, str) if model else {}
    keys, names = _merged(list(columns), found, model)
    native = native if names == columns else native.renamed(names)
    return Given(native, keys, list(_native.names(rows)), is_printed=True)


def _matches(entries: Entries, model: Variables) -> dict[Hashable, int]:
    """A tool's variable may itself be a model's key. Otherwise only its name can tell."""
    places = {id(key): at for at, key in enumerate(model.keys)} if entries.objects else {}
    same = {key: places[id(own)] for key, own in entries.objects.items() if id(own) in places}
    found = model.match([key for key in entries.columns if key not in same], entries.spell)
    taken = set(same.values())
    found = {key: at for key, at in found.items() if at not in taken}
    if shared := [name for name in entries.shared_names if name in found]:
        raise ValueError(f"two of the solver's variables are named {shared[0]!r}")
    return found | same


def _merged(
    columns: list[Hashable], found: dict[Hashable, int], model: Variables | None
) -> tuple[list[Hashable], list[str]]:
    """The key and the name of each column. Only those `found` in the model share its names."""
    if not model:
        return columns, _native.names(columns)
    others = [key for key in columns if key not in found]
    fresh = iter(_native.names([*model.names, *others])[len(model.names) :])
    keys = [model.keys[found[key]] if key in found else key for key in columns]
    return keys, [model.names[found[key]] if key in found else next(fresh) for key in columns]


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
        if not isinstance(rows, Iterable) and not is_matrix(rows):
            raise TypeError(
                f"expected rows, a System, a path or {_solvers.MODELS}, not {type(rows).__name__}"
            )
        rows = System(rows)
        if is_matrix(rows.rows):
            raise TypeError("a matrix alone has no bounds: give System(matrix, lower, upper)")
    return spell(rows, model)
