"""The built-in models: matrices with ordered rows, and the orbitopes."""

from __future__ import annotations

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _linked, _native
from ._model import Model
from ._numbers import as_given, has_floats, machine, objects, table
from ._results import Solution
from ._variables import Variables

Ends: TypeAlias = tuple[NDArray[np.int64], NDArray[np.int64]]


def _side(name: str, given: Any, shape: tuple[int, int], none: int) -> list[int]:
    if given is None:
        return []
    array = given if isinstance(given, np.ndarray) else objects(given)
    try:
        entries: list[Any] = np.broadcast_to(array, shape).ravel().tolist()
    except ValueError:
        raise ValueError(
            f"`{name}` has the shape {array.shape}, which does not broadcast to {shape}"
        ) from None
    if array.dtype == np.int64:
        return entries
    for at, entry in enumerate(entries):
        own = none if entry is None else max(min(entry, 2**63 - 1), -(2**63))
        if own != own or own != math.floor(own):
            place = f"row {at // shape[1] + 1}, column {at % shape[1] + 1}"
            raise ValueError(f"`{name}`, {place}: a bound must be a whole number, not {entry}")
        entries[at] = int(own)
    return entries


def _within(
    plugin: _native.Plugin, shape: tuple[int, int], lower: Any, upper: Any
) -> _native.Plugin:
    if lower is None and upper is None:
        return plugin
    shape = int(shape[0]), int(shape[1])
    return plugin.within(
        _side("lower", lower, shape, -(2**63)), _side("upper", upper, shape, 2**63 - 1)
    )


def _costs(given: Any) -> tuple[tuple[int, int], Any]:
    """As `table`, but a plain array stays one."""
    array = machine(given)
    if array is None or array.ndim != 2 or not np.isfinite(array).all():
        return table(given)
    return (array.shape[0], array.shape[1]), array.ravel()


def _solve(
    plugin: _native.Plugin,
    shape: tuple[int, int],
    costs: Any,
    maximize: bool,
    subject_to: Any,
    options: dict[str, Any],
) -> Solution:
    floats = has_floats(costs)
    if _linked.is_asked_for(subject_to, options):
        cells = Variables.of_matrix(*shape)

        def plan(found: _native._Found) -> Solution:
            return Solution("feasible", as_given(found[0], floats), **cells.point(found[1]))

        part = _linked.Part(plugin, cells, costs, floats, plan)
        return _linked.solve([part], subject_to, maximize, **options)
    if best := plugin.solve(costs, maximize):
        return Solution("optimal", as_given(best[0], floats), best[1].reshape(shape), exact=best[2])
    return Solution("infeasible")


def solve_lexmat(
    costs: Any,
    bound: int,
    *,
    maximize: bool = False,
    weak: bool = False,
    decreasing: bool = False,
    lower: Any = None,
    upper: Any = None,
    subject_to: Any = None,
    **options: Any,
) -> Solution:
    """The best matrix with entries in ``0..bound`` whose rows increase lexicographically.

    `costs` is a two-dimensional array or a list of rows, and gives the shape. With `weak`, rows may
    be equal. Integer costs of any length are handled exactly. `lower` and `upper` bound the
    entries, and broadcast to the shape. `subject_to` and the other `options` are the rows and the
    options of `solve_linked`.
    """
    shape, entries = _costs(costs)
    plugin = _native.Plugin.lexmat([*shape, bound], weak, decreasing, "auto")
    return _solve(
        _within(plugin, shape, lower, upper), shape, entries, maximize, subject_to, options
    )


def solve_orbitope(
    costs: Any,
    kind: str = "full",
    *,
    maximize: bool = False,
    strict: bool = False,
    lower: Any = None,
    upper: Any = None,
    subject_to: Any = None,
    **options: Any,
) -> Solution:
    """The best 0/1 matrix whose columns decrease lexicographically.

    `kind` is ``"full"``, ``"packing"`` (at most one 1 in a row) or ``"partitioning"`` (exactly
    one). With `strict`, columns must differ. The rest is as for `solve_lexmat`.
    """
    shape, entries = _costs(costs)
    plugin = _native.Plugin.orbitope(shape, kind, strict)
    return _solve(
        _within(plugin, shape, lower, upper), shape, entries, maximize, subject_to, options
    )


def lexmat(
    rows: int,
    cols: int,
    bound: int,
    *,
    weak: bool = False,
    decreasing: bool = False,
    formulation: str = "doubling",
    lower: Any = None,
    upper: Any = None,
) -> Model:
    """The model of `solve_lexmat`, with variables ``x_ROW_COL`` from 1.

    The default formulation has one derivation for each matrix, which counting, ranking, sampling
    and integer copies need. ``"angulo"`` and ``"binarized"`` are the paper's, and ``"auto"`` takes
    the smallest.
    """
    plugin = _native.Plugin.lexmat([rows, cols, bound], weak, decreasing, formulation)
    return Model(
        _within(plugin, (rows, cols), lower, upper).compile(), shape=(int(rows), int(cols))
    )


def orbitope(
    rows: int,
    cols: int,
    kind: str = "full",
    *,
    strict: bool = False,
    lower: Any = None,
    upper: Any = None,
) -> Model:
    """The model of `solve_orbitope`, with variables ``x_ROW_COL`` from 1."""
    plugin = _native.Plugin.orbitope([rows, cols], kind, strict)
    return Model(
        _within(plugin, (rows, cols), lower, upper).compile(), shape=(int(rows), int(cols))
    )


def _tighten(plugin: _native.Plugin, shape: tuple[int, int], lower: Any, upper: Any) -> Ends | None:
    ends = _within(plugin, shape, lower, upper).tighten()
    if ends is None:
        return None
    least, most = (end.reshape(int(shape[0]), int(shape[1])) for end in ends)
    return least, most


def tighten_lexmat(
    rows: int,
    cols: int,
    bound: int,
    *,
    weak: bool = False,
    decreasing: bool = False,
    lower: Any = None,
    upper: Any = None,
) -> Ends | None:
    """The least and the greatest value of each entry of `lexmat`, or None if it has no matrix.

    >>> [end.ravel().tolist() for end in tighten_lexmat(3, 1, 9, upper=4)]
    [[0, 1, 2], [2, 3, 4]]
    """
    plugin = _native.Plugin.lexmat([rows, cols, bound], weak, decreasing, "auto")
    return _tighten(plugin, (rows, cols), lower, upper)


def tighten_orbitope(
    rows: int,
    cols: int,
    kind: str = "full",
    *,
    strict: bool = False,
    lower: Any = None,
    upper: Any = None,
) -> Ends | None:
    """The same for `orbitope`. This is orbitopal fixing."""
    return _tighten(_native.Plugin.orbitope([rows, cols], kind, strict), (rows, cols), lower, upper)
