"""The dynamic programs in a model that is given by its rows."""

from __future__ import annotations

import dataclasses
import os
import warnings
from collections.abc import Callable, Hashable, Iterable
from typing import Any

from . import _linked, _native
from ._geometry import given_polyhedron
from ._given import Given
from ._model import Model
from ._numbers import as_given
from ._results import Hull, Progress, Solution
from ._system import File
from ._variables import Values, is_mapping


def from_rows(rows: Any) -> Model:
    """Compiles a system of bounded integers into a `Model` with one derivation for each point.

    `rows` is anything that `check` takes, and its objective becomes the model's default. The
    objective's constant is a cost on the root's arc, so it counts under any other costs too.
    A variable that is continuous or unbounded is an error. Points, a `Hull` and cdd's files cannot
    mark integers, so for them all variables are.

    >>> path = [({v: 1, v + 1: 1}, "<=", 1) for v in range(9)]
    >>> from_rows(System(path, bounds=(0, 1), integer=True)).count()
    144
    """
    given = given_polyhedron(rows)
    path = rows.path if isinstance(rows, File) else rows
    is_cdd = isinstance(path, str | os.PathLike) and _native.is_cdd(path)
    graph, costs, maximize = _native.from_rows(given.native, is_cdd or isinstance(rows, Hull))
    model = Model(
        graph, variables=given.keys, costs=costs, maximize=maximize, floats=given.has_floats
    )
    model._objects = given.objects
    return model


def solve_rows(
    rows: Any,
    blocks: Any = None,
    *,
    maximize: bool | None = None,
    relax: bool = False,
    strategy: str = "auto",
    gap: float = 0.0,
    start: Any = None,
    log: bool = False,
    progress: Callable[[Progress], object] | None = None,
) -> Solution:
    """Solves a mixed-integer program by the dynamic programs that its rows hold.

    `rows` is anything that `check` takes. A narrow model is compiled whole, and a wider one is
    parted into blocks. `blocks` gives those yourself: the path of a ``.dec`` file, or for each
    block the names or positions of its rows. A model with no such structure is solved by its rows,
    with a warning. `maximize` overrides the model's own sense, and the other options are as for
    `solve_linked`.

    The solution is checked exactly against the rows. Its `variables` go by name, and can also be
    asked for one of a modelling tool's own variables. Its `stats` have the ``method``, which is
    ``"sweep"``, ``"blocks"`` or ``"rows"``; the ``blocks``, with the rows of each copy of each;
    the ``linking_rows``; and any ``note``.

    >>> path = [({v: 1, v + 1: 1}, "<=", 1) for v in range(2)]
    >>> best = solve_rows(System(path, bounds=(0, 1), integer=True, costs=[2, 3, 2]), maximize=True)
    >>> best.objective, best.variables, best.stats["method"]
    (4, {0: 1, 2: 1}, 'sweep')
    """
    given = given_polyhedron(rows)
    if isinstance(blocks, str | os.PathLike):
        blocks = os.fspath(blocks)
    elif blocks is not None:
        blocks = _positions(blocks.values() if is_mapping(blocks) else blocks, given)
    maximize = given.native.maximizes() if maximize is None else maximize
    floats, keys = given.has_floats, given.variables
    if start is not None:
        values = keys.dense(start.variables if isinstance(start, Solution) else start, 0)
        start = [], list(zip(keys.names, values, strict=True))
    options = _linked.options(relax, strategy, gap, start, log, progress, (floats, maximize))
    ending, found, (method, note, linking, groups) = _native.solve_rows(
        given.native, blocks, maximize, options
    )
    if note:
        warnings.warn(note, stacklevel=2)

    def named(positions: list[int]) -> list[Hashable]:
        return [given.row_keys[at] for at in positions]

    result = _linked.ending(ending, named(linking), floats, maximize)
    stats = (result.stats or {}) | {"method": method, "note": note, "linking_rows": named(linking)}
    stats["blocks"] = [list(map(named, copies)) for copies, _ in groups]
    if not found:
        return dataclasses.replace(result, stats=stats)
    objective, point, plans = found
    by_block = tuple(
        [
            (copies, Solution("feasible", variables={keys.keys[own[at]]: x for at, x in sparse}))
            for copies, sparse in listed
        ]
        for (_, own), listed in zip(groups, plans, strict=True)
    )
    named_values = Values(keys.named(point), given.keys, given.objects)
    return dataclasses.replace(
        result,
        objective=as_given(objective, floats),
        variables=named_values,
        plans=by_block,
        stats=stats,
    )


def _positions(blocks: Iterable[Any], given: Given) -> list[list[int]]:
    known: dict[Hashable, int] = {at: at for at in range(len(given.row_keys))}
    known |= {key: at for at, key in enumerate(given.row_keys)}
    positions = []
    for number, rows in enumerate(blocks, 1):
        if isinstance(rows, str) or not isinstance(rows, Iterable):
            raise TypeError(f"block {number} must be a list of rows, not {rows!r}")
        rows = [getattr(row, "ConstrName", None) or getattr(row, "name", row) for row in rows]
        if unknown := [row for row in rows if row not in known]:
            raise ValueError(f"block {number}: the model has no row {unknown[0]!r}")
        positions.append([known[row] for row in rows])
    return positions
