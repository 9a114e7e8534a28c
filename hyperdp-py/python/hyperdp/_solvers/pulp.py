"""PuLP."""

from __future__ import annotations

from itertools import chain
from typing import Any

import pulp

from .._system import Entries
from .extension import Extension
from .reading import entries_of, not_linear


def _sum(terms: list[tuple[float, Any]]) -> Any:
    return pulp.lpSum(value * variable for value, variable in terms)


def add(solver: Any, extension: Extension, flows: int) -> list[Any]:
    for _, given in chain(*extension.links.values()):
        if isinstance(given, pulp.LpConstraint):
            raise TypeError(f"expected a variable or an expression, not the constraint {given}")
    # Each call adds rows, so their number keeps the names of its variables apart from the last
    # one's.
    prefix, new = (
        f"hyperdp_{solver.numConstraints()}",
        getattr(solver, "add_variable", pulp.LpVariable),
    )
    added = [
        new(f"{prefix}_{number}", low, high, cat="Integer" if integer else "Continuous")
        for number, (low, high, integer) in enumerate(extension.variables())
    ]
    for terms, rhs in extension.rows(added):
        # PuLP passes over a row with no variable, even if it is false.
        solver.addConstraint(
            _sum(terms or [(1, new(f"{prefix}_no_{solver.numConstraints()}", 0, 0))]) == rhs
        )
    if (costs := extension.costs(added)) or extension.offset:
        solver.setObjective(
            _sum(costs) + extension.offset + (0 if solver.objective is None else solver.objective)
        )
    return added[len(added) - flows :]


def read(solver: Any) -> Entries:
    if solver.sos1 or solver.sos2:
        raise not_linear("special ordered sets")
    costs = pulp.LpAffineExpression(solver.objective)
    columns = [
        (own.name, own.lowBound, own.upBound, costs.get(own, 0), own.cat == "Integer")
        for own in solver.variables()
    ]
    listed = solver.constraints() if callable(solver.constraints) else solver.constraints.values()
    rows = [
        (
            row.name or at,
            [(own.name, value) for own, value in row.items()],
            row.getLb(),
            row.getUb(),
        )
        for at, row in enumerate(listed)
    ]
    return entries_of(columns, rows, solver.sense == pulp.LpMaximize, costs.constant)
