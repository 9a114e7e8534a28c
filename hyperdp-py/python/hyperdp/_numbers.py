"""Between arrays and lists of Python numbers, without rounding any."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from ._results import Exact


def objects(values: Any) -> np.ndarray[Any, Any]:
    """An array of Python's numbers, in which an integer beside a float stays one."""
    return np.array(values.astype(object) if hasattr(values, "columns") else values, dtype=object)


def table(values: Any) -> tuple[tuple[int, int], list[Any]]:
    """The shape of a two-dimensional table, and its entries row by row."""
    if hasattr(values, "__array__"):
        array = objects(values) if hasattr(values, "columns") else np.asanyarray(values)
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


def labels(frame: Any) -> list[Any] | None:
    """The names of a pandas table's columns, unless they are just its positions."""
    own = list(getattr(frame, "columns", ()))
    return None if own == list(range(len(own))) else own


def machine(values: Any) -> np.ndarray[Any, Any] | None:
    """A plain array as 64-bit integers or floats, if those hold its numbers."""
    if type(values) is not np.ndarray:
        return None
    if values.dtype.kind in "ib" or (values.dtype.kind == "u" and values.itemsize < 8):
        return values.astype(np.int64, copy=False)
    return (
        values.astype(np.float64, copy=False)
        if values.dtype.kind == "f" and values.itemsize <= 8
        else None
    )


def vector(values: list[Exact], floats: bool) -> np.ndarray[Any, Any]:
    """An array of floats if the costs had any; otherwise of 64-bit integers or exact objects."""
    is_whole = all(type(value) is int and abs(value) < 2**63 for value in values)
    return np.array(values, float if floats else np.int64 if is_whole else object)


def has_floats(values: Any) -> bool:
    if isinstance(values, np.ndarray) and values.dtype != object:
        return bool(values.dtype.kind == "f")
    return any(issubclass(kind, float | np.floating) for kind in set(map(type, values)))


def rounded(value: Any, what: str) -> Any:
    """A float as the integer that a solver means by it, if there is one."""
    if not isinstance(value, float | np.floating):
        return value
    if not math.isfinite(value):
        raise ValueError(f"{what} is {value}, which is not a finite number")
    whole = round(float(value))
    return whole if abs(float(value) - whole) <= 1e-5 else value


def as_given(value: Exact, floats: bool) -> Exact | float:
    """An objective value: a float if the costs had any, and otherwise exact."""
    return float(value) if floats else value


def as_bound(value: Exact | None, floats: bool, maximize: bool) -> Exact | float | None:
    """The same for a bound, which stays one if it has to be rounded."""
    if value is None or not floats:
        return value
    near, side = float(value), 1 if maximize else -1
    # A float stands for its shortest decimal here. Once rounded, it is safe read either way.
    if Fraction(repr(near)) != value:
        while any(side * (Fraction(own) - value) < 0 for own in (near, repr(near))):
            near = math.nextafter(near, side * math.inf)
    return near
