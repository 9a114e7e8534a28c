"""Copies of functions with the data that they see now, which is what Numba compiles in."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from types import CellType, CodeType, FunctionType
from typing import Any

import numpy as np


def _names(code: CodeType) -> Iterator[str]:
    codes = [code]
    for own in codes:
        codes += [inner for inner in own.co_consts if isinstance(inner, CodeType)]
        yield from own.co_names


def _is_own(value: Any) -> bool:
    """Whether it is a function of the user's, and not one that Numba has its own version of."""
    if not isinstance(value, FunctionType):
        return False
    package = (value.__module__ or "").partition(".")[0]
    return package not in ("numpy", "numba", "scipy", "hyperdp", *sys.stdlib_module_names)


def rebuilt(
    functions: dict[str, Any],
    convert: Callable[[Any], Any],
    wrap: Callable[[FunctionType], Any] = lambda function: function,
) -> dict[str, Any]:
    """Copies the functions and those that they call, with all else that they see converted."""
    done: dict[int, tuple[Any, Any]] = {}
    waiting: list[tuple[FunctionType, FunctionType]] = []

    def of(value: Any, is_own: bool = False) -> Any:
        value = getattr(value, "py_func", value) if callable(value) else value
        if id(value) not in done:
            if is_own or _is_own(value):
                cells = tuple(CellType() for _ in value.__closure__ or ())
                scope = {name: value.__globals__.get(name) for name in ("__builtins__", "__name__")}
                new = FunctionType(value.__code__, scope, value.__name__, value.__defaults__, cells)
                new.__kwdefaults__, new.__qualname__ = value.__kwdefaults__, value.__qualname__
                waiting.append((value, new))
                done[id(value)] = value, wrap(new)
            else:
                done[id(value)] = value, convert(value)
        return done[id(value)][1]

    for name, function in functions.items():
        if not isinstance(getattr(function, "py_func", function), FunctionType):
            raise TypeError(f"with jit=True, `{name}` must be a def or a lambda, not {function!r}")
    copies = {name: of(function, True) for name, function in functions.items()}
    for old, new in waiting:
        seen = old.__globals__
        new.__globals__.update(
            {name: of(seen[name]) for name in _names(old.__code__) if name in seen}
        )
        for cell, own in zip(old.__closure__ or (), new.__closure__ or (), strict=True):
            if cell != CellType():
                own.cell_contents = of(cell.cell_contents)
    return copies


def _frozen(value: Any) -> Any:
    """Narrow arrays are widened, since Numba computes in 64 bits and NumPy would not."""
    if isinstance(value, np.ndarray | np.integer) and value.dtype.kind in "iu":
        return value.astype(value.dtype if value.dtype == np.uint64 else np.int64, order="C")
    if isinstance(value, np.ndarray):
        return value.copy()
    if type(value) is list:
        return [row.copy() if isinstance(row, list | np.ndarray) else row for row in value]
    return value


def snapshot(functions: dict[str, Any]) -> dict[str, Callable[..., Any]]:
    return rebuilt(functions, _frozen)
