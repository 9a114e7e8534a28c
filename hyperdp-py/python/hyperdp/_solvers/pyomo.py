"""Pyomo."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.repn import generate_standard_repn

from .._system import Entries
from .extension import Extension
from .reading import entries_of, not_linear


def _sum(terms: list[tuple[float, Any]]) -> Any:
    return pyo.quicksum(value * variable for value, variable in terms)


def _objective(solver: Any) -> Any:
    return next(solver.model().component_data_objects(pyo.Objective, active=True), None)


def add(solver: Any, extension: Extension, flows: int) -> list[Any]:
    block = pyo.Block()
    solver.add_component(unique_component_name(solver, "hyperdp"), block)
    block.columns, block.rows = pyo.Var(range(len(extension.columns.cost))), pyo.ConstraintList()
    added = list(block.columns.values())
    for variable, (low, high, integer) in zip(added, extension.variables(), strict=True):
        variable.bounds, variable.domain = (low, high), pyo.Integers if integer else pyo.Reals
    for terms, rhs in extension.rows(added):
        if not terms and not hasattr(block, "zero"):
            # Pyomo refuses a row with no variable.
            block.zero = pyo.Var(bounds=(0, 0))
        block.rows.add(_sum(terms or [(1, block.zero)]) == rhs)
    if (costs := extension.costs(added)) or extension.offset:
        if (objective := _objective(solver)) is None:
            block.objective = pyo.Objective(expr=_sum(costs) + extension.offset)
        else:
            objective.expr = objective.expr + _sum(costs) + extension.offset
    return added[len(added) - flows :]


def _linear(owner: Any, expression: Any) -> tuple[list[tuple[str, Any]], Any]:
    own = generate_standard_repn(expression, quadratic=False)
    if not own.is_linear():
        raise not_linear(owner.name)
    return list(
        zip((variable.name for variable in own.linear_vars), own.linear_coefs, strict=True)
    ), own.constant


def read(solver: Any) -> Entries:
    for kind in solver.collect_ctypes(active=True):
        if kind.__name__ in ("SOSConstraint", "Disjunction", "LogicalConstraint"):
            raise not_linear(f"a {kind.__name__}")
    if len(list(solver.model().component_data_objects(pyo.Objective, active=True))) > 1:
        raise not_linear("several objectives")
    objective, rows = _objective(solver), []
    terms, offset = ([], 0) if objective is None else _linear(objective, objective.expr)
    costs = dict(terms)
    columns = [
        (
            own.name,
            *((own.value,) * 2 if own.fixed else own.bounds),
            costs.get(own.name, 0),
            own.is_integer(),
        )
        for own in solver.component_data_objects(pyo.Var, active=True)
    ]
    for row in solver.component_data_objects(pyo.Constraint, active=True):
        terms, constant = _linear(row, row.body)
        rows.append(
            (
                row.name,
                terms,
                *(None if end is None else end - constant for end in (row.lb, row.ub)),
            )
        )
    return entries_of(
        columns, rows, objective is not None and objective.sense == pyo.maximize, offset
    )
