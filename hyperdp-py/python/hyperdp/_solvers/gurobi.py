"""gurobipy."""

from __future__ import annotations

from typing import Any

import gurobipy

from .._system import Entries
from .extension import Extension
from .reading import Column, entries_of, not_linear


# The attributes that count or flag what a model holds, and which a linear one may have set.
_UNDERSTOOD = {
    *("IsMIP", "NumVars", "NumIntVars", "NumBinVars", "NumConstrs", "NumNZs"),
    *("NumObj", "NumObjPasses", "NumStart", "NumTagged"),
}
_WORDS = {
    "IsMultiObj": "several objectives",
    "NumPWLObjVars": "several objectives, or a piecewise-linear one",
    "IsQP": "a quadratic objective",
    "IsQCP": "quadratic constraints",
    "IsNLP": "nonlinear constraints or objectives",
    "NumGenConstrs": "general constraints",
    "NumSOS": "special ordered sets",
    "NumScenarios": "scenarios",
}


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
    for name in dir(gurobipy.GRB.Attr):
        if name.startswith(("Is", "Num")) and name not in _UNDERSTOOD and getattr(solver, name, 0):
            raise not_linear(f"{_WORDS.get(name, 'what else this model has')} ({name})")
    columns, rows = [], []
    for own in solver.getVars():
        if own.VType not in ("C", "I", "B"):
            raise not_linear(f"the variable {own.VarName!r}, of the type {own.VType!r}")
        ends = (max(own.LB, 0), min(own.UB, 1)) if own.VType == "B" else (own.LB, own.UB)
        columns.append(Column(own.VarName, *ends, own.Obj, own.VType != "C", own))
    for row in solver.getConstrs():
        # A lazy row binds like any other, but a user cut need not.
        if row.Lazy not in (0, 1, 2, 3):
            raise not_linear(f"the user cut {row.ConstrName!r}")
        own = solver.getRow(row)
        terms = [(own.getVar(at).index, own.getCoeff(at)) for at in range(own.size())]
        low, high = {"<": (None, row.RHS), ">": (row.RHS, None), "=": (row.RHS, row.RHS)}[row.Sense]
        rows.append((row.ConstrName, terms, low, high))
    return entries_of(columns, rows, (maximizes(solver), solver.ObjCon), infinity=1e20)


def maximizes(solver: Any) -> bool:
    solver.update()
    return bool(solver.ModelSense == gurobipy.GRB.MAXIMIZE)
