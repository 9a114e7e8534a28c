"""highspy."""

from __future__ import annotations

import gc
import threading
import time
from collections import defaultdict
from itertools import chain, repeat
from typing import Any, TypeAlias

import highspy
import numpy as np
from highspy.highs import highs_linear_expression, highs_var

from .._system import Entries
from .extension import Columns, Extension, Linear, Terms, foreign, not_a_variable
from .reading import Column, entries_of, not_linear

BLOCK = 150_000
# How many seconds past the time limit a result is waited for.
_GRACE = 1.0
_ENDINGS = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kTimeLimit": "limit",
    "kInterrupt": "limit",
}

Answer: TypeAlias = tuple[str, list[float] | None, float | None]
"""A status, or else what went wrong; and any values and bound."""


def _done(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise ValueError("HiGHS refused the formulation")


def _add_columns(solver: Any, own: Columns, first_row: int) -> None:
    first, rows = solver.getNumCol(), own.rows + np.int32(first_row) if first_row else own.rows
    _done(
        solver.addCols(
            len(own.cost),
            own.cost,
            own.lower,
            own.upper,
            len(rows),
            own.starts[:-1],
            rows,
            own.values,
        )
    )
    if own.integer.any():
        marked = (first + np.flatnonzero(own.integer)).astype(np.int32)
        _done(solver.changeColsIntegrality(len(marked), marked, np.ones(len(marked), np.uint8)))


class _Flows(list[Any]):
    """A list whose variables are made when it is first used, which many callers never do.

    For a million of them, that takes longer than all the rest of attaching.
    """

    def __init__(self, solver: Any, columns: range) -> None:
        self._unmade = solver, columns

    def _make(self) -> None:
        if unmade := vars(self).pop("_unmade", None):
            # Collecting garbage among so many new objects would double the time.
            was_collecting = gc.isenabled()
            gc.disable()
            try:
                list.extend(self, map(highs_var, unmade[1], repeat(unmade[0])))
            finally:
                if was_collecting:
                    gc.enable()

    def __radd__(self, other: list[Any]) -> list[Any]:
        return other + list(self)


def _after_making(name: str) -> Any:
    def method(*given: Any, **options: Any) -> Any:
        for own in given:
            if isinstance(own, _Flows):
                own._make()
        return getattr(list, name)(*given, **options)

    return method


for _name in vars(list).keys() - {"__new__", "__init__", "__getattribute__", "__class_getitem__"}:
    if callable(getattr(list, _name)):
        setattr(_Flows, _name, _after_making(_name))


def _is_foreign(solver: Any, given: Any) -> bool:
    """An expression does not know its model, and a variable's may be gone."""
    try:
        return isinstance(given, highs_var) and given.highs != solver
    except ReferenceError:
        return True


def linear(solver: Any) -> Linear:
    """Its terms have the numbers of columns."""

    def parts(given: Any) -> tuple[Terms, float]:
        if not isinstance(given, highs_var | highs_linear_expression):
            raise not_a_variable(given, "highspy")
        own = highs_linear_expression(given)
        if own.bounds is not None:
            raise not_a_variable(given, "highspy", True)
        if _is_foreign(solver, given) or max(own.idxs, default=-1) >= solver.getNumCol():
            raise foreign(given)
        return list(zip(own.vals, own.idxs, strict=True)), own.constant or 0

    return parts


def _merged(terms: Terms) -> dict[int, float]:
    merged = defaultdict[int, float](float)
    for value, column in terms:
        merged[column] += value
    return merged


def add(solver: Any, extension: Extension, flows: int) -> list[Any]:
    rows, columns = solver.getNumRow(), solver.getNumCol()
    try:
        _add_rows(solver, extension)
        for block in chain([extension.columns], extension.later()):
            if extension.changes_objective and _has_several_objectives(solver):
                raise ValueError("costs cannot be added to several objectives")
            _add_columns(solver, block, rows)
    except BaseException:
        # A later block may meet a limit or Ctrl-C, or hold a number that HiGHS refuses.
        for delete, new in (
            (solver.deleteCols, np.arange(columns, solver.getNumCol(), dtype=np.int32)),
            (solver.deleteRows, np.arange(rows, solver.getNumRow(), dtype=np.int32)),
        ):
            delete(len(new), new)
        raise
    for column, cost in _merged(extension.own_costs).items():
        solver.changeColCost(column, solver.getCol(column)[1] + cost)
    if extension.offset:
        solver.changeObjectiveOffset(solver.getObjectiveOffset()[1] + extension.offset)
    return _Flows(solver, range(solver.getNumCol() - flows, solver.getNumCol()))


def _add_rows(solver: Any, extension: Extension) -> None:
    own = extension.columns
    rhs, lengths = own.row_lower, np.zeros(len(own.row_lower), np.int32)
    columns: list[int] = []
    values: list[float] = []
    for row in sorted(extension.links):
        terms = _merged(extension.links[row])
        lengths[row] = len(terms)
        columns += terms
        values += terms.values()
    starts = (np.cumsum(lengths) - lengths).astype(np.int32)
    _done(
        solver.addRows(
            len(rhs),
            rhs,
            rhs,
            len(values),
            starts,
            np.array(columns, np.int32),
            np.array(values, float),
        )
    )


def read(solver: Any) -> Entries:
    lp = solver.getLp()
    if solver.getHessianNumNz():
        raise not_linear("a quadratic objective")
    if _has_several_objectives(solver):
        raise not_linear("several objectives")
    names, row_names = (
        [(given[at] if at < len(given) else "") or at for at in range(count)]
        for given, count in ((lp.col_names_, lp.num_col_), (lp.row_names_, lp.num_row_))
    )
    kinds = [kind.name for kind in lp.integrality_] or ["kContinuous"] * lp.num_col_
    for name, kind in zip(names, kinds, strict=True):
        if kind not in ("kContinuous", "kInteger"):
            raise not_linear(f"the variable {name!r}, of the type {kind}")
    matrix = lp.a_matrix_
    starts, indices, values = matrix.start_, matrix.index_, matrix.value_
    is_by_columns = matrix.format_ == highspy.MatrixFormat.kColwise
    terms: list[list[tuple[int, float]]] = [[] for _ in row_names]
    for line in range(len(starts) - 1):
        for at in range(starts[line], starts[line + 1]):
            row, column = (indices[at], line) if is_by_columns else (line, indices[at])
            terms[row].append((column, values[at]))
    costs, marks = map(float, lp.col_cost_), [kind == "kInteger" for kind in kinds]
    columns = list(map(Column, names, lp.col_lower_, lp.col_upper_, costs, marks))
    rows = zip(row_names, terms, lp.row_lower_, lp.row_upper_, strict=True)
    return entries_of(columns, rows, (maximizes(solver), lp.offset_))


def maximizes(solver: Any) -> bool:
    return bool(solver.getObjectiveSense()[1] == highspy.ObjSense.kMaximize)


def _has_several_objectives(solver: Any) -> bool:
    """Even one that was added in that way takes the place of the columns' costs."""
    return bool(getattr(solver, "getNumLinearObjectives", int)())


def solve(arrays: Any, maximize: bool, seconds: float, threads: int, gap: float) -> Answer:
    """Finishes a linked problem.

    HiGHS runs on a new thread, since a thread keeps the thread count that it first used, and since
    HiGHS may go long without looking at the clock, so that it must be left behind. That thread is
    no daemon, because one that calls back while Python exits would crash it.
    """
    own, deadline = Columns(*arrays), time.monotonic() + seconds
    answers: list[Answer] = [("limit", None, None)]
    done, abandoned = threading.Event(), threading.Event()

    def poll(event: Any) -> None:
        event.data_in.user_interrupt = abandoned.is_set() or time.monotonic() > deadline

    def keep(event: Any) -> None:
        values, bound = event.data_out.mip_solution, event.data_out.mip_dual_bound
        answers[0] = "limit", [values[at] for at in range(len(own.cost))], bound

    def run() -> None:
        try:
            solver = _loaded(own, maximize)
            for callback in solver.cbSimplexInterrupt, solver.cbIpmInterrupt, solver.cbMipInterrupt:
                callback.subscribe(poll)
            solver.cbMipImprovingSolution.subscribe(keep)
            solver.setOptionValue("threads", threads)
            solver.setOptionValue("mip_rel_gap", gap)
            solver.setOptionValue("time_limit", max(0.0, deadline - time.monotonic()))
            solver.run()
            answers[0] = _answer(solver, bool(own.integer.any()))
        except Exception as error:
            answers[0] = str(error), None, None
        finally:
            done.set()

    try:
        threading.Thread(target=run, name="HiGHS", daemon=False).start()
        # In short waits, since not every system lets Ctrl-C end one.
        while not done.wait(0.05) and time.monotonic() < deadline + _GRACE:
            pass
    finally:
        abandoned.set()
    return answers[0]


def _loaded(own: Columns, maximize: bool) -> Any:
    solver, none = highspy.Highs(), np.zeros(len(own.row_lower), np.int32)
    solver.silent()
    _done(solver.addRows(len(none), own.row_lower, own.row_upper, 0, none, none[:0], np.zeros(0)))
    _add_columns(solver, own, 0)
    solver.changeObjectiveSense(
        highspy.ObjSense.kMaximize if maximize else highspy.ObjSense.kMinimize
    )
    return solver


def _answer(solver: Any, is_mip: bool) -> Answer:
    ending, info = solver.getModelStatus().name, solver.getInfo()
    values = list(solver.getSolution().col_value) if info.primal_solution_status == 2 else None
    return _ENDINGS.get(ending, ending), values, info.mip_dual_bound if is_mip else None
