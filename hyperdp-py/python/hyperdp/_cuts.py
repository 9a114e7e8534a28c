"""Rows that the caller gives only once they are violated."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from fractions import Fraction
from typing import Any, TypeAlias

from . import _native
from ._given import Given, of_rows
from ._variables import Variables

Cuts: TypeAlias = Callable[[dict[Hashable, Any]], Any]


def _shown(value: int | Fraction) -> int | float | Fraction:
    """A float where that is exact, as it is for what the simplex method found in floats."""
    return (
        value
        if isinstance(value, int) or abs(value) > 2**53 or float(value) != value
        else float(value)
    )


def separator(cuts: Cuts | None, totals: Variables, given: Given) -> Callable[[Any], Any] | None:
    """What the native library calls for cuts: see `ask_for_cuts` there."""
    if cuts is None:
        return None
    if not callable(cuts):
        raise TypeError(f"`cuts` must be a function that takes the totals, not {cuts!r}")
    zeros: dict[Hashable, Any] = dict.fromkeys([*totals.keys, *given.keys], 0)
    keys, places = list(zeros), {key: at for at, key in enumerate(zeros)}

    def ask(sparse: list[tuple[int, int | Fraction]]) -> tuple[_native.Polyhedron, list[int]]:
        rows = cuts(zeros | {keys[at]: _shown(value) for at, value in sparse})
        found = of_rows(() if rows is None else rows, totals, strict=False)
        for key in found.keys:
            if key not in places:
                raise totals.unknown(key, "; a cut may have only those, and the rows' own")
        return found.native, [places[key] for key in found.keys]

    return ask
