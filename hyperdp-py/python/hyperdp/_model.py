"""A compiled dynamic program."""

from __future__ import annotations

import math
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from . import _native, _solvers
from ._numbers import as_given, has_floats, table
from ._results import Check, Formulation, Hull, Inequality, Separation, Solution, Step, Violation


class Arc:
    """One way to derive a state: the states that it needs, its cost, and what it adds to variables.

    ``Arc()`` is a base case. A state that is listed twice is needed twice.
    """

    __slots__ = ("adds", "cost", "label", "tails")

    def __init__(
        self,
        *tails: Hashable,
        cost: Any = 0,
        adds: Mapping[Any, int] | None = None,
        label: str = "",
    ) -> None:
        self.tails, self.cost, self.adds, self.label = tails, cost, dict(adds or {}), label


class Model:
    """A compiled hypergraph. Make one with `compile`, `lexmat`, `orbitope` or `load`.

    Wherever a method takes `costs`, they are a mapping from variables, a sequence in the order of
    `variables`, or a table for a built-in model. Without them, and without `maximize`, it uses
    those of the file that the model came from; or else no costs, and it minimises.
    """

    variables: list[Hashable]
    """The original variables, in order."""

    def __init__(
        self,
        graph: _native.Graph,
        *,
        variables: list[Hashable] | None = None,
        shape: tuple[int, int] | None = None,
        costs: Sequence[Any] = (),
        maximize: bool = False,
        floats: bool = False,
        own_states: bool = False,
        ordered: bool = True,
    ) -> None:
        self.variables = list(graph.variables() if variables is None else variables)
        self._graph, self._shape, self._floats, self._ordered = graph, shape, floats, ordered
        self._stored = list(costs), maximize
        # The caller's states are in the graph at first, and in this list once it has been pickled.
        self._own_states = own_states
        self._states: list[Hashable] | None = None

    @property
    def state_count(self) -> int:
        """The number of states that some solution uses."""
        return self._graph.counts()[0]

    @property
    def arc_count(self) -> int:
        """The number of arcs that some solution uses."""
        return self._graph.counts()[1]

    def solve(self, costs: Any = None, *, maximize: bool | None = None) -> Solution:
        """An optimal solution, found in exact arithmetic."""
        dense, maximize = self._objective(costs, maximize)
        best = self._graph.solve(dense, maximize)
        return self._solutions([best], dense, "optimal")[0] if best else Solution("infeasible")

    def best(
        self, k: int, costs: Any = None, *, maximize: bool | None = None, distinct: bool = False
    ) -> list[Solution]:
        """The `k` best solutions, or all if there are fewer. With `distinct`, each point once."""
        dense, maximize = self._objective(costs, maximize)
        return self._solutions(self._graph.best(dense, maximize, k, distinct), dense)

    def sample(
        self,
        samples: int = 1,
        costs: Any = None,
        *,
        seed: int = 0,
        temperature: float = math.inf,
        maximize: bool | None = None,
    ) -> list[Solution]:
        """Random derivations: uniform, or e times as likely for each `temperature` gained."""
        dense, maximize = self._objective(costs, maximize)
        return self._solutions(
            self._graph.sample(dense, maximize, samples, seed, temperature), dense
        )

    def count(self) -> int:
        """The exact number of derivations."""
        return self._graph.count()

    def check(self) -> Check:
        """Tests the tags, or infers them, and so decides whether the flows are binary."""
        passed, binary, tags, violations, witness, summary = self._graph.check()
        listed = [Violation(*violation) for violation in violations]
        return Check(
            passed, binary, tags, listed, self._steps(witness) if witness else None, summary
        )

    def hull(self) -> Hull:
        """The vertices, equations and facets of the convex hull of the solutions."""
        dimension, vertices, equations, facets, text = self._graph.hull()
        rows = [[self._inequality(*row) for row in part] for part in (equations, facets)]
        return Hull(-1 if dimension is None else dimension, vertices, rows[0], rows[1], text)

    def separate(self, point: Any) -> Separation:
        """Writes `point`, given like `costs`, as a mixture of solutions, or cuts it off."""
        parts, cut = self._graph.separate(self._dense(point, 0))
        if cut:
            return Separation("outside", [], self._inequality(*cut))
        return Separation(
            "inside", [(weight, self._nonzeros(part)) for weight, part in parts], None
        )

    def export(
        self,
        path: str | os.PathLike[str],
        costs: Any = None,
        *,
        maximize: bool | None = None,
        integer: bool = False,
    ) -> None:
        """Writes the formulation (.lp, .mps), the model (.json, .hdp) or a picture (.dot, .svg).

        `integer` marks what a MIP needs.
        """
        self._graph.export(*self._objective(costs, maximize), path, integer)

    def save(
        self, path: str | os.PathLike[str], costs: Any = None, *, maximize: bool | None = None
    ) -> None:
        """Writes a .json or .hdp file for `load`. States and variables are stored by name."""
        if not os.fspath(path).lower().endswith((".json", ".hdp")):
            raise ValueError(f"{path}: a model file ends in .json or .hdp")
        self.export(path, costs, maximize=maximize)

    def formulation(self, costs: Any = None, *, integer: bool = False) -> Formulation:
        """The exact extended formulation as arrays. This needs SciPy."""
        from scipy.sparse import csc_array

        arrays = _solvers.Arrays(self._graph.arrays(self._objective(costs, None)[0], integer))
        matrix = csc_array(
            (arrays.values, arrays.rows, arrays.starts), shape=(len(arrays.rhs), len(arrays.cost))
        )
        return Formulation(
            matrix, arrays.rhs, arrays.cost, arrays.lower, arrays.upper, arrays.integer
        )

    def attach(self, solver: Any, variables: Any, *, integer: bool = False) -> list[Any]:
        """Confines your own `variables`, in a highspy or PySCIPOpt model, to this model's hull.

        They are given like `costs`; any that a mapping leaves out are added. Your objective and the
        types of your variables stay as they are. With `integer`, the added variables are integer
        where a MIP needs that. Returns the flows, one for each arc.
        """
        arrays = _solvers.Arrays(self._graph.arrays([], integer))
        return _solvers.attach(solver, arrays, self._dense(variables, None))

    def decompose(self, flows: Iterable[float], costs: Any = None) -> list[tuple[float, Solution]]:
        """Splits a solver's flows into solutions, with weights that sum to 1."""
        dense, _ = self._objective(costs, None)
        parts = self._graph.decompose(dense, list(flows))
        return [(weight, self._solutions([part], dense)[0]) for weight, part in parts]

    def __repr__(self) -> str:
        sizes = f"{self.state_count} states, {self.arc_count} arcs, {len(self.variables)} variables"
        return f"<hyperdp.Model: {sizes}>"

    def _repr_svg_(self) -> str | None:
        """A picture for notebooks, unless it would be too large to read."""
        try:
            return self._graph.svg(*self._stored)
        except (ValueError, OverflowError):
            return None

    def __getstate__(self) -> dict[str, Any]:
        own = self._lookup(range(self.state_count)) if self._own_states else None
        return vars(self) | {"_graph": self._graph.to_bytes(), "_states": own}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _graph=_native.Graph.from_bytes(state["_graph"]))

    def _dense(self, values: Any, absent: Any) -> list[Any]:
        if hasattr(values, "keys") and not hasattr(values, "columns"):
            given = dict(values)
            dense = [given.pop(variable, absent) for variable in self.variables]
            if given:
                hint = "" if self._ordered else "; if no arc adds to it, list it in `variables`"
                raise ValueError(f"the model has no variable {next(iter(given))!r}{hint}")
            return dense
        if not self._ordered:
            raise ValueError(
                "give a mapping here, or fix the order with `variables` when compiling"
            )
        dense = values.tolist() if hasattr(values, "tolist") else list(values)
        if (
            self._shape
            and dense
            and (hasattr(values, "columns") or isinstance(dense[0], Sequence | np.ndarray))
        ):
            shape, dense = table(values)
            if shape != self._shape:
                raise ValueError(f"the table's shape is {shape}, but the model's is {self._shape}")
        if len(dense) != len(self.variables):
            raise ValueError(
                f"there are {len(dense)} values, but the model has {len(self.variables)} variables"
            )
        return dense

    def _objective(self, costs: Any, maximize: bool | None) -> tuple[list[Any], bool]:
        dense = self._stored[0] if costs is None else self._dense(costs, 0)
        return dense, self._stored[1] if maximize is None else maximize

    def _nonzeros(self, point: list[int]) -> dict[Hashable, int]:
        return {name: value for name, value in zip(self.variables, point, strict=True) if value}

    def _inequality(self, coefficients: list[int], rhs: int) -> Inequality:
        return Inequality(self._nonzeros(coefficients), rhs)

    def _lookup(self, indices: Sequence[int]) -> list[Hashable]:
        return (
            [self._states[index] for index in indices]
            if self._states
            else self._graph.states(indices)
        )

    def _steps(self, steps: list[_native._Step]) -> tuple[Step, ...]:
        return tuple(
            Step(self._lookup([head])[0], tuple(self._lookup(tails)), label, times)
            for head, tails, label, times in steps
        )

    def _solutions(
        self, found: list[_native._Found], costs: list[Any], status: str = "feasible"
    ) -> list[Solution]:
        floats = self._floats or has_floats(costs)
        return [
            Solution(
                status,
                as_given(value, floats),
                np.array(point, dtype=np.int64).reshape(self._shape) if self._shape else None,
                {} if self._shape else self._nonzeros(point),
                self._steps(steps),
            )
            for value, point, steps in found
        ]
