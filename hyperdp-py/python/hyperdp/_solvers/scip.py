"""PySCIPOpt."""

from __future__ import annotations

import functools
import re
import tempfile
from pathlib import Path
from typing import Any

from pyscipopt import SCIP_STAGE, Expr, Model, quicksum

from .._system import Entries
from .extension import Extension, Linear, Terms, foreign, not_a_variable
from .reading import Column, entries_of, not_linear

# The kinds of plug-in that only guide the search or report on it, as their parameters call them.
_GUIDES = {
    *("branching", "cutselection", "heuristics", "nodeselection", "presolving", "propagating"),
    *("relaxing", "separating", "display", "table", "reading", "iis"),
}


def linear(solver: Any) -> Linear:
    _require_original(solver)
    known = {own.ptr() for own in solver.getVars()}

    def parts(given: Any) -> tuple[Terms, float]:
        if not isinstance(given, Expr) or given.degree() > 1:
            raise not_a_variable(given, "PySCIPOpt")
        terms = [(value, term[0]) for term, value in given.terms.items() if len(term)]
        for _, own in terms:
            if own.ptr() not in known:
                raise foreign(own)
        return terms, sum(value for term, value in given.terms.items() if not len(term))

    return parts


def add(solver: Any, extension: Extension, flows: int) -> list[Any]:
    added = [
        solver.addVar(f"hyperdp_{number}", "I" if integer else "C", low, high)
        for number, (low, high, integer) in enumerate(extension.variables(), solver.getNVars())
    ]
    for terms, rhs in extension.rows(added):
        solver.addCons(quicksum(value * variable for value, variable in terms) == rhs)
    if (costs := extension.costs(added)) or extension.offset:
        more = quicksum(cost * variable for cost, variable in costs) + extension.offset
        solver.setObjective(
            solver.getObjective() + solver.getObjoffset() + more, solver.getObjectiveSense()
        )
    return added[len(added) - flows :]


def _require_original(solver: Any) -> None:
    if solver.getStage() != SCIP_STAGE.PROBLEM:
        raise ValueError("SCIP has transformed this model: call freeTransform() first")


@functools.cache
def _built_in() -> set[str]:
    return set(Model().getParams())


def _values(solver: Any, row: Any, at: int, count: int) -> list[float]:
    """The coefficients in the order of `getConsVars`, which may list a variable twice."""
    if hasattr(solver, "getConsVals"):
        return list(solver.getConsVals(row))
    if len(by_name := solver.getValsLinear(row)) == count:
        return list(by_name.values())
    # Older versions give one value for each name. Only a file shows them all, to 15 digits.
    with tempfile.TemporaryDirectory() as folder:
        solver.writeProblem(path := f"{folder}/rows.cip", genericnames=True, verbose=False)
        lines = Path(path).read_text().partition("\nCONSTRAINTS\n")[2].splitlines()
    texts = re.findall(r"([^ ]*)<[^>]*>\[", lines[at])
    values = [float(text + "1" * (text in ("", "+", "-"))) for text in texts]
    if len(values) != count or any(value != float(f"{value:.12g}") for value in values):
        raise ValueError(f"the row {row.name!r} repeats a name, which needs a newer PySCIPOpt")
    return values


def read(solver: Any) -> Entries:
    _require_original(solver)
    settings = solver.getParams()
    # A handler of constraints, a pricer or a decomposition adds rows or columns as it runs.
    for name in sorted(settings.keys() - _built_in()):
        if name.split("/")[0] not in _GUIDES:
            raise not_linear(f"the plug-in {name.rpartition('/')[0]}")
    if settings.get("constraints/benders/active"):
        raise not_linear("a Benders decomposition")
    if abs(solver.getObjlimit()) < solver.infinity():
        raise not_linear("a limit on the objective")
    columns, rows = [], []
    for own in sorted(solver.getVars(), key=lambda own: own.getIndex()):
        if own.vtype() not in ("CONTINUOUS", "BINARY", "INTEGER", "IMPLINT"):
            raise not_linear(f"the variable {own.name!r}, of the type {own.vtype()}")
        low, high = own.getLbOriginal(), own.getUbOriginal()
        columns.append(Column(own.name, low, high, own.getObj(), own.vtype() != "CONTINUOUS", own))
    places = {column.own.ptr(): at for at, column in enumerate(columns)}
    for at, row in enumerate(solver.getConss()):
        what = f"the constraint {row.name!r}"
        if not row.isLinear():
            raise not_linear(f"{what}, of the type {row.getConshdlrName()}")
        if not row.isChecked() or row.isLocal() or row.isModifiable():
            raise not_linear(f"{what}, which is unchecked, local or modifiable")
        used = [places.get(own.ptr(), -1) for own in solver.getConsVars(row)]
        if -1 in used:
            raise not_linear(f"{what}, which has a negated variable or another model's")
        terms = zip(used, _values(solver, row, at, len(used)), strict=True)
        rows.append((row.name, terms, solver.getLhs(row), solver.getRhs(row)))
    objective = maximizes(solver), solver.getObjoffset()
    return entries_of(columns, rows, objective, infinity=solver.infinity())


def maximizes(solver: Any) -> bool:
    return bool(solver.getObjectiveSense() == "maximize")
