"""One adapter for each modelling tool. Each is imported only when its tool's model is met."""

from __future__ import annotations

import importlib
from typing import Any, Protocol, cast

from .._system import Entries
from .extension import Columns, Extension, Linear, ahead

__all__ = ["MODELS", "Columns", "Extension", "ahead", "find", "require"]

MODELS = (
    "a highspy.Highs, a pyscipopt.Model, a pulp.LpProblem, a Pyomo ConcreteModel or Block, "
    "or a gurobipy.Model"
)
# Each adapter's module, by the library and the name of the class that its models have.
_ADAPTERS = {
    ("highspy", "Highs"): "highs",
    ("pyscipopt", "Model"): "scip",
    ("pulp", "LpProblem"): "pulp",
    ("pyomo", "BlockData"): "pyomo",
    ("gurobipy", "Model"): "gurobi",
}


class Adapter(Protocol):
    def linear(self, solver: Any) -> Linear:
        """Takes the caller's variables and linear expressions apart, and refuses all else."""

    def maximizes(self, solver: Any) -> bool: ...

    def add(self, solver: Any, extension: Extension, flows: int) -> list[Any]:
        """Adds the columns, the rows and any costs, and returns the last `flows` new variables.

        If it raises, the model is as it was.
        If the module has a `BLOCK`, the columns come about that many at a time.
        """

    def read(self, solver: Any) -> Entries:
        """The rows, bounds, integrality and costs, by the solver's names.

        It lists what it understands, and refuses all else by name.
        """


def find(solver: Any) -> Adapter | None:
    for kind in type(solver).__mro__:
        if module := _ADAPTERS.get((kind.__module__.split(".")[0], kind.__name__)):
            return cast(Adapter, importlib.import_module(f"{__name__}.{module}"))
    return None


def require(solver: Any) -> Adapter:
    if adapter := find(solver):
        return adapter
    raise TypeError(f"expected {MODELS}, not {type(solver).__name__}")
