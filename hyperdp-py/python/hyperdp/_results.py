"""What the package returns: plain data, which can be pickled."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from ._inequality import Inequality

Exact: TypeAlias = int | Fraction


@dataclass(frozen=True)
class Step:
    """An arc of a derivation, and how many times it is used."""

    head: Any
    tails: tuple[Any, ...]
    label: str
    times: int


class _Deferred:
    """A field that may be given as a function, which is called when the field is first read."""

    def __set__(self, solution: Any, value: Any) -> None:
        vars(solution)["derivation"] = () if value is self else value

    def __get__(self, solution: Any, owner: Any = None) -> Any:
        if solution is None:
            return self
        if callable(steps := vars(solution)["derivation"]):
            steps = vars(solution)["derivation"] = steps()
        return steps


@dataclass(frozen=True, repr=False)
class Solution:
    """A solution, or the news that there is none. Its `variables` leave out those that are 0."""

    status: str
    """``"optimal"``, ``"infeasible"``, ``"unbounded"`` or ``"limit"``; or ``"feasible"`` if it
    is ranked, sampled or part of another."""
    objective: Exact | float | None = None
    """An `int` or a `Fraction`, or a `float` if any cost was one."""
    matrix: NDArray[np.int64] | None = None
    """The solution of a built-in model. In a relaxation it may hold fractions."""
    variables: dict[Hashable, Any] = field(default_factory=dict)
    """The other variables that are not 0. For linked blocks these are totals."""
    derivation: tuple[Step, ...] = field(default=cast(Any, _Deferred()))
    """The arcs used, each head before its tails. The tuned path has none."""
    exact: bool = True
    """False if it rests on floating point, or on a solver's tolerances."""
    bound: Exact | float | None = None
    """After a search or a solve with rows: no solution is better than this. A float is rounded
    to the safe side, so it may differ from an optimal `objective` in the last digit."""
    duals: dict[Hashable, Any] | None = None
    """In a relaxation, how fast the optimum moves with each row's bound, by name or position."""
    plans: tuple[list[tuple[Exact, Solution]], ...] = ()
    """With rows: for each block, the solutions that it uses and their copies."""
    reason: str | None = None
    """Why it stopped at a limit, or is not exact; or which block has no derivation."""
    stats: dict[str, Any] | None = field(default=None, compare=False)
    """With rows: the ``method``, and the ``nodes``, ``columns``, ``cuts`` and ``seconds``. Each of
    ``subproblems``, ``separators``, ``heuristics`` and ``branching_rules`` lists a dict for each
    such part, with its ``name``, ``calls``, ``found`` and ``seconds``. Equality ignores it."""

    def __repr__(self) -> str:
        shown = ["status", "objective", "matrix", "variables"]
        shown += ["bound"] * (self.bound is not None)
        shown += ["reason"] * (self.reason is not None and self.status in ("limit", "infeasible"))
        return f"Solution({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    def __getstate__(self) -> dict[str, Any]:
        return {own.name: getattr(self, own.name) for own in fields(self)}

    def __eq__(self, other: object) -> bool:
        def parts(solution: Solution) -> dict[str, Any]:
            matrix = np.asarray(solution.matrix).tolist()
            return solution.__getstate__() | {"matrix": matrix, "stats": None}

        return isinstance(other, Solution) and parts(self) == parts(other)


@dataclass(frozen=True)
class Progress:
    """The state of a solve with rows that is going on."""

    objective: Exact | float | None
    """The value of the best solution so far."""
    bound: Exact | float | None
    """No solution is better than this."""
    nodes: int
    seconds: float
    gap: float | None
    """How far the bound is from the objective, as a share of the objective."""


@dataclass(frozen=True, eq=False)
class Optima:
    """The optimum for each of many objectives. An infeasible model has none."""

    status: str
    objectives: NDArray[Any]
    points: NDArray[Any]
    """A row, or for a built-in model a matrix, for each."""
    exact: bool


@dataclass(frozen=True, eq=False)
class ArcArrays:
    """A model's arcs, as `from_arrays` takes them. A state is its place in `states`."""

    heads: NDArray[np.int64]
    tails: NDArray[np.int64]
    """A row for each arc, padded with -1."""
    costs: NDArray[Any]
    adds: tuple[NDArray[np.int64], ...]
    """Three arrays: arcs, the positions of the variables that they add to, and the amounts."""
    labels: list[str] = field(repr=False)
    states: list[Hashable] = field(repr=False)
    """Each tail comes before its head, and the root is last."""


@dataclass(frozen=True, eq=False)
class Expectations:
    """Means over all derivations."""

    log_total: float
    """The natural logarithm of their total weight."""
    arcs: NDArray[np.float64]
    variables: dict[Hashable, float]


@dataclass(frozen=True)
class Flaw:
    """A place where a rule of a `Search` or a `Recurrence` is wrong."""

    kind: str
    """``"bound"`` or ``"dominance"``; or ``"jit"`` if compiled code differs from the plain."""
    states: tuple[Any, ...]
    """The state, or the one that was said to dominate and then the other."""
    message: str
    prices: dict[Hashable, int] | None = field(default=None, repr=False)
    """For a `Recurrence`, the prices at which the rule fails."""


