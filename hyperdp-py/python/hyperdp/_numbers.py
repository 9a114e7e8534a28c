"""Arrays and nested lists to flat lists of Python numbers, without rounding any."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ._results import Exact


def table(values: Any) -> tuple[tuple[int, int], list[Any]]:
    """The shape of a two-dimensional table, and its entries row by row."""
    if hasattr(values, "__array__"):
        array = np.asanyarray(values)
        if array.ndim != 2:
            raise ValueError(f"the table must have two dimensions, not {array.ndim}")
        rows, width = array.tolist(), array.shape[1]
    else:
        # NumPy would turn a list that mixes long integers with floats into floats.
        try:
            rows = [list(row) for row in values]
        except TypeError:
            raise ValueError("the table must have two dimensions: give a list of rows") from None
        width = len(rows[0]) if rows else 0
    entries: list[Any] = []
    for number, row in enumerate(rows, 1):
        if len(row) != width:
            raise ValueError(f"row {number} has {len(row)} values, but the first has {width}")
        entries += row
    if has_floats(entries):
        for at, entry in enumerate(entries):
            if isinstance(entry, float | np.floating) and not math.isfinite(entry):
                place = f"row {at // width + 1}, column {at % width + 1}"
                raise ValueError(f"{place}: `{entry}` is not a finite number")
    return (len(rows), width), entries


def has_floats(values: list[Any]) -> bool:
    return any(issubclass(kind, float | np.floating) for kind in set(map(type, values)))


def as_given(value: Exact, floats: bool) -> Exact | float:
    """An objective value: a float if the costs had any, and otherwise exact."""
    return float(value) if floats else value
