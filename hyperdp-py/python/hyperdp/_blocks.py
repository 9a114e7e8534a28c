"""Several models, or many copies of one, joined by a few rows."""

from __future__ import annotations

import dataclasses
import numbers
import operator
import os
import warnings
from collections.abc import Callable, Iterable
from typing import Any

from . import _linked, _native
from ._cuts import Cuts, separator
from ._model import Model
from ._priced import Recurrence
from ._results import Progress, Solution
from ._system import finite


@dataclasses.dataclass(eq=False)
class Block:
    """A model with its costs, of which a solution picks some copies.

    `copies` is a number, or the least and the most, with None for no limit. With a `prefix`, the
    rows know a variable as the string ``f"{prefix}{key}"``, apart from other blocks'. With `hull`,
    a copy may be any point of the model's convex hull.
    """

    model: Model | Recurrence
    costs: Any = None
    _: dataclasses.KW_ONLY
    copies: int | tuple[int, int | None] = 1
    prefix: str = ""
    hull: bool = False
    name: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model | Recurrence):
            raise TypeError(
                "a Block takes a Model, as made by compile, from_arrays, lexmat, orbitope or load, "
                f"or a Recurrence, not {type(self.model).__name__}"
            )

    def _part(self) -> _linked.Part:
        least, most = self.copies if isinstance(self.copies, tuple | list) else [self.copies] * 2
        most = finite(most, 1)
        if not isinstance(least, numbers.Real) or min(least, most or 0) < 0:
            raise ValueError(
                f"the copies must be 0 or more, or a pair such as (0, None), not {self.copies}"
            )
        copies = operator.index(least), None if most is None else operator.index(most)
        part = self.model._part(self.costs)
        return dataclasses.replace(
            part, copies=copies, prefix=self.prefix, hull=self.hull, name=self.name
        )


def _listed(blocks: Any) -> list[Block]:
    is_many = isinstance(blocks, Iterable) and not isinstance(blocks, str)
    return [
        own if isinstance(own, Block) else Block(own) for own in (blocks if is_many else [blocks])
    ]


def _parts(blocks: Any, maximize: bool | None) -> tuple[list[_linked.Part], bool]:
    listed = _listed(blocks)
    if maximize is None:
        models = [block.model for block in listed]
        senses = [own._stored_sense() if isinstance(own, Model) else None for own in models]
        maximize = True in senses
        if maximize and False in senses:
            raise ValueError(
                f"some models minimise and some maximise, as blocks {senses.index(False) + 1} and "
                f"{senses.index(True) + 1} do: give `maximize`"
            )
        for number, (own, sense) in enumerate(zip(models, senses, strict=True), 1):
            if (
                maximize
                and not sense
                and (isinstance(own, Recurrence) or own._graph.has_arc_costs())
            ):
                message = f"the costs on the arcs of block {number} are maximised, as another's are"
                warnings.warn(f"{message}; give `maximize` to say that this is meant", stacklevel=3)
    return [block._part() for block in listed], maximize


