"""Adds a formulation to a highspy or PySCIPOpt model. Each is imported only when it is met."""

from __future__ import annotations

import math
import warnings
from itertools import pairwise
from typing import Any

import numpy as np


class Arrays:
    """A formulation by columns."""

    def __init__(self, buffers: list[bytes]) -> None:
        ends, rows, self.values, self.rhs, self.cost, self.lower, self.upper, integer = (
            np.frombuffer(buffer).copy() for buffer in buffers
        )
        self.starts = np.append(0, ends).astype(np.int64)
        self.rows, self.integer = rows.astype(np.int64), integer.astype(np.bool_)
        if np.abs(self.values).max(initial=0) > 1e15:
            warnings.warn(
                "the formulation holds numbers above 1e15, which solvers round or refuse",
                stacklevel=3,
            )


def attach(solver: Any, arrays: Arrays, own: list[Any]) -> list[Any]:
    """`own` has the caller's variable, or None, for each of the formulation's first columns."""
    libraries = {kind.__module__.split(".")[0] for kind in type(solver).__mro__}
    if not libraries & {"highspy", "pyscipopt"}:
        raise TypeError(
            f"expected a highspy.Highs or a pyscipopt.Model, not {type(solver).__name__}"
        )
    order = np.argsort(arrays.rows, kind="stable")
    columns = np.repeat(np.arange(len(arrays.cost)), np.diff(arrays.starts))[order]
    starts = np.searchsorted(arrays.rows[order], np.arange(len(arrays.rhs) + 1))
    variables = own + [None] * (len(arrays.cost) - len(own))
    add = _add_to_highs if "highspy" in libraries else _add_to_scip
    add(solver, arrays, variables, starts, columns, arrays.values[order])
    return variables[len(own) :]


def _add_to_highs(
    solver: Any, arrays: Arrays, variables: list[Any], starts: Any, columns: Any, values: Any
) -> None:
    from highspy import HighsStatus, HighsVarType

    if len({int(variable) for variable in variables if variable is not None}) < sum(
        variable is not None for variable in variables
    ):
        raise ValueError("each of the model's variables needs a different one of yours")
    for at, variable in enumerate(variables):
        if variable is None:
            kind = HighsVarType.kInteger if arrays.integer[at] else HighsVarType.kContinuous
            variables[at] = solver.addVariable(lb=arrays.lower[at], ub=arrays.upper[at], type=kind)
    indices = np.array([int(variable) for variable in variables], dtype=np.int32)[columns]
    status = solver.addRows(
        len(arrays.rhs), arrays.rhs, arrays.rhs, len(values), starts[:-1], indices, values
    )
    if status == HighsStatus.kError:
        raise ValueError("HiGHS refused the formulation's rows")


def _add_to_scip(
    solver: Any, arrays: Arrays, variables: list[Any], starts: Any, columns: Any, values: Any
) -> None:
    from pyscipopt import quicksum

    for at, variable in enumerate(variables):
        if variable is None:
            lower, upper = (
                float(end) if math.isfinite(end) else None
                for end in (arrays.lower[at], arrays.upper[at])
            )
            variables[at] = solver.addVar(
                f"hyperdp_{solver.getNVars()}",
                vtype="I" if arrays.integer[at] else "C",
                lb=lower,
                ub=upper,
            )
    for rhs, (start, end) in zip(arrays.rhs.tolist(), pairwise(starts), strict=True):
        terms = zip(values[start:end].tolist(), columns[start:end], strict=True)
        solver.addCons(quicksum(value * variables[column] for value, column in terms) == rhs)
