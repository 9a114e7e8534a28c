"""What attaching a model adds to a solver's, in no solver's terms."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from .. import _native

Terms: TypeAlias = list[tuple[float, Any]]
Linear: TypeAlias = Callable[[Any], tuple[Terms, float]]
"""From one of the caller's variables or expressions to its terms and its constant."""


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
    """Each block of columns. The next is made while the solver loads the one before."""
    with ThreadPoolExecutor(1) as thread:
        block = make(spans[0])
        for span in spans[1:]:
            coming = thread.submit(make, span)
            yield block
            block = coming.result()
            # The other thread knows nothing of the caller's limits.
            _native.check_limits()
        yield block


def _constant(value: Any, what: str) -> float | None:
    if type(value) in (str, bytes, list, tuple, dict):
        raise TypeError(f"{what} must be a variable, an expression or a number, not {value!r}")
    if not isinstance(value, numbers.Real | Decimal | np.bool_):
        return None
    if not math.isfinite(value):
        raise ValueError(f"{what} is {value}, which is not a finite number")
    if (whole := int(cast(Any, value))) == value and whole != int(float(value)):
        raise ValueError(f"{what} is {value}, which a solver's floats cannot hold")
    return float(value)


def _require_finite(values: Any, what: str) -> None:
    if not (largest := np.abs(values).max(initial=0)) < 1e20:
        raise ValueError(
            f"{what} comes to {largest}, which solvers do not take for a finite number"
        )


def not_a_variable(given: Any, tool: str, is_constraint: bool = False) -> TypeError:
    if is_constraint:
        return TypeError(f"expected a variable or an expression, not the constraint {given}")
    return TypeError(f"expected a variable or an expression of {tool} that is linear, not {given}")


def foreign(variable: Any) -> ValueError:
    return ValueError(f"{variable} is a variable of another model")


class Extension:
    """New `columns` in new equations, which also have `links` to the caller's own variables.

    Making one checks all that the caller gave, before the solver's model is changed.
    """

    def __init__(
        self,
        blocks: Iterator[Columns],
        own: list[Any],
        copies: Any,
        linear: Linear,
        integer: bool,
        add_costs: bool,
    ) -> None:
        """`own` has the caller's variable, constant or None for each of the first columns."""
        self._later, self._add_costs = blocks, add_costs
        self._linear, self._has_costs = linear, False
        starts, rows, values, rhs, _, cost, lower, upper, marks = self._priced(next(blocks))
        self.links: dict[int, list[tuple[float, Any]]] = {}
        self.own_costs: list[tuple[float, Any]] = []
        self.offset, count, root = 0.0, _constant(copies, "`copies`"), len(rhs) - len(own) - 1
        if count is not None and (count < 0 or (integer and count % 1)):
            raise ValueError(
                f"the copies must be {'a whole number, ' * integer}0 or more, not {copies}"
            )
        rhs[root] = 0
        self._link(copies, np.array([root]), np.array([-1.0]), 0.0, rhs)
        if count != 1:
            # What bounds one copy does not bound their total, and only whole flows split into
            # copies.
            lower[: len(own)], upper[:], marks[:] = -math.inf, math.inf, integer
        for column, given in enumerate(own):
            if given is not None:
                entries = slice(starts[column], starts[column + 1])
                self._link(given, rows[entries], values[entries], float(cost[column]), rhs)
        _require_finite(rhs, "a constant")
        _require_finite([term[0] for row in self.links.values() for term in row], "a coefficient")
        _require_finite([self.offset, *(term[0] for term in self.own_costs)], "a cost")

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

    def _priced(self, block: Columns) -> Columns:
        self._has_costs |= bool(block.cost.any())
        if not self._add_costs:
            block.cost[:] = 0
        _require_finite(block.cost, "a cost")
        return block

    def later(self) -> Iterator[Columns]:
        """The flows that follow `columns`, for an adapter that takes blocks."""
        return (self._priced(block) for block in self._later)

    def _link(self, given: Any, rows: Any, values: Any, cost: float, rhs: Any) -> None:
        constant = _constant(given, "an entry of `variables`")
        terms, constant = self._linear(given) if constant is None else ([], constant)
        rhs[rows] -= values * constant
        self.offset += cost * constant
        for row, value in zip(rows.tolist(), values.tolist(), strict=True) if terms else ():
            self.links.setdefault(row, []).extend((value * factor, own) for factor, own in terms)
        self.own_costs += [(cost * factor, own) for factor, own in terms if cost]

    @property
    def changes_objective(self) -> bool:
        """Whether it does, as far as the blocks so far tell."""
        return self._add_costs and self._has_costs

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
