"""What the package returns: plain data, which can be pickled."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Exact: TypeAlias = int | Fraction


@dataclass(frozen=True)
class Step:
    """An arc of a derivation, and how many times it is used."""

    head: Any
    tails: tuple[Any, ...]
    label: str
    times: int


@dataclass(frozen=True)
class Solution:
    """A solution, or the news that there is none."""

    status: str
    """``"optimal"``, ``"infeasible"``, or ``"feasible"`` for a ranked or sampled solution."""
    objective: Exact | float | None = None
    """An `int` or a `Fraction`, or a `float` if any cost was one."""
    matrix: NDArray[np.int64] | None = None
    """The solution of a built-in model."""
    variables: dict[Hashable, int] = field(default_factory=dict)
    """The variables of any other model that are not 0."""
    derivation: tuple[Step, ...] = field(default=(), repr=False)
    """The arcs used, each head before its tails. The tuned path has none."""
    exact: bool = field(default=True, repr=False)
    """False if long decimals were compared in floating point."""

    def __eq__(self, other: object) -> bool:
        def parts(solution: Solution) -> dict[str, Any]:
            return vars(solution) | {"matrix": np.asarray(solution.matrix).tolist()}

        return isinstance(other, Solution) and parts(self) == parts(other)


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
    witness: dict[str, Exact] | None
    """A fractional vertex."""
    objective: dict[str, Exact] | None
    """Costs that the witness alone minimises."""
    reason: str | None
    """Why it is undecided."""


@dataclass(frozen=True)
class Inequality:
    """``sum(coefficients[v] * v) <= rhs``, in coprime integers; among equations, with ``=``."""

    coefficients: dict[Hashable, int]
    rhs: int


@dataclass(frozen=True)
class Hull:
    """A convex hull. It prints as its equations and inequalities."""

    dimension: int
    """-1 if it is empty."""
    vertices: list[list[int]]
    """Each in the order of `Model.variables`."""
    equations: list[Inequality]
    facets: list[Inequality]
    description: str = field(repr=False)

    def __str__(self) -> str:
        return self.description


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

    The columns are `Model.variables` and then one flow for each arc.
    """

    matrix: Any
    """A `scipy.sparse.csc_array`."""
    rhs: NDArray[np.float64]
    cost: NDArray[np.float64]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    integer: NDArray[np.bool_]
