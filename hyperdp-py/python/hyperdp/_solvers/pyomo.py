"""Pyomo."""

from __future__ import annotations

import warnings
from fractions import Fraction
from typing import Any

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from .._system import Entries
from .extension import Extension, Linear, Terms, foreign, not_a_variable
from .reading import Column, entries_of, not_linear

# Rows and objectives, and the components that say nothing unless one of those uses them.
_UNDERSTOOD = {
    *("Block", "Var", "Constraint", "Objective", "Expression", "Param", "Suffix"),
    *("Set", "SetOf", "RangeSet", "ContinuousSet", "BooleanVar", "Port", "Connector"),
    *("BuildAction", "BuildCheck", "ExternalFunction"),
}
# The suffixes that may go to a solver. Others can change the problem, as `sosno` does.
_HINTS = {
    *("dual", "rc", "slack", "priority", "direction", "scaling_factor", "sstatus"),
    *("ipopt_zL_in", "ipopt_zU_in", "BigM"),
}


def _sum(terms: list[tuple[float, Any]]) -> Any:
    return pyo.quicksum(value * variable for value, variable in terms)


def _require_concrete(block: Any) -> None:
    if not block.model().is_constructed():
        raise ValueError("this Pyomo model is abstract: give what create_instance() returns")


def _objective(block: Any) -> Any:
    """The block's own if it has one, and otherwise its model's, or None."""
    for scope in block, block.model():
        first, *others = [*scope.component_data_objects(pyo.Objective, active=True)] or [None]
        if others:
            raise ValueError(f"there are several objectives: {first.name} and {others[0].name}")
        if first is not None:
            return first
    return None


def maximizes(solver: Any) -> bool:
    objective = _objective(solver)
    return objective is not None and bool(objective.sense == pyo.maximize)


def linear(solver: Any) -> Linear:
    """An expression stays whole, since its parameters and fixed variables may yet change."""
    _require_concrete(solver)

    def parts(given: Any) -> tuple[Terms, float]:
        is_numeric = getattr(given, "is_numeric_type", bool)()
        if not is_numeric or given.is_indexed() or given.polynomial_degree() not in (0, 1):
            raise not_a_variable(given, "Pyomo")
        for own in identify_variables(given):
            if own.model() is not solver.model():
                raise foreign(own)
        return [(1.0, given)], 0

    return parts


def add(solver: Any, extension: Extension, flows: int) -> list[Any]:
    objective = _objective(solver) if extension.changes_objective else None
    block = pyo.Block()
    solver.add_component(unique_component_name(solver, "hyperdp"), block)
    block.columns, block.rows = pyo.Var(range(len(extension.columns.cost))), pyo.ConstraintList()
    added = list(block.columns.values())
    for variable, (low, high, integer) in zip(added, extension.variables(), strict=True):
        variable.bounds, variable.domain = (low, high), pyo.Integers if integer else pyo.Reals
    for terms, rhs in extension.rows(added):
        if not any(term[1].is_potentially_variable() for term in terms):
            # Pyomo refuses a row with no variable.
            if not hasattr(block, "zero"):
                block.zero = pyo.Var(bounds=(0, 0))
            terms = [*terms, (1, block.zero)]
        block.rows.add(_sum(terms) == rhs)
    if (costs := extension.costs(added)) or extension.offset:
        if objective is None:
            block.objective = pyo.Objective(expr=_sum(costs) + extension.offset)
        else:
            objective.expr = objective.expr + _sum(costs) + extension.offset
    return added[len(added) - flows :]


def _linear(owner: Any, expression: Any) -> tuple[list[tuple[Any, Any]], Any]:
    own = generate_standard_repn(expression, quadratic=False)
    if not own.is_linear():
        raise not_linear(owner.name)
    return list(zip(own.linear_vars, own.linear_coefs, strict=True)), own.constant


def _less(end: Any, constant: Any) -> Any:
    """In floats, 0.3 - 0.1 is not 0.2."""
    if end is None or not constant:
        return end
    return Fraction(str(end)) - Fraction(str(constant))


def _column(own: Any, cost: Any) -> Column:
    low, _, step = own.domain.get_interval() or (None, None, None)
    if step not in (0, 1) or (step and (low or 0) % 1):
        raise not_linear(f"the variable {own.name!r}, whose domain is {own.domain}")
    if own.fixed and own.value is None:
        raise ValueError(f"the variable {own.name!r} is fixed, but has no value")
    low, high = (own.value, own.value) if own.fixed else own.bounds
    return Column(own.name, low, high, cost, step == 1, own)


def read(solver: Any) -> Entries:
    _require_concrete(solver)
    objective = _objective(solver)
    if not solver.active:
        raise ValueError(f"the block {solver.name!r} is deactivated, so it has no rows")
    for part in solver.component_objects(active=True):
        kind = part.ctype.__name__
        is_sent = kind == "Suffix" and len(part) and part.export_enabled()
        if kind not in _UNDERSTOOD or (is_sent and part.local_name not in _HINTS):
            raise not_linear(f"a {kind} ({part.name})")
    # A row may also use the variables of other blocks, and of deactivated ones.
    variables = {id(own): own for own in solver.component_data_objects(pyo.Var, active=True)}
    rows = []
    for row in solver.component_data_objects(pyo.Constraint, active=True):
        terms, constant = _linear(row, row.body)
        variables.update((id(own), own) for own, _ in terms)
        rows.append((row.name, terms, _less(row.lb, constant), _less(row.ub, constant)))
    terms, offset = ([], 0) if objective is None else _linear(objective, objective.expr)
    if any(own is objective for own in solver.component_data_objects(pyo.Objective, active=True)):
        variables.update((id(own), own) for own, _ in terms)
    elif left := [own.name for own, _ in terms if id(own) not in variables]:
        warnings.warn(f"the cost of {left[0]} is left out: it is not in this block", stacklevel=5)
    costs = {id(own): cost for own, cost in terms}
    columns = [_column(own, costs.get(key, 0)) for key, own in variables.items()]
    places = {key: at for at, key in enumerate(variables)}
    placed = (
        (name, [(places[id(own)], value) for own, value in terms], low, high)
        for name, terms, low, high in rows
    )
    return entries_of(columns, placed, (maximizes(solver), offset), has_default_bounds=False)
