"""What attaching a model adds to a solver's, in no solver's terms."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Columns(NamedTuple):
    """A linear model by columns."""

    starts: NDArray[np.int32]
    rows: NDArray[np.int32]
    values: NDArray[np.float64]
    row_lower: NDArray[np.float64]
    row_upper: NDArray[np.float64]
    cost: NDArray[np.float64]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    integer: NDArray[np.bool_]


def ahead(make: Callable[[Any], Columns], spans: list[Any]) -> Iterator[Columns]:
    """Each block of columns. The later ones are made while the solver loads those before."""
    with ThreadPoolExecutor(1) as thread:
        later = thread.map(make, spans[1:])
        yield make(spans[0])
        yield from later


def _constant(value: Any, what: str) -> float | None:
    if type(value) in (str, bytes, list, tuple, dict):
        raise TypeError(f"{what} must be a variable, an expression or a number, not {value!r}")
    if not isinstance(value, numbers.Real | Decimal | np.bool_):
        return None
    if not math.isfinite(value):
        raise ValueError(f"{what} is {value}, which is not a finite number")
    return float(value)


class Extension:
    """New `columns` in new equations, which also have `links` to the caller's own variables."""

    def __init__(
        self, blocks: Iterator[Columns], own: list[Any], copies: Any, integer: bool, add_costs: bool
    ) -> None:
        """`own` has the caller's variable, constant or None for each of the first columns."""
        self._later, self._add_costs, self.has_arc_costs = blocks, add_costs, False
        starts, rows, values, rhs, _, cost, lower, upper, marks = self._priced(
            next(blocks), len(own)
        )
        self.links: dict[int, list[tuple[float, Any]]] = {}
        self.own_costs: list[tuple[float, Any]] = []
        self.offset, count, root = 0.0, _constant(copies, "`copies`"), len(rhs) - len(own) - 1
        if count is None:
            self.links[root] = [(-1.0, copies)]
        elif count < 0 or (integer and count % 1):
            raise ValueError(
                f"the copies must be {'a whole number, ' * integer}0 or more, not {copies}"
            )
        rhs[root] = count or 0
        if count != 1:
            # What bounds one copy does not bound their total, and only whole flows split into
            # copies.
            lower[: len(own)], upper[:], marks[:] = -math.inf, math.inf, integer
        for column, given in enumerate(own):
            if given is not None:
                entries = slice(starts[column], starts[column + 1])
                self._link(given, rows[entries], values[entries], float(cost[column]), rhs)

        # The new columns are moved up to the flows, so that the long arrays need no copy.
        new = np.array([at for at, given in enumerate(own) if given is None], dtype=np.intp)
        lengths, first = np.diff(starts[: len(own) + 1]), len(own) - len(new)
        is_new = np.repeat(np.isin(np.arange(len(own)), new), lengths)
        end = starts[len(own)]
        begin = end - is_new.sum()
        for entries_of in (rows, values):
            entries_of[begin:end] = entries_of[:end][is_new]
        for facts in (cost, lower, upper, marks):
            facts[first : len(own)] = facts[new]
        starts[first : len(own)] = begin + np.cumsum(lengths[new]) - lengths[new]
        self.columns = Columns(
            (starts[first:] - begin).astype(np.int32, copy=False),
            rows[begin:],
            values[begin:],
            rhs,
            rhs,
            cost[first:],
            lower[first:],
            upper[first:],
            marks[first:],
        )

    def _priced(self, block: Columns, first_flow: int) -> Columns:
        self.has_arc_costs |= bool(block.cost[first_flow:].any())
        if not self._add_costs:
            block.cost[:] = 0
        return block

    def later(self) -> Iterator[Columns]:
        """The flows that follow `columns`, for an adapter that takes blocks."""
        return (self._priced(block, 0) for block in self._later)

    def _link(self, given: Any, rows: Any, values: Any, cost: float, rhs: Any) -> None:
        constant = _constant(given, "an entry of `variables`")
        if constant is not None:
            rhs[rows] -= values * constant
            self.offset += cost * constant
            return
        for row, value in zip(rows.tolist(), values.tolist(), strict=True):
            self.links.setdefault(row, []).append((value, given))
        self.own_costs += [(cost, given)] if cost else []

    def variables(self) -> Iterator[tuple[float | None, float | None, bool]]:
        """The bounds of each new variable, and whether it is an integer."""
        own = self.columns
        for low, high, integer in zip(
            own.lower.tolist(), own.upper.tolist(), own.integer.tolist(), strict=True
        ):
            yield low if low > -math.inf else None, high if high < math.inf else None, integer

    def rows(self, added: list[Any]) -> Iterator[tuple[list[tuple[float, Any]], float]]:
        """The terms and the right-hand side of each equation, given the new variables."""
        own = self.columns
        order = np.argsort(own.rows, kind="stable")
        columns = np.repeat(np.arange(len(added)), np.diff(own.starts))[order]
        ends = pairwise(
            np.searchsorted(own.rows[order], np.arange(len(own.row_lower) + 1)).tolist()
        )
        terms = list(
            zip(own.values[order].tolist(), map(added.__getitem__, columns.tolist()), strict=True)
        )
        for row, (rhs, (start, end)) in enumerate(zip(own.row_lower.tolist(), ends, strict=True)):
            if start < end or row in self.links or rhs:
                yield terms[start:end] + self.links.get(row, []), rhs

    def costs(self, added: list[Any]) -> list[tuple[float, Any]]:
        """The terms to add to the objective, beside the `offset`."""
        cost = self.columns.cost
        return [(float(cost[at]), added[at]) for at in np.flatnonzero(cost)] + self.own_costs