@dataclass(frozen=True)
class Violation:
    """A broken condition on tags."""

    kind: str
    """``"empty-tag"``, ``"consistency"`` or ``"disjointness"``."""
    states: list[str]
    element: str | None
    message: str


@dataclass(frozen=True)
class Check:
    """What `Model.check` proved. A compiled model is always acyclic, and so integral."""

    passed: bool
    """It is binary, and any tags that it has are valid."""
    binary: bool
    tags: str
    """``"valid"``, ``"invalid"``, ``"inferred"`` or ``"impossible"``."""
    violations: list[Violation]
    witness: tuple[Step, ...] | None
    """A derivation that uses an arc twice, if it is not binary."""
    summary: str = field(repr=False)
    acyclic: bool = True
    integral: bool = True

    def __str__(self) -> str:
        return self.summary


@dataclass(frozen=True)
class Verdict:
    """Whether a linear system is integral."""

    status: str
    """``"integral"``, ``"fractional"``, ``"empty"`` or ``"undecided"``."""
    method: str
    witness: dict[Any, Exact] | None
    """A fractional vertex."""
    objective: dict[Any, Exact] | None
    """Costs that the witness alone minimises."""
    reason: str | None
    """Why it is undecided."""
    parts: tuple[dict[str, Any], ...] = field(default=(), repr=False, compare=False)
    """Why each independent part is integral, with the keys of the command's JSON."""
    conflict: dict[Hashable, Exact] | None = field(default=None, compare=False)
    """If it is empty, a multiplier for each row at fault: positive for its upper end."""
    conflict_bounds: tuple[tuple[Hashable, Exact], ...] = field(default=(), compare=False)
    """The same for bounds on variables. With the rows they add up to ``0 <= -gap``."""
    gap: Exact | None = field(default=None, repr=False, compare=False)
    within_rounding: bool = field(default=False, repr=False, compare=False)


@dataclass(frozen=True)
class Unimodularity:
    """Whether a matrix is totally unimodular."""

    status: str
    """``"unimodular"`` or ``"not-unimodular"``."""
    rows: list[Hashable] | None = None
    """With `columns`, a minimal submatrix that is not. For an array they count from 0."""
    columns: list[Hashable] | None = None
    determinant: Exact | None = None
    pieces: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """The proof that it is, with the keys of the command's JSON."""

    def __bool__(self) -> bool:
        return self.status == "unimodular"


@dataclass(frozen=True)
class Comparison:
    """How a description compares with a hull."""

    status: str
    """``"equal"``; ``"invalid"`` if it cuts off a point; or ``"incomplete"`` if it admits more."""
    witness: dict[Hashable, Exact] | None = None
    """The point that it wrongly cuts off or admits."""
    inequality: Inequality | None = None
    """The row that cuts it off, or the facet that is missing."""
    row: Hashable = None
    """That row's name or position."""

    def __bool__(self) -> bool:
        return self.status == "equal"


@dataclass(frozen=True)
class Hull:
    """A convex hull. It prints as its equations and inequalities."""

    dimension: int
    """-1 if it is empty."""
    vertices: list[list[Any]]
    """Each in the order of `variables`."""
    equations: list[Inequality]
    facets: list[Inequality]
    description: str = field(repr=False)
    rays: tuple[list[int], ...] = ()
    lines: tuple[list[int], ...] = ()
    variables: tuple[Hashable, ...] = field(default=(), repr=False, compare=False)

    def __str__(self) -> str:
        return self.description


@dataclass(frozen=True)
class Classes:
    """A polytope up to symmetry. It prints as its equations and its classes of facets."""

    dimension: int
    """-1 if it is empty."""
    group_order: int
    equations: list[Inequality]
    facet_classes: list[tuple[int, Inequality]]
    """The size of each, and a member that is easy to read. The simplest come first."""
    vertex_classes: list[tuple[int, list[Any]]]
    """Likewise, with each point in the order of `variables`."""
    complete: bool = True
    """If one of the `limits` ended the search, the classes are right but may not be all."""
    reason: str | None = None
    variables: tuple[Hashable, ...] = field(default=(), repr=False, compare=False)

    def __str__(self) -> str:
        width = max((len(str(size)) for size, _ in self.facet_classes), default=0)
        classes = [f"{size:>{width}} like {facet}" for size, facet in self.facet_classes]
        note = [] if self.complete else [f"incomplete: {self.reason}"]
        return "".join(f"{line}\n" for line in (*self.equations, *classes, *note))


@dataclass(frozen=True)
class Separation:
    """Where a point lies, with the proof."""

    status: str
    """``"inside"`` or ``"outside"``."""
    combination: list[tuple[Exact, dict[Hashable, int]]]
    """Inside: weights that sum to 1, each with the variables of a solution that are not 0."""
    inequality: Inequality | None
    """Outside: an inequality that every solution satisfies and the point does not."""


@dataclass(frozen=True, eq=False)
class Formulation:
    """``matrix @ z == rhs`` with ``lower <= z <= upper``, in floats.

    The columns are `Model.variables` and then one flow for each arc. `cost` has no sense, so negate
    it to maximise with a solver that minimises.
    """

    matrix: Any
    """A `scipy.sparse.csc_array`."""
    rhs: NDArray[np.float64]
    cost: NDArray[np.float64]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    integer: NDArray[np.bool_]
