"""Solves models that are joined by rows."""

from __future__ import annotations

import dataclasses
import importlib.util
from collections.abc import Callable, Hashable
from typing import Any

from . import _native
from ._given import Given, of_rows
from ._numbers import as_given
from ._results import Solution
from ._variables import Variables


@dataclasses.dataclass
class Part:
    """A block as the native library takes it."""

    native: _native.Graph | _native.Plugin
    variables: Variables
    costs: list[Any]
    has_floats: bool
    solution: Callable[[Any], Solution]
    """Puts one of its native solutions in the caller's terms."""
    copies: tuple[int, int | None] = (1, 1)
    prefix: str = ""
    hull: bool = False
    name: str | None = None


def totals(parts: list[Part]) -> Variables:
    if len(parts) == 1 and not parts[0].prefix:
        return parts[0].variables
    keys: dict[str, Hashable] = {}
    for part in parts:
        for key in part.variables.keys:
            keys.setdefault(f"{part.prefix}{key}", f"{part.prefix}{key}" if part.prefix else key)
    return Variables(list(keys.values()), None, all(part.variables.is_ordered for part in parts))


def solve(
    parts: list[Part],
    rows: Any,
    maximize: bool,
    *,
    relax: bool = False,
    strategy: str = "auto",
    gap: float = 0.0,
    start: Any = None,
) -> Solution:
    if not 0 <= gap <= 1:
        raise ValueError(f"the gap must be a share from 0 to 1, not {gap}")
    variables = totals(parts)
    given = of_rows(rows, variables, maximize)
    highs = _highs if importlib.util.find_spec("highspy") else None
    known = None if start is None else _known(start, parts, variables)
    status, bound, exact, reason, duals, found = _native.solve_linked(
        (parts, given.native, maximize), (relax, strategy, gap), known, highs
    )
    floats = given.has_floats or any(part.has_floats for part in parts)
    bound = None if bound is None else as_given(bound, floats)
    ending = {
        "bound": bound,
        "exact": exact,
        "reason": reason,
        "duals": _duals(duals, given, floats),
    }
    if not found:
        return Solution(status, **ending)
    objective, sparse, own, plans = found
    point, keys = variables.point(sparse), {str(key): key for key in given.keys}
    point["variables"] = point.get("variables", {}) | {
        keys[name]: value for name, value in own if value
    }
    by_block = tuple(
        [(copies, _plan(part, plan, is_priced)) for copies, is_priced, plan in listed]
        for part, listed in zip(parts, plans, strict=True)
    )
    if len(by_block) == 1 and [copies for copies, _ in by_block[0]] == [1]:
        point["derivation"] = by_block[0][0][1].derivation
    return Solution(status, as_given(objective, floats), **point, plans=by_block, **ending)


def _highs(*given: Any) -> Any:
    from ._solvers import highs

    return highs.solve(*given)


def _plan(part: Part, found: Any, is_priced: bool) -> Solution:
    solution = part.solution(found)
    return solution if is_priced else dataclasses.replace(solution, objective=None)


def _duals(duals: list[Any], given: Given, floats: bool) -> dict[Hashable, Any] | None:
    if not duals:
        return None
    return {key: as_given(dual, floats) for key, dual in zip(given.row_keys, duals, strict=True)}


def _known(start: Any, parts: list[Part], variables: Variables) -> Any:
    def point(solution: Solution) -> Any:
        return solution.variables if solution.matrix is None else solution.matrix

    if not isinstance(start, Solution):
        values = (
            dict(start)
            if hasattr(start, "keys")
            else dict(zip(variables.keys, variables.dense(start, 0), strict=True))
        )
        cells = variables.cells(values)
        return [], [(str(cells.get(key, key)), value) for key, value in values.items()]
    if len(start.plans) != len(parts) and (start.plans or len(parts) > 1):
        raise ValueError(f"the start has plans for {len(start.plans)} of {len(parts)} blocks")
    by_block: Any = start.plans or [[(1, start)]]
    plans = [
        (block, copies, parts[block].variables.dense(point(plan), 0))
        for block, listed in enumerate(by_block)
        for copies, plan in listed
    ]
    is_total = set(variables.keys).__contains__
    return plans, [(str(key), own) for key, own in start.variables.items() if not is_total(key)]


def is_asked_for(subject_to: Any, options: dict[str, Any]) -> bool:
    for name in options:
        if name not in (solve.__kwdefaults__ or ()):
            raise TypeError(f"unexpected keyword argument {name!r}")
        if subject_to is None:
            raise TypeError(f"{name!r} goes with `subject_to`")
    return subject_to is not None
