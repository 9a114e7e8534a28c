"""A model from NumPy arrays."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._model import Model
from ._numbers import has_floats, machine, objects
from ._variables import distinct


def _integers(name: str, given: Any) -> NDArray[np.int64]:
    array = np.asarray(given)
    if array.dtype.kind == "f" and not isinstance(given, np.ndarray):
        array = objects(given)
    if array.dtype == object:
        strays: Any = [own for own in array.flat if not abs(own) < 2**63 or own % 1]
        whole = array if strays else array.astype(np.int64)
    else:
        with np.errstate(invalid="ignore"):
            whole = array.astype(np.int64, copy=False)
        strays = [] if array.dtype.kind in "ib" else array[whole != array]
    if len(strays):
        advice = "; to add fractions, count that variable in a smaller unit" * (name == "adds")
        raise ValueError(
            f"`{name}` must hold whole numbers of at most 63 bits, not {strays[0]}{advice}"
        )
    return whole


def _triples(adds: Any, count: int) -> tuple[list[NDArray[np.int64]], int | None]:
    """Arcs, variables and amounts, and the number of variables if that is plain."""
    if isinstance(adds, tuple) and len(adds) == 3 and np.ndim(adds[0]) == 1:
        parts = np.broadcast_arrays(*(_integers("adds", own) for own in adds))
        return [np.ascontiguousarray(own) for own in parts], None
    array = adds if hasattr(adds, "tocoo") else _integers("adds", adds)
    if len(array.shape) not in (1, 2) or array.shape[0] != count:
        raise ValueError(f"`adds` has the shape {array.shape}, but there are {count} arcs")
    if hasattr(array, "tocoo"):
        own = array.tocoo()
        return _triples((own.row, own.col, own.data), count)[0], array.shape[1]
    if array.ndim == 2:
        return _triples((*np.nonzero(array), array[array != 0]), count)[0], array.shape[1]
    arcs = np.flatnonzero(array >= 0)
    return _triples((arcs, array[arcs], 1), count)


def _root(heads: NDArray[np.int64], tails: NDArray[np.int64]) -> int:
    if 0 in heads and 0 not in tails:
        return 0
    tops = np.setdiff1d(heads, tails)
    if len(tops) > 1:
        raise ValueError(f"the states {tops[0]} and {tops[1]} could both be the root: give `root`")
    return int(tops[0]) if len(tops) else 0


def from_arrays(
    heads: Any,
    tails: Any,
    *,
    costs: Any = None,
    adds: Any = None,
    root: int | None = None,
    variables: Iterable[Hashable] | int | None = None,
) -> Model:
    """A model whose states are numbers, with one entry of each array for each arc.

    `tails` has one tail for each arc, or a row of them; -1 is none. `adds` is the position of one
    variable to which each arc adds 1, or -1; or a dense or sparse matrix of arcs by variables; or a
    tuple of three arrays: arcs, positions and amounts. `variables` are their keys, or their number.

    Unless you give the `root`, it is the head that is no arc's tail; among several, it must be 0.

    The model keeps only the arcs that some solution uses, in an order of its own: see `Model.arcs`.

    >>> model = from_arrays([0, 0, 1, 2], [1, 2, -1, -1], costs=[4, 1, 0, 2], adds=[0, 1, -1, -1])
    >>> model.solve().variables
    {1: 1}
    """
    heads, tails = _integers("heads", heads), _integers("tails", tails)
    tails = tails[:, None] if tails.ndim == 1 else tails
    if heads.ndim != 1 or tails.ndim != 2 or len(tails) != len(heads):
        raise ValueError(
            f"`heads` has the shape {heads.shape} and `tails` {tails.shape}: "
            "each needs an entry for each arc"
        )
    root = _root(heads, tails) if root is None else root
    if heads.min(initial=root) < 0 or tails.min(initial=-1) < -1:
        raise ValueError("a state is a number from 0 up, and a tail may also be -1")
    prices: Any = [] if costs is None else machine(costs)
    prices = list(costs) if prices is None else prices
    if costs is not None and (len(prices) != len(heads) or np.ndim(prices[:1]) != 1):
        raise ValueError(f"there are {len(prices)} costs, but {len(heads)} arcs")
    triples, width = _triples(([], [], []) if adds is None else adds, len(heads))
    if variables is None:
        variables = int(triples[1].max(initial=-1)) + 1 if width is None else width
    keys = distinct(range(variables) if isinstance(variables, int | np.integer) else variables)
    for own, count, what in (triples[0], len(heads), "arc"), (triples[1], len(keys), "variable"):
        for stray in own.min(initial=0), own.max(initial=0):
            if len(own) and not 0 <= stray < count:
                raise ValueError(f"`adds` names {what} {stray}, but there are {count}, from 0")
    last = int(max(heads.max(initial=root), tails.max(initial=0)))
    if last < 4 * len(heads):
        states = np.arange(last + 1, dtype=np.int64)
    else:
        states = np.unique(np.r_[root, heads, tails[tails >= 0]])
        root, heads = int(states.searchsorted(root)), states.searchsorted(heads)
        tails = np.where(tails < 0, -1, states.searchsorted(tails))
    graph = _native.from_arrays(
        (states, root), (heads, tails), prices, triples, _native.names(keys)
    )
    return Model(graph, variables=keys, floats=has_floats(prices), own_states=True)
