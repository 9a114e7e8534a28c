"""gurobipy."""

from __future__ import annotations

from typing import Any

import gurobipy

from .._system import Entries
from .extension import Extension
from .reading import entries_of, not_linear


def _sum(terms: list[tuple[float, Any]]) -> Any:
    return gurobipy.quicksum(value * variable for value, variable in terms)


def add(solver: Any, extension: Extension, flows: int) -> list[Any]:
    own = extension.columns
    kinds = ["I" if integer else "C" for integer in own.integer.tolist()]
    added = list(
        solver.addVars(
            len(kinds), lb=own.lower.tolist(), ub=own.upper.tolist(), vtype=kinds
        ).values()
    )
    for terms, rhs in extension.rows(added):
        # Unlike `addLConstr`, this refuses another model's variables.
        solver.addConstr(_sum(terms) == rhs)
    solver.update()
    if (costs := extension.costs(added)) or extension.offset:
        solver.setObjective(solver.getObjective() + _sum(costs) + extension.offset)
        solver.update()
    return added[len(added) - flows :]


def read(solver: Any) -> Entries:
    solver.update()
    variables = solver.getVars()
    if (
        solver.NumQConstrs
        or solver.NumGenConstrs
        or solver.NumSOS
        or solver.IsQP
        or any(own.VType in "SN" for own in variables)
    ):
        raise not_linear("quadratic, general, SOS or semi-continuous parts")
    if solver.IsMultiObj or solver.NumPWLObjVars:
        raise not_linear("several objectives, or a piecewise-linear one")
    columns = [
        (
            own.VarName,
            *((max(own.LB, 0), min(own.UB, 1)) if own.VType == "B" else (own.LB, own.UB)),
            own.Obj,
            own.VType != "C",
        )
        for own in variables
    ]
    rows = []
    for row in solver.getConstrs():
        own = solver.getRow(row)
        terms = [(own.getVar(at).VarName, own.getCoeff(at)) for at in range(own.size())]
        rows.append(
            (
                row.ConstrName,
                terms,
                None if row.Sense == "<" else row.RHS,
                None if row.Sense == ">" else row.RHS,
            )
        )
    return entries_of(columns, rows, solver.ModelSense == gurobipy.GRB.MAXIMIZE, solver.ObjCon)