def solve_linked(
    blocks: Iterable[Block | Model | Recurrence] | Block,
    rows: Any = (),
    *,
    maximize: bool | None = None,
    relax: bool = False,
    strategy: str = "auto",
    gap: float = 0.0,
    start: Any = None,
    log: bool = False,
    progress: Callable[[Progress], object] | None = None,
    cuts: Cuts | None = None,
) -> Solution:
    """Picks solutions of each block whose totals meet `rows`, by an exact branch and price.

    `rows` is a `System`, or anything else that `check` takes. A variable of the rows is the total
    over all the blocks that have it. Any other is their own, and must have bounds, a cost or
    integrality of its own, or be listed in `variables`, so that a typo is an error. With no
    bound and no cost it draws a warning. Keys are compared by equality, not by how they print.

    `relax` gives the bound over the blocks' hulls, with `duals`, and with columns as the `plans`.
    `gap` stops once the bound is within that share. `start` is a `Solution`; or some values; or
    plans as in `Solution.plans`: for each block a list of ``(copies, plan)``, where a plan is a
    `Solution` or the values of that model's variables. A lone block or plan needs no list, and a
    mapping or `Solution` without its copies is one copy.

    If highspy is installed, it finishes what the exact search is slow to, and `exact` is then
    false. The `strategy` ``"oracle"`` never calls it, and ``"solver"`` does so at once. At one of
    the `limits` the status is ``"limit"``, with the best solution and bound so far.

    `log` writes the method, the course of the search and its `Solution.stats` to `sys.stderr`.
    `progress` is called on your thread with a `Progress` whenever the best solution or the bound
    improves, and now and then between. An exception in it stops the solve and reaches you.

    `cuts` gives rows that are too many to list. It is called on your thread with a dict of every
    total and own variable, and returns rows in any form that `rows` takes, or None. Those that are
    violated are used. It is asked at fractional points, where it may find nothing; and before any
    solution is accepted, where it must give a violated row if there is one. With `cuts` or a
    `Recurrence`, highspy is never called.

    >>> def cut(room):
    ...     yield Arc(cost=1)
    ...     yield from (Arc(room - size, adds={size: 1}) for size in (6, 4, 3) if size <= room)
    >>> demands = [({6: 1}, ">=", 3), ({4: 1}, ">=", 5), ({3: 1}, ">=", 4)]
    >>> solve_linked(Block(compile(10, cut), copies=(0, None)), demands).objective
    5
    """
    parts, maximize = _parts(blocks, maximize)
    return _linked.solve(
        parts,
        rows,
        maximize,
        relax=relax,
        strategy=strategy,
        gap=gap,
        start=start,
        log=log,
        progress=progress,
        cuts=cuts,
    )


def compile_linked(
    blocks: Iterable[Block | Model | Recurrence] | Block,
    rows: Any = (),
    *,
    within: Any,
    maximize: bool | None = None,
    cuts: Cuts | None = None,
) -> list[Block]:
    """The same blocks, with each `Recurrence` compiled to a `Model` that has every derivation of
    every solution as good as `within`. It may have others too.

    With the optimum for `within` they are small, and `export_linked` then writes an extended
    formulation that holds every optimal solution. Copies that add nothing and need not be there
    are left out.
    """
    listed = _listed(blocks)
    parts, maximize = _parts(listed, maximize)
    parts, totals, given = _linked.link(parts, rows, maximize)
    # An objective that was reported as a float may have been rounded past the optimum.
    within += (-1e-12 if maximize else 1e-12) * abs(within) if isinstance(within, float) else 0
    problem = parts, given.native, maximize
    graphs, floats = _native.compile_linked(problem, within, separator(cuts, totals, given))
    return [
        dataclasses.replace(block, model=block.model._model(graph, has_floats))
        if graph and isinstance(block.model, Recurrence)
        else block
        for block, graph, has_floats in zip(listed, graphs, floats, strict=True)
    ]


def export_linked(
    path: str | os.PathLike[str],
    blocks: Iterable[Block | Model | Recurrence] | Block,
    rows: Any = (),
    *,
    maximize: bool | None = None,
    integer: bool = False,
) -> None:
    """Writes the problem of `solve_linked` as .lp or .mps. `integer` marks what a MIP needs.

    A `Recurrence` is compiled in full. For just the part that matters, see `compile_linked`.
    """
    parts, maximize = _parts(blocks, maximize)
    parts, _, given = _linked.link(parts, rows, maximize)
    _native.export_linked((parts, given.native, maximize), path, integer)


def load_blocks(path: str | os.PathLike[str]) -> list[Block]:
    """Reads a blocks file. Each model has its stored costs and the file's sense."""
    return [
        Block(
            Model(graph, costs=costs, maximize=maximize),
            copies=copies,
            prefix=prefix,
            hull=hull,
            name=name,
        )
        for (graph, costs, maximize), copies, prefix, hull, name in _native.load_blocks(path)
    ]
