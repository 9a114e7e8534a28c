"""gurobipy."""

from __future__ import annotations

from typing import Any

import gurobipy

from .._system import Entries
from .extension import Extension, Linear, Terms, foreign, not_a_variable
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
    "IsNLP": "nonlinear parts",
    "NumGenConstrs": "general constraints",
    "NumSOS": "special ordered sets",
    "NumScenarios": "scenarios",
}


def _sum(terms: list[tuple[float, Any]]) -> Any:
    return gurobipy.quicksum(value * variable for value, variable in terms)


def linear(solver: Any) -> Linear:
    solver.update()
    known = solver.getVars()

    def parts(given: Any) -> tuple[Terms, float]:
        if isinstance(given, gurobipy.MVar | gurobipy.MLinExpr) and given.size == 1:
            given = given.item()
        if not isinstance(given, gurobipy.Var | gurobipy.LinExpr):
            raise not_a_variable(given, "gurobipy", isinstance(given, gurobipy.TempConstr))
        whole = gurobipy.LinExpr(given)
        terms = [(whole.getCoeff(at), whole.getVar(at)) for at in range(whole.size())]
        for _, own in terms:
            if not (0 <= own.index < len(known) and own.sameAs(known[own.index])):
                raise foreign(own)
        return terms, whole.getConstant()

    return parts


def add(solver: Any, extension: Extension, flows: int) -> list[Any]:
    if extension.changes_objective and (solver.IsMultiObj or solver.NumScenarios):
        raise ValueError("costs cannot be added to several objectives, or to scenarios")
    for _, own in extension.own_costs if solver.NumPWLObjVars else ():
        if solver.getPWLObj(own):
            raise ValueError(f"a cost on {own.VarName} would replace its piecewise-linear one")
    own = extension.columns
    kinds = ["I" if integer else "C" for integer in own.integer.tolist()]
    added = list(
        solver.addVars(
            len(kinds), lb=own.lower.tolist(), ub=own.upper.tolist(), vtype=kinds
        ).values()
    )
    for terms, rhs in extension.rows(added):
        solver.addConstr(_sum(terms) == rhs)
    solver.update()
    # Setting the objective anew would drop its parts that are not linear.
    costs: dict[Any, float] = {}
    for cost, variable in extension.costs(added):
        costs[variable] = costs.get(variable, variable.Obj) + cost
    for variable, cost in costs.items():
        variable.Obj = cost
    if extension.offset:
        solver.ObjCon += extension.offset
    solver.update()
    return added[len(added) - flows :]


def read(solver: Any) -> Entries:
    solver.update()
    flags = (name for name in dir(gurobipy.GRB.Attr) if name.startswith(("Is", "Num")))
    if held := [name for name in flags if name not in _UNDERSTOOD and getattr(solver, name, False)]:
        raise not_linear(", ".join(_WORDS.get(name, f"what {name} counts") for name in held))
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
