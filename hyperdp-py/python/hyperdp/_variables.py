"""How a model's variables are named, and the ways to give a value for each."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._numbers import table, vector


def is_mapping(values: Any) -> bool:
    """A pandas table has keys too, but is read by position."""
    return hasattr(type(values), "keys") and not hasattr(values, "columns")


def _is_cell(key: Any) -> bool:
    is_pair = isinstance(key, tuple) and len(key) == 2
    return is_pair and all(isinstance(index, int | np.integer) for index in key)


@dataclass(frozen=True)
class Variables:
    """A model's variables, which are a matrix if they have a `shape`."""

    keys: list[Hashable]
    shape: tuple[int, int] | None = None
    is_ordered: bool = True

    @staticmethod
    def of_matrix(rows: int, cols: int) -> Variables:
        cells = ((row, col) for row in range(1, rows + 1) for col in range(1, cols + 1))
        return Variables([f"x_{row}_{col}" for row, col in cells], (rows, cols))

    def cells(self, keys: Iterable[Hashable]) -> dict[Hashable, Hashable]:
        """The variable that each pair `(i, j)` stands for. They count from 0 unless they cannot."""
        pairs: list[Any] = [key for key in keys if _is_cell(key)] if self.shape else []
        if not self.shape or not pairs:
            return {}
        rows, cols = self.shape
        bases = [
            base
            for base in (0, 1)
            if all(0 <= i - base < rows and 0 <= j - base < cols for i, j in pairs)
        ]
        if not bases:
            outside = next(key for key in pairs if not (0 <= key[0] < rows and 0 <= key[1] < cols))
            raise self.unknown(outside)
        if len(bases) == 2:
            message = f"{pairs[0]} counts from 0; to count from 1, use names such as 'x_1_1'"
            warnings.warn(message, stacklevel=5)
        return {(i, j): self.keys[(i - bases[0]) * cols + j - bases[0]] for i, j in pairs}

    def unknown(self, key: Any, hint: str = "") -> ValueError:
        shown = [repr(own) for own in self.keys[:4]] + ["..."] * (len(self.keys) > 4)
        expected = ", ".join(shown) or "none"
        if self.shape:
            last = (self.shape[0] - 1, self.shape[1] - 1)
            expected = f"(0, 0) to {last}, or {self.keys[0]!r} to {self.keys[-1]!r}"
        if not self.is_ordered:
            hint += "; if no arc adds to it, list it in `variables`"
        return ValueError(f"the model has no variable {key!r}: the keys are {expected}{hint}")

    def dense(self, values: Any, absent: Any) -> list[Any]:
        """One value for each variable, from a mapping, a sequence or a table."""
        if is_mapping(values):
            given = dict(values)
            for pair, key in self.cells(given).items():
                if key in given:
                    raise ValueError(f"{pair} and {key!r} are the same variable")
                given[key] = given.pop(pair)
            dense = [given.pop(variable, absent) for variable in self.keys]
            if given:
                raise self.unknown(next(iter(given)))
            return dense
        self.require_order()
        is_frame = hasattr(values, "columns")
        dense = values.tolist() if hasattr(values, "tolist") else list(values)
        if self.shape and dense and (is_frame or _is_row(dense[0])):
            shape, dense = table(values if is_frame else dense)
            if shape != self.shape:
                raise ValueError(f"the table's shape is {shape}, but the model's is {self.shape}")
        if len(dense) != len(self.keys):
            raise ValueError(
                f"there are {len(dense)} values, but the model has {len(self.keys)} variables"
            )
        return dense

    def require_order(self) -> None:
        if not self.is_ordered:
            raise ValueError(
                "give a mapping here, or fix the order with `variables` when compiling"
            )

    def named(self, sparse: Iterable[tuple[int, Any]]) -> dict[Hashable, Any]:
        return {self.keys[at]: value for at, value in sparse}

    def point(self, sparse: list[tuple[int, Any]]) -> dict[str, Any]:
        """The `matrix` or the `variables` of a solution."""
        if not self.shape:
            return {"variables": self.named(sparse)}
        values = vector([value for _, value in sparse], False)
        matrix = np.zeros(self.shape, values.dtype)
        matrix.flat[[at for at, _ in sparse]] = values
        return {"matrix": matrix}


def _is_row(value: Any) -> bool:
    return isinstance(value, Sequence | np.ndarray) and not isinstance(value, str)
