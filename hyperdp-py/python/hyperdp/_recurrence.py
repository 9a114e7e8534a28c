"""The ways in: solving a built-in model, making a `Model`, and checking a file."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from . import _native
from ._model import Arc, Model
from ._numbers import as_given, has_floats, table
from ._results import Solution, Verdict


def solve_lexmat(
    costs: Any, bound: int, *, maximize: bool = False, weak: bool = False, decreasing: bool = False
) -> Solution:
    """The best matrix with entries in ``0..bound`` whose rows increase lexicographically.

    `costs` is a two-dimensional array or a list of rows, and gives the shape. With `weak`, rows may
    be equal. Integer costs of any length are handled exactly.
    """
    shape, entries = table(costs)
    return _solve(
        _native.Plugin.lexmat([*shape, bound], weak, decreasing, "auto"), shape, entries, maximize
    )


def solve_orbitope(
    costs: Any, kind: str = "full", *, maximize: bool = False, strict: bool = False
) -> Solution:
    """The best 0/1 matrix whose columns decrease lexicographically.

    `kind` is ``"full"``, ``"packing"`` (at most one 1 in a row) or ``"partitioning"`` (exactly
    one). With `strict`, columns must differ.
    """
    shape, entries = table(costs)
    return _solve(_native.Plugin.orbitope(shape, kind, strict), shape, entries, maximize)


def _solve(
    plugin: _native.Plugin, shape: tuple[int, int], costs: list[Any], maximize: bool
) -> Solution:
    best = plugin.solve(costs, maximize)
    if best is None:
        return Solution("infeasible")
    value, point, exact = best
    matrix = np.array(point, dtype=np.int64).reshape(shape)
    return Solution("optimal", as_given(value, has_floats(costs)), matrix, exact=exact)


def lexmat(
    rows: int,
    cols: int,
    bound: int,
    *,
    weak: bool = False,
    decreasing: bool = False,
    formulation: str = "doubling",
) -> Model:
    """The model of `solve_lexmat`, with variables ``x_ROW_COL`` from 1.

    The default formulation has one derivation for each matrix, which counting, ranking and sampling
    need. ``"angulo"`` and ``"binarized"`` are the paper's, and ``"auto"`` takes the smallest.
    """
    graph = _native.Plugin.lexmat([rows, cols, bound], weak, decreasing, formulation).compile()
    return Model(graph, shape=(int(rows), int(cols)))


def orbitope(rows: int, cols: int, kind: str = "full", *, strict: bool = False) -> Model:
    """The model of `solve_orbitope`, with variables ``x_ROW_COL`` from 1."""
    return Model(
        _native.Plugin.orbitope([rows, cols], kind, strict).compile(), shape=(int(rows), int(cols))
    )


def compile(
    root: Hashable,
    arcs: Callable[[Any], Iterable[Arc] | None],
    *,
    variables: Iterable[Hashable] | None = None,
    tag: Callable[[Any], Iterable[Hashable]] | None = None,
) -> Model:
    """Compiles a recurrence: ``arcs(state)`` yields each `Arc` into a state.

    States and variables are any hashable values. Give `variables` to fix their order and to catch
    typos; otherwise they come in the order in which arcs add to them. ``tag(state)`` gives a
    state's reference set. An exception in either function reaches the caller unchanged.

    >>> def choose(item):  # From a row of five items, no two neighbours.
    ...     if item >= 5:
    ...         yield Arc()
    ...     else:
    ...         yield Arc(item + 1)
    ...         yield Arc(item + 2, adds={item: 1})
    >>> compile(0, choose, variables=range(5)).solve([2, 7, 9, 3, 1], maximize=True).variables
    {0: 1, 2: 1, 4: 1}
    """
    listed = [] if variables is None else list(variables)
    numbers = {variable: number for number, variable in enumerate(listed)}
    if len(numbers) < len(listed):
        raise ValueError("`variables` lists one of them twice")
    graph, floats = _native.compile(root, arcs, tag, numbers)
    if variables is not None and len(numbers) > len(listed):
        raise ValueError(
            f"an arc adds to {list(numbers)[len(listed)]!r}, which is not listed in `variables`"
        )
    return Model(
        graph,
        variables=list(numbers),
        floats=floats,
        own_states=True,
        ordered=variables is not None,
    )


def load(path: str | os.PathLike[str]) -> Model:
    """Reads a ``.json`` or ``.hdp`` model. Its stored costs and sense become the defaults."""
    graph, costs, maximize = _native.Graph.load(path)
    return Model(graph, costs=costs, maximize=maximize)


def check_file(path: str | os.PathLike[str], *, seed: int = 0) -> Verdict:
    """Decides exactly whether a ``.lp``, ``.mps``, ``.ine`` or ``.ext`` file is integral.

    That means in the variables marked integer if there are any, and otherwise in all.
    """
    status, method, reason, names, witness = _native.check_file(path, seed)
    point, costs = (
        [dict(zip(names, part, strict=True)) for part in witness] if witness else [None, None]
    )
    return Verdict(status, method, point, costs, reason)


@contextmanager
def limits(*, seconds: float | None = None, memory: int | None = None) -> Iterator[None]:
    """Within the block, this thread's calls raise `LimitError` past this time or these bytes."""
    _native.push_limits(seconds, memory)
    try:
        yield
    finally:
        _native.pop_limits()
