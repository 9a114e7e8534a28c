"""Compiles a recurrence's functions, each behind an entry point that takes two addresses."""

from __future__ import annotations

import linecache
import re
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.core import errors
from numba.extending import intrinsic

from .._bits import Bits
from .arcs import COMPLAINT, SHAPE, complain, give, words_of
from .bits import WORD, BitsType
from .shape import Shape, word_count
from .snapshot import rebuilt

_REMEDY = (
    "Compiled code can use numbers, tuples, Bits, NumPy arrays, lists of numbers, and functions "
    "of those. Put other data in arrays, write `yield from` and generator expressions as loops, "
    "and keep each variable to one type. Or leave out jit=True."
)


class Entry(NamedTuple):
    function: Callable[[int, int], int]
    address: int
    """Of the code behind it, which returns a status in place of raising an exception."""


def _as_numba_takes(value: Any) -> Any:
    """A list from outside a function is compiled only as an array or a tuple."""
    if type(value) is not list or not value:
        return value
    if all(isinstance(own, Bits) for own in value):
        return tuple(value)
    try:
        array = np.array(value)
    except ValueError:
        return value
    return array if array.dtype.kind in "bif" else value


def _state_type(shape: Shape) -> Any:
    parts = [types.int64 if size is None else BitsType(size) for size in shape.sizes]
    return types.BaseTuple.from_types(parts, shape.named) if shape.is_tuple else parts[0]


def _loader(shape: Shape) -> Any:
    def build(context: Any, builder: Any, known: Any, values: Any) -> Any:
        parts, offset = [], 0
        for size in shape.sizes:
            kind = WORD if size is None else BitsType(size).wide
            place = builder.inttoptr(builder.add(values[0], WORD(offset)), kind.as_pointer())
            parts.append(builder.load(place, align=8))
            offset += 8 * word_count(size)
        return context.make_tuple(builder, known.return_type, parts) if shape.is_tuple else parts[0]

    return intrinsic(lambda _, address: (_state_type(shape)(types.int64), build))


@intrinsic
def _floats(_: Any, address: Any) -> Any:
    def build(context: Any, builder: Any, known: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(known.return_type))

    return types.CPointer(types.float64)(types.int64), build


@intrinsic
def _word(_: Any, number: Any) -> Any:
    if not isinstance(number, types.Integer | types.Float):
        raise complain(f"a bound is an integer or a float, not {number}")
    known = types.int64(number)
    return known, lambda context, builder, _, values: words_of(context, builder, number, *values)[0]


@intrinsic
def _digest(_: Any, key: Any) -> Any:
    def build(context: Any, builder: Any, known: Any, values: Any) -> Any:
        digest = WORD(0)
        for word in words_of(context, builder, key, *values):
            digest = builder.mul(builder.xor(digest, word), WORD(0x5851F42D4C957F2D))
            digest = builder.xor(digest, builder.lshr(digest, WORD(29)))
        return digest

    return types.int64(key), build


@intrinsic
def _are_same(_: Any, a: Any, b: Any) -> Any:
    def build(context: Any, builder: Any, known: Any, values: Any) -> Any:
        difference = WORD(0)
        for pair in zip(*(words_of(context, builder, a, value) for value in values), strict=True):
            difference = builder.or_(difference, builder.xor(*pair))
        return builder.icmp_unsigned("==", difference, WORD(0))

    return types.boolean(a, b), build


def entry_points(
    plain: dict[str, Any], shape: Shape, price_count: int | None
) -> tuple[dict[str, Entry], bool]:
    """Also says whether the bound is a float. With a `price_count`, it takes the prices."""
    inner = numba.njit(boundscheck=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
    compiled = rebuilt(plain, _as_numba_takes, inner)
    functions: list[Any] = [compiled.get(name) for name in ("arcs", "bound", "key", "dominates")]
    arcs, bound, key, dominates = functions
    load, state = _loader(shape), _state_type(shape)

    def of_arcs(a: int, _: int) -> int:
        found = arcs(load(a))
        if found is not None:
            for arc in found:
                give(arc)
        return 0

    bodies: dict[str, tuple[Any, tuple[Any, ...]]] = {
        "arcs": (of_arcs, (state,)),
        "bound": (lambda a, _: _word(bound(load(a))), (state,)),
        "key": (lambda a, _: _digest(key(load(a))), (state,)),
        "dominates": (lambda a, b: 1 if dominates(load(a), load(b)) else 0, (state, state)),
    }
    if price_count is not None:
        bodies["bound"] = (
            lambda a, b: _word(bound(load(a), numba.carray(_floats(b), price_count))),
            (state, types.float64[::1]),
        )
    if key:
        bodies["dominates"] = (
            lambda a, b: (
                1 if _are_same(key(load(a)), key(load(b))) and dominates(load(a), load(b)) else 0
            ),
            (state, state),
        )
    entries = {
        name: _entry(name, compiled[name], *body, shape)
        for name, body in bodies.items()
        if name in compiled
    }
    return entries, bool(bound) and isinstance(
        bound.nopython_signatures[0].return_type, types.Float
    )


def _entry(name: str, function: Any, body: Any, takes: tuple[Any, ...], shape: Shape) -> Entry:
    token = SHAPE.set(shape)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", errors.NumbaWarning)
            # With defaults to fill in, only the call can say what it takes.
            if function.py_func.__code__.co_argcount == len(takes):
                function.compile(takes)
            entry = numba.njit("int64(int64, int64)", no_cfunc_wrapper=True)(body)
    except Exception as error:
        raise TypeError(_explained(name, function.py_func, error)) from error
    finally:
        SHAPE.reset(token)
    [result] = entry.overloads.values()
    return Entry(entry, result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def _explained(name: str, function: Any, error: Exception) -> str:
    """The user's line and the cause, from among the many lines of Numba's message."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    causes = [line.split(COMPLAINT)[1] for line in lines if COMPLAINT in line]
    causes += [line for line in lines if not line.startswith("Failed in ")] or [repr(error)]
    found = re.findall(r'File "(.*)", line (\d+)|(?:from|at) (\S+) \((\d+)', text)
    places = [(path or other, int(line or number)) for path, line, other, number in found]
    if place := getattr(error, "loc", None):
        places.append((place.filename, place.line))
    own = [place for place in places if not re.search(r"\b(numba|_jit)[/\\]", place[0])]
    path, line = [*own, (function.__code__.co_filename, function.__code__.co_firstlineno)][0]
    source = linecache.getline(path, line).strip()
    shown = f"\n    {source}" if source else ""
    return f"Numba cannot compile `{name}`: {path}, line {line}{shown}\n{causes[0]}\n{_REMEDY}"
