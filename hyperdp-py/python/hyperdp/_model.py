"""A compiled dynamic program."""

from __future__ import annotations

import math
import numbers
import os
import warnings
from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from . import _linked, _native, _solvers
from ._geometry import Region
from ._inequality import Inequality
from ._jit import Compiled
from ._numbers import as_given, has_floats, labels, machine, rounded, vector
from ._results import (
    ArcArrays,
    Check,
    Comparison,
    Expectations,
    Formulation,
    Hull,
    Optima,
    Separation,
    Solution,
    Step,
    Violation,
)
from ._variables import Values, Variables

# With fewer arcs, exact arithmetic is quick enough for any costs.
_LARGE = 10_000


class Model:
    """A compiled hypergraph, made by `compile`, `from_arrays`, `from_rows`, a plugin or `load`.

    Wherever a method takes `costs`, they are a mapping from variables, a sequence in the order of
    `variables`, or a table for a built-in model. Without them, and without `maximize`, it uses
    those of the file that the model came from; or else no costs, and it minimises.
    """

    variables: list[Hashable]
    """The original variables, in order."""
    _objects: dict[Hashable, Any] | None = None
    """If it was compiled from a modelling tool's rows, that tool's variables."""
    _compiled: Compiled | None = None
    """If Numba compiled its recurrence, what to replay its solutions through."""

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

    def arcs(self) -> ArcArrays:
        """Every arc, in the order that flows have."""
        heads, tails, costs, names, adds = _native.arc_arrays(self._graph)
        tails = tails.reshape(len(heads), len(tails) // max(1, len(heads)))
        states = self._lookup(range(self.state_count))
        return ArcArrays(
            heads, tails, vector(costs, self._floats), tuple(adds.reshape(-1, 3).T), names, states
        )

    def solve(
        self,
        costs: Any = None,
        *,
        maximize: bool | None = None,
        exact: bool = False,
        subject_to: Any = None,
        **options: Any,
    ) -> Solution:
        """An optimal solution, which also meets the rows `subject_to` if there are any.

        Those and the other `options` are as for `solve_linked`. The arithmetic is exact, but for
        one case: beyond 10,000 arcs, a NumPy array of floats that are not all whole is compared in
        floats, and the solution says so. `exact` forbids that, and an outside solver too.
        """
        if _linked.is_asked_for(subject_to, options):
            if exact and options.get("strategy") == "solver":
                raise ValueError("an outside solver is not exact")
            options |= {"strategy": "oracle"} if exact else {}
            return _linked.solve([self._part(costs)], subject_to, self._sense(maximize), **options)
        rows = costs[None] if isinstance(costs, np.ndarray) else [costs]
        [best], floats, [is_exact] = self._optima(rows, maximize, exact)
        return (
            self._solution(best, floats, "optimal", exact=is_exact)
            if best
            else Solution("infeasible")
        )

    def solve_many(
        self, costs: Any, *, maximize: bool | None = None, exact: bool = False
    ) -> Optima:
        """`solve` for each row of `costs`, in parallel, with arrays for the result."""
        if hasattr(costs, "columns"):
            costs = (
                costs.to_dict("records")
                if labels(costs)
                else costs.to_numpy(object if costs.dtypes.nunique() > 1 else None)
            )
        if len(costs) and isinstance(costs[0], numbers.Number):
            raise ValueError("`costs` needs a row for each solve; for one, use `solve`")
        found, floats, are_exact = self._optima(costs, maximize, exact)
        solved = [best for best in found if best]
        values = vector([value for best in solved for _, value in best[1]], False)
        points = np.zeros((len(solved), len(self.variables)), values.dtype)
        places = [
            row * points.shape[1] + at for row, best in enumerate(solved) for at, _ in best[1]
        ]
        points.flat[places] = values
        return Optima(
            "optimal" if self.state_count else "infeasible",
            vector([best[0] for best in solved], floats),
            points.reshape(len(solved), *self._shape) if self._shape else points,
            all(are_exact),
        )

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

    def count(self, costs: Any = None, *, within: Any = None, maximize: bool | None = None) -> int:
        """The exact number of derivations, or of those whose objective is `within` or better.

        The work grows with the number of different objectives between the optimum and `within`.
        """
        if within is not None:
            return self._graph.count_within(*self._objective(costs, maximize), within)
        if costs is not None or maximize is not None:
            raise TypeError("`costs` and `maximize` go with `within`, the worst objective to count")
        return self._graph.count()

    def best_through(
        self, costs: Any = None, *, maximize: bool | None = None
    ) -> np.ndarray[Any, Any]:
        """For each of the `arcs`, the best objective of a solution that uses it."""
        dense, maximize = self._objective(costs, maximize)
        return vector(self._graph.best_through(dense, maximize), self._has_floats(dense))

    def expectations(
        self, costs: Any = None, *, maximize: bool | None = None
    ) -> Expectations | None:
        """Means over all derivations, weighted by exp(value), or by exp(-value) when minimising."""
        means = self._graph.expectations(*self._objective(costs, maximize))
        if means is None:
            return None
        return Expectations(means[0], np.array(means[1]), self._keys.named(enumerate(means[2])))

    def filter(self, bound: Any, costs: Any = None, *, maximize: bool | None = None) -> Model:
        """The smallest model that keeps every solution that is `bound` or better.

        Their arcs may combine into worse ones too, which a plain `count` includes. To leave those
        out, use ``count(costs, within=bound)``.
        """
        return self._with_graph(self._graph.filter(*self._objective(costs, maximize), bound))

    def reduce(self) -> Model:
        """A model with the same solutions, in which equivalent states are one."""
        return self._with_graph(self._graph.reduce())

    def check(self) -> Check:
        """Tests the tags, or infers them, and so decides whether the flows are binary."""
        passed, binary, tags, violations, witness, summary = self._graph.check()
        listed = [Violation(*violation) for violation in violations]
        return Check(
            passed, binary, tags, listed, self._steps(witness) if witness else None, summary
        )

    def certify(
        self, path: str | os.PathLike[str], costs: Any = None, *, maximize: bool | None = None
    ) -> Solution:
        """Solves, and writes a proof of optimality for `verify`."""
        dense, maximize = self._objective(costs, maximize)
        best = self._graph.certify(dense, maximize, path)
        return (
            self._solution(best, self._has_floats(dense), "optimal")
            if best
            else Solution("infeasible")
        )

    def verify(
        self, path: str | os.PathLike[str], costs: Any = None, *, maximize: bool | None = None
    ) -> bool:
        """Checks a certificate in one exact pass. If it is not valid, a warning says why."""
        if flaw := self._graph.flaw(*self._objective(costs, maximize), path):
            warnings.warn(f"{path}: {flaw}", stacklevel=2)
        return flaw is None

    def hull(self, *, project: Iterable[Hashable] | None = None) -> Hull:
        """The vertices, equations and facets of the solutions' hull, or of its projection."""
        return self._region(project).hull()

    def against(self, description: Any, *, project: Iterable[Hashable] | None = None) -> Comparison:
        """Tests whether `description`, a `System` or the like, is just the `hull`."""
        return self._region(project).against(description)

    def separate(self, point: Any) -> Separation:
        """Writes `point`, given like `costs`, as a mixture of solutions, or cuts it off."""
        keys = self._keys
        parts, cut = _native.separate(self._graph, keys.dense(point, 0))
        if cut:
            return Separation("outside", [], Inequality(keys.named(cut[0]), cut[1]))
        return Separation("inside", [(weight, keys.named(part)) for weight, part in parts], None)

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
        """Writes a .json or .hdp file for `load`. States and variables are stored by name.

        A name is how the key prints, with ``#2``, ``#3`` and so on after any that would clash.
        """
        if not os.fspath(path).lower().removesuffix(".gz").endswith((".json", ".hdp")):
            raise ValueError(f"{path}: a model file ends in .json or .hdp")
        self.export(path, costs, maximize=maximize)

    def formulation(self, costs: Any = None, *, integer: bool = False) -> Formulation:
        """The exact extended formulation as arrays. This needs SciPy."""
        from scipy.sparse import csc_array

        own = self._columns(costs, integer)
        matrix = csc_array((own.values, own.rows, own.starts), (len(own.row_lower), len(own.cost)))
        return Formulation(matrix, own.row_lower, own.cost, own.lower, own.upper, own.integer)

    def attach(
        self,
        solver: Any,
        variables: Any,
        *,
        integer: bool = False,
        copies: Any = 1,
        add_costs: bool | None = None,
    ) -> list[Any]:
        """Confines your `variables` to this model's hull, and returns the flows on its `arcs`.

        `solver` is a model of highspy, PySCIPOpt, PuLP, Pyomo or gurobipy. `variables` are given
        like `costs`, and each is a variable, a linear expression or a constant. Any that is None or
        left out is added. Their types stay as they are. With `integer`, the added variables are
        integer where a MIP needs that. They are the total over `copies`: a number, or a variable.

        `add_costs` adds the costs of the arcs, and any stored ones, to your objective, so **set
        that first**. Otherwise it stays as it is, with a warning unless you said False. The rest of
        your model is never changed, and none of it is if this raises.
        """
        adapter = _solvers.require(solver)
        own, count = self._keys.dense(variables, None), len(self.variables) + self.arc_count
        # Marking integers takes a proof, which is not worth repeating for each block.
        step = count if integer else getattr(adapter, "BLOCK", count)
        spans = list(pairwise([0, *range(len(own) + step, count, step or 1), count]))
        blocks = _solvers.ahead(lambda span: self._columns(None, integer, span), spans)
        extension = _solvers.Extension(
            blocks, own, copies, adapter.linear(solver), integer, bool(add_costs)
        )
        if add_costs and self._stored_sense() not in (None, adapter.maximizes(solver)):
            senses = ("maximise", "minimises") if self._stored[1] else ("minimise", "maximises")
            message = "the stored costs are to {}, but the solver's model {}".format(*senses)
            warnings.warn(message, stacklevel=2)
        if add_costs is None and self._graph.has_arc_costs():
            warnings.warn(
                "the arcs' costs are left out of the objective: "
                "give add_costs=True to add them, or False to say that this is meant",
                stacklevel=2,
            )
        return adapter.add(solver, extension, self.arc_count)

    def decompose(self, flows: Iterable[float], costs: Any = None) -> list[tuple[float, Solution]]:
        """Splits a solver's flows into solutions, with weights that sum to 1."""
        dense, _ = self._objective(costs, None)
        parts, floats = self._graph.decompose(dense, list(flows)), self._has_floats(dense)
        return [(weight, self._solution(part, floats)) for weight, part in parts]

    def split(self, flows: Iterable[Any], costs: Any = None) -> list[tuple[int, Solution]]:
        """Splits the integer flows of any number of copies into solutions, with their copies.

        A float may be off by a solver's rounding. Any other number is taken exactly.
        """
        dense, _ = self._objective(costs, None)
        whole = [rounded(flow, f"the flow on arc {arc}") for arc, flow in enumerate(flows)]
        parts, floats = self._graph.split(dense, whole), self._has_floats(dense)
        return [(copies, self._solution(part, floats)) for copies, part in parts]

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
        kept = {
            name: value
            for name, value in vars(self).items()
            if name not in ("_objects", "_compiled")
        }
        return kept | {"_graph": self._graph.to_bytes(), "_states": own}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _graph=_native.Graph.from_bytes(state["_graph"]))

    @property
    def _keys(self) -> Variables:
        printed = () if self._own_states else self.variables
        return Variables(self.variables, self._shape, self._ordered, printed, self._graph.variables)

    def _sense(self, maximize: bool | None) -> bool:
        return self._stored[1] if maximize is None else maximize

    def _stored_sense(self) -> bool | None:
        """Whether it was stored to maximise, or None if nothing that it holds has a sense."""
        costs, maximize = self._stored
        is_costed = any(costs) or (not self._own_states and self._graph.has_arc_costs())
        return maximize if maximize or is_costed else None

    def _objective(self, costs: Any, maximize: bool | None) -> tuple[list[Any], bool]:
        return self._stored[0] if costs is None else self._keys.dense(costs, 0), self._sense(
            maximize
        )

    def _has_floats(self, costs: Any) -> bool:
        return self._floats or has_floats(costs)

    def _optima(
        self, rows: Any, maximize: bool | None, exact: bool
    ) -> tuple[list[_native._Found | None], bool, list[bool]]:
        """Each row's optimum, whether any cost is a float, and whether each is exact."""
        array, floats = machine(rows), self._floats
        found: list[_native._Found | None] = [None] * len(rows)
        are_exact = [True] * len(rows)
        shapes = (self._shape, (len(self.variables),)) if self._ordered else ()
        if array is not None and array.shape[1:] in shapes and self.arc_count > _LARGE:
            array, floats = array.reshape(len(rows), len(self.variables)), self._has_floats(array)
            if (
                array.dtype == np.float64
                and (np.abs(array) < 1e15).all()
                and (np.rint(array) == array).all()
            ):
                array = array.astype(np.int64)
            if array.dtype == np.int64 or not exact:
                found = self._graph.solve_rows(array, self._sense(maximize))
                are_exact = [array.dtype == np.int64 or not best for best in found]
        if left := [at for at, best in enumerate(found) if not best]:
            dense = [self._objective(rows[at], None)[0] for at in left]
            floats = floats or any(map(has_floats, dense))
            for at, best in zip(left, self._graph.solve(dense, self._sense(maximize)), strict=True):
                found[at] = best
        return found, floats, are_exact

    def _columns(
        self, costs: Any, integer: bool, span: tuple[int, int] = (0, 2**63)
    ) -> _solvers.Columns:
        columns = _solvers.Columns(
            *_native.formulation(self._graph, self._objective(costs, None)[0], integer, span)
        )
        if any(
            max(own.max(initial=0), -own.min(initial=0)) > 1e15
            for own in (columns.values, columns.cost)
        ):
            message = "the formulation holds numbers above 1e15, which solvers round or refuse"
            warnings.warn(message, stacklevel=3)
        return columns

    def _region(self, project: Iterable[Hashable] | None) -> Region:
        return Region(self._graph, self._keys, project, False)

    def _part(self, costs: Any) -> _linked.Part:
        dense = self._objective(costs, None)[0]
        floats = self._has_floats(dense)
        return _linked.Part(
            self._graph, self._keys, dense, floats, lambda found: self._solution(found, floats)
        )

    def _with_graph(self, graph: _native.Graph) -> Model:
        model = object.__new__(Model)
        vars(model).update(vars(self), _graph=graph, variables=list(self.variables))
        if self._states:
            named = dict(
                zip(self._graph.states(range(self.state_count)), self._states, strict=True)
            )
            model._states = [named[name] for name in graph.states(range(model.state_count))]
        return model

    def _lookup(self, indices: Sequence[int]) -> list[Hashable]:
        return (
            [self._states[index] for index in indices]
            if self._states
            else self._graph.states(indices)
        )

    def _steps(self, trail: _native.Trail) -> tuple[Step, ...]:
        return tuple(
            Step(self._lookup([head])[0], tuple(self._lookup(tails)), label, times)
            for head, tails, label, times in trail.steps()
        )

    def _solutions(self, found: list[_native._Found], costs: Any) -> list[Solution]:
        floats, solutions = self._has_floats(costs), []
        for own in found:
            _native.check_limits()
            solutions.append(self._solution(own, floats))
        return solutions

    def _solution(
        self, found: _native._Found, floats: bool, status: str = "feasible", **more: Any
    ) -> Solution:
        value, point, trail = found
        steps: Any = (lambda: self._steps(trail)) if trail else ()
        if self._compiled and trail:
            self._compiled.replay(self._lookup([step[0] for step in trail.steps()]))
        named = self._keys.point(point)
        if self._objects is not None:
            named = {"variables": Values(named["variables"], self.variables, self._objects)}
        return Solution(status, as_given(value, floats), derivation=steps, **named, **more)


def load(path: str | os.PathLike[str]) -> Model:
    """Reads a ``.json`` or ``.hdp`` model. Its stored costs and sense become the defaults."""
    graph, costs, maximize = _native.Graph.load(path)
    return Model(graph, costs=costs, maximize=maximize)
