"""PySCIPOpt."""

from __future__ import annotations

from typing import Any

from pyscipopt import SCIP_STAGE, quicksum

from .._system import Entries
from .extension import Extension
from .reading import entries_of, not_linear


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


def read(solver: Any) -> Entries:
    columns = [
        (
            own.name,
            own.getLbOriginal(),
            own.getUbOriginal(),
            own.getObj(),
            own.vtype() != "CONTINUOUS",
        )
        for own in sorted(solver.getVars(), key=lambda own: own.getIndex())
    ]
    if solver.getStage() != SCIP_STAGE.PROBLEM:
        raise ValueError("SCIP has transformed this model: call freeTransform() first")
    rows = []
    for row in solver.getConss():
        if not row.isLinear():
            raise not_linear(f"the constraint {row.name!r}")
        rows.append(
            (row.name, solver.getValsLinear(row).items(), solver.getLhs(row), solver.getRhs(row))
        )
    return entries_of(
        columns, rows, solver.getObjectiveSense() == "maximize", solver.getObjoffset()
    )
