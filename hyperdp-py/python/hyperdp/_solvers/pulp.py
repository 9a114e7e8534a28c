"""PuLP."""

from __future__ import annotations

from itertools import count
from typing import Any

import pulp

from .._system import Entries
from .extension import Extension, Linear, Terms, not_a_variable
from .reading import Column, entries_of, not_linear


def _sum(terms: list[tuple[float, Any]]) -> Any:
    return pulp.lpSum(value * variable for value, variable in terms)


def linear(_: Any) -> Linear:
    def parts(given: Any) -> tuple[Terms, float]:
        is_constraint = isinstance(given, pulp.LpConstraint)
        if is_constraint or not isinstance(given, pulp.LpVariable | pulp.LpAffineExpression):
            raise not_a_variable(given, "PuLP", is_constraint)
        whole = pulp.LpAffineExpression(given)
        return [(float(value), own) for own, value in whole.items()], float(whole.constant)

    return parts


def add(solver: Any, extension: Extension, flows: int) -> list[Any]:
    # PuLP's solvers know a variable only by its name.
    taken = {"_".join(own.name.split("_")[:2]) for own in solver.variables()}
    prefixes = (f"hyperdp_{number}" for number in count(solver.numConstraints()))
    prefix = next(own for own in prefixes if own not in taken)
    new = getattr(solver, "add_variable", pulp.LpVariable)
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
        old = solver.objective
        solver.setObjective(_sum(costs) + extension.offset + (0 if old is None else old))
        solver.objective.name = getattr(old, "name", None)
    return added[len(added) - flows :]


def read(solver: Any) -> Entries:
    if solver.sos1 or solver.sos2:
        raise not_linear("special ordered sets")
    costs, columns, rows = pulp.LpAffineExpression(solver.objective), [], []
    for own in solver.variables():
        if own.cat not in (pulp.LpContinuous, pulp.LpInteger):
            raise not_linear(f"the variable {own.name!r}, of the category {own.cat!r}")
        is_integer = own.cat == pulp.LpInteger
        columns.append(
            Column(own.name, own.lowBound, own.upBound, costs.get(own, 0), is_integer, own)
        )
    places = {hash(column.own): at for at, column in enumerate(columns)}
    listed = solver.constraints() if callable(solver.constraints) else solver.constraints.values()
    for at, row in enumerate(listed):
        if row.sense not in (pulp.LpConstraintLE, pulp.LpConstraintEQ, pulp.LpConstraintGE):
            raise not_linear(f"the row {row.name or at!r}, of the sense {row.sense!r}")
        terms = [(places[hash(own)], value) for own, value in row.items()]
        rows.append((row.name or at, terms, row.getLb(), row.getUb()))
    objective = maximizes(solver), costs.constant
    return entries_of(columns, rows, objective, has_default_bounds=False, spell=_spell)


def maximizes(solver: Any) -> bool:
    if solver.sense not in (pulp.LpMinimize, pulp.LpMaximize):
        raise ValueError(f"the sense must be LpMinimize or LpMaximize, not {solver.sense!r}")
    return bool(solver.sense == pulp.LpMaximize)


def _spell(name: str) -> str:
    return name.translate(pulp.LpElement.trans)
