"""Solves models that are joined by rows."""

from __future__ import annotations

import dataclasses
import importlib.util
import os
import sys
from collections.abc import Callable, Hashable
from types import SimpleNamespace
from typing import Any

from . import _native
from ._cuts import Cuts, separator
from ._given import Given, of_rows
from ._numbers import as_bound, as_given
from ._results import Progress, Solution
from ._start import read_start
from ._variables import Variables, only


@dataclasses.dataclass
class Part:
    """A block as the native library takes it."""

    native: _native.Graph | _native.Plugin | tuple[_native.Recurrence | _native.Compiled, Any]
    variables: Variables
    costs: list[Any]
    has_floats: bool
    solution: Callable[..., Solution]
    """Puts one of its native solutions in the caller's terms. A recurrence's also takes any graph
    that this is in, and whether an arc's cost was a float."""
    copies: tuple[int, int | None] = (1, 1)
    prefix: str = ""
    hull: bool = False
    name: str | None = None
    renamed: list[str] | None = None


def link(parts: list[Part], rows: Any, maximize: bool) -> tuple[list[Part], Variables, Given]:
    """Matches the keys, and names them so that the native library makes the same matches."""
    if len(parts) == 1 and not parts[0].prefix:
        totals = parts[0].variables
    else:
        totals, by_part = _totals(parts)
        names = dict(zip(totals.keys, totals.names, strict=True))
        parts = [
            dataclasses.replace(part, renamed=[names[key] for key in keys])
            for part, keys in zip(parts, by_part, strict=True)
        ]
    return parts, totals, of_rows(rows, totals, maximize)


def _totals(parts: list[Part]) -> tuple[Variables, list[list[Hashable]]]:
    """The totals, and for each part the key of the one that each of its variables counts in."""
    alike: dict[tuple[str, str], dict[Hashable, None]] = {}
    for part in parts:
        for key in () if part.variables.printed else part.variables.keys:
            alike.setdefault((part.prefix, f"{key}"), {})[key] = None
    totals: dict[tuple[str, Hashable], Hashable] = {}
    aliases: dict[str, Hashable] = {}
    printed: list[Hashable] = []
    by_part = []
    for part in parts:
        prefix, keys = part.prefix, []
        for key in part.variables.keys:
            name = f"{prefix}{key}"
            # A loaded model has only names, and so has anything behind a prefix.
            if prefix or part.variables.printed:
                key = only(name, alike.get((prefix, f"{key}"), [key]))
            keys.append(total := totals.setdefault((prefix, key), name if prefix else key))
            if name != f"{total}":
                aliases[name] = total
        by_part.append(keys)
        printed += keys if part.variables.printed else []
    is_ordered = all(part.variables.is_ordered for part in parts)
    listed = list(dict.fromkeys(totals.values()))
    return Variables(listed, None, is_ordered, printed, aliases=aliases), by_part


def solve(
    parts: list[Part],
    rows: Any,
    maximize: bool,
    *,
    relax: bool = False,
    strategy: str = "auto",
    gap: float = 0.0,
    start: Any = None,
    log: bool = False,
    progress: Callable[[Progress], object] | None = None,
    cuts: Cuts | None = None,
) -> Solution:
    parts, variables, given = link(parts, rows, maximize)
    if start is not None:
        start = read_start(start, [part.variables for part in parts], variables, given)
    floats = given.has_floats or any(part.has_floats for part in parts)
    ended, found, met_floats = _native.solve_linked(
        (parts, given.native, maximize),
        options(relax, strategy, gap, start, log, progress, (floats, maximize)),
        separator(cuts, variables, given),
    )
    floats |= any(met_floats)
    result = ending(ended, given.row_keys, floats, maximize)
    if not found:
        return result
    objective, sparse, own, plans = found
    point, keys = variables.point(sparse), dict(zip(given.variables.names, given.keys, strict=True))
    point["variables"] = point.get("variables", {}) | {
        keys[name]: value for name, value in own if value
    }
    by_block = tuple(
        [(copies, _plan(part, has_met, *plan)) for copies, *plan in listed]
        for part, has_met, listed in zip(parts, met_floats, plans, strict=True)
    )
    if len(by_block) == 1 and [copies for copies, _ in by_block[0]] == [1]:
        point["derivation"] = by_block[0][0][1].derivation
    return dataclasses.replace(
        result, objective=as_given(objective, floats), **point, plans=by_block
    )


def options(
    relax: bool,
    strategy: str,
    gap: float,
    start: Any,
    log: bool,
    progress: Callable[[Progress], object] | None,
    numbers: tuple[bool, bool],
) -> SimpleNamespace:
    """A search's options for the native library. `numbers` says whether they are floats, and
    whether they are maximised."""
    if not 0 <= gap <= 1:
        raise ValueError(f"the gap must be a share from 0 to 1, not {gap}")
    if strategy not in ("auto", "oracle", "solver"):
        raise ValueError(f"the strategy must be auto, oracle or solver, not `{strategy}`")
    if progress is not None and not callable(progress):
        raise TypeError(f"`progress` must be a function that takes a Progress, not {progress!r}")
    if callable(log) or hasattr(log, "write") or isinstance(log, str | os.PathLike):
        raise TypeError(f"`log` must be True or False, not {log!r}; it goes to sys.stderr")

    def report(objective: Any, bound: Any, *rest: Any) -> None:
        if progress is not None:
            best = None if objective is None else as_given(objective, numbers[0])
            progress(Progress(best, as_bound(bound, *numbers), *rest))

    return SimpleNamespace(
        relax=relax,
        strategy=strategy,
        gap=gap,
        start=start,
        highs=_highs if importlib.util.find_spec("highspy") else None,
        log=_log if log else None,
        progress=None if progress is None else report,
    )


def ending(ended: Any, rows: list[Hashable], floats: bool, maximize: bool) -> Solution:
    """How a search ended, without any solution. `rows` are those that may have duals."""
    status, bound, exact, reason, duals, stats = ended
    duals = [as_given(dual, floats) for dual in duals]
    return Solution(
        status,
        bound=as_bound(bound, floats, maximize),
        exact=exact,
        reason=reason,
        duals=dict(zip(rows, duals, strict=True)) if duals else None,
        stats=stats,
    )


def _log(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def _highs(*given: Any) -> Any:
    try:
        from ._solvers import highs
    except ImportError as error:
        return str(error), None, None
    return highs.solve(*given)


def _plan(part: Part, has_met_floats: bool, is_priced: bool, found: Any, graph: Any) -> Solution:
    solution = part.solution(found, *(graph, has_met_floats) * isinstance(part.native, tuple))
    return solution if is_priced else dataclasses.replace(solution, objective=None)


def is_asked_for(subject_to: Any, options: dict[str, Any]) -> bool:
    for name in options:
        if name not in (solve.__kwdefaults__ or ()):
            raise TypeError(f"unexpected keyword argument {name!r}")
        if subject_to is None:
            raise TypeError(f"{name!r} goes with `subject_to`")
    return subject_to is not None
