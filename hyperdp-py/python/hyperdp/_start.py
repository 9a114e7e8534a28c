"""The forms that a starting solution may take."""

from __future__ import annotations

from collections.abc import Hashable
from numbers import Number
from typing import Any

from ._given import Given
from ._results import Solution
from ._variables import Variables, is_mapping


def read_start(start: Any, blocks: list[Variables], totals: Variables, given: Given) -> Any:
    """Plans, as a block, its copies and a point; and values by name."""
    values: dict[Hashable, Any] = {}
    if isinstance(start, Solution):
        by_block: Any = start.plans or ([[(1, start)]] if len(blocks) == 1 else [])
        is_total = set(totals.keys).__contains__
        values = {key: value for key, value in start.variables.items() if not is_total(key)}
    elif (by_block := _by_block(start, len(blocks))) is None:
        if not is_mapping(start):
            start = zip(totals.keys, totals.dense(start, 0), strict=True)
        return [], _named(dict(start), totals, given)
    if len(by_block) != len(blocks):
        raise ValueError(f"the start has plans for {len(by_block)} of {len(blocks)} blocks")
    plans = []
    for block, listed in enumerate(by_block):
        for copies, plan in listed:
            if isinstance(plan, Solution):
                plan = plan.variables if plan.matrix is None else plan.matrix
            try:
                plans.append((block, copies, blocks[block].dense(plan, 0)))
            except ValueError as error:
                raise ValueError(f"the start of block {block + 1}: {error}") from None
    return plans, _named(values, totals, given)


def _plan(given: Any) -> tuple[Any, Any] | None:
    """The copies and the point, if this is one plan."""
    match given:
        case (Number() as copies, point) if not isinstance(point, Number):
            return copies, point
    return (1, given) if isinstance(given, Solution) or is_mapping(given) else None


def _plans(given: Any) -> list[Any] | None:
    """Those of one block, from one plan or from several."""
    if plan := _plan(given):
        return [plan]
    plans = list(map(_plan, given)) if isinstance(given, list | tuple) else [None]
    return plans if all(plans) else None


def _by_block(start: Any, count: int) -> list[Any] | None:
    """The plans of each block, or None if these are the values of variables."""
    if not isinstance(start, list | tuple) or not start:
        return None
    if count == 1 and (plans := _plans(start)):
        return [plans]
    by_block = list(map(_plans, start))
    return None if None in by_block else by_block


def _named(values: dict[Hashable, Any], totals: Variables, given: Given) -> list[tuple[str, Any]]:
    names = dict(zip(given.keys, given.variables.names, strict=True))
    for known in totals, given.variables:
        found = known.match([key for key in values if key not in names])
        names |= {key: known.names[at] for key, at in found.items()}
    if strays := [key for key in values if key not in names]:
        raise ValueError(f"the start sets {strays[0]!r}, which is no variable")
    return [(names[key], value) for key, value in values.items()]
