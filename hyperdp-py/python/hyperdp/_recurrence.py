"""A recurrence of your own: compiling it, or searching it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeAlias

from . import _native
from ._jit import Compiled, MismatchError
from ._model import Model
from ._numbers import as_bound, has_floats
from ._results import Flaw, Solution
from ._variables import Variables, distinct, is_mapping

Arcs: TypeAlias = Callable[[Any], Iterable[_native.Arc] | None]
Tags: TypeAlias = Callable[[Any], Iterable[Hashable]]


class _Recurrence:
    def __init__(
        self, root: Hashable, arcs: Arcs, variables: Iterable[Hashable] | None, tag: Tags | None
    ) -> None:
        listed = [] if variables is None else distinct(variables)
        self.numbers = {variable: number for number, variable in enumerate(listed)}
        self.listed = None if variables is None else len(listed)
        self.native = _native.Recurrence(root, arcs, tag, self.numbers)
        self.compiled: Compiled | None = None

    def model(
        self, graph: _native.Graph, floats: bool, costs: Iterable[Any] = (), maximize: bool = False
    ) -> Model:
        keys, known = list(self.numbers), list(costs)
        if self.listed is not None and len(keys) > self.listed:
            raise ValueError(
                f"an arc adds to {keys[self.listed]!r}, which is not listed in `variables`"
            )
        known += [0] * (len(keys) - len(known)) if known else []
        model = Model(
            graph,
            variables=keys,
            costs=known,
            maximize=maximize,
            floats=floats,
            own_states=True,
            ordered=self.listed is not None,
        )
        model._compiled = self.compiled
        return model


def compile(
    root: Hashable,
    arcs: Arcs,
    *,
    variables: Iterable[Hashable] | None = None,
    tag: Tags | None = None,
    jit: bool = False,
) -> Model:
    """Compiles a recurrence: ``arcs(state)`` yields each `Arc` into a state.

    States and variables are any hashable values. Give `variables` to fix their order and to catch
    typos; otherwise they come in the order in which arcs add to them. ``tag(state)`` gives a
    state's reference set. An exception in either function reaches the caller unchanged.

    With `jit`, Numba compiles `arcs` with the data that it sees now. States are then integers,
    `Bits`, or flat tuples of those, and `variables` is ``range(n)``. **Compiled integers have 64
    bits and can wrap**, so each solution is replayed through the plain function before you get it.

    >>> def choose(item):  # From a row of five items, no two neighbours.
    ...     if item >= 5:
    ...         yield Arc()
    ...     else:
    ...         yield Arc(item + 1)
    ...         yield Arc(item + 2, adds={item: 1})
    >>> compile(0, choose, variables=range(5)).solve([2, 7, 9, 3, 1], maximize=True).variables
    {0: 1, 2: 1, 4: 1}
    """
    recurrence = _Recurrence(root, arcs, variables, tag)
    if not jit:
        return recurrence.model(*recurrence.native.compile())
    recurrence.compiled = compiled = Compiled(root, list(recurrence.numbers), {"arcs": arcs})
    return recurrence.model(*compiled.native.compile(tag))


class Search:
    """A recurrence that is too large to `compile`, with an objective and what may prune it.

    ``bound(state)`` is a value that no derivation of the state betters. ``dominates(a, b)``
    promises that the best derivation of `a` is no worse than that of `b`; only states with the same
    ``key(state)`` are compared. **A wrong one can give a wrong optimum**, so `audit` a small
    instance. To allow for rounding, a fractional float bound is loosened by a part in 10^12.

    Without `variables`, a misspelt key in `costs` cannot be told from one that the search skips.

    `jit` is as for `compile`, and compiles the rules too.
    """

    def __init__(
        self,
        root: Hashable,
        arcs: Arcs,
        costs: Any = None,
        *,
        maximize: bool = False,
        bound: Callable[[Any], Any] | None = None,
        key: Callable[[Any], Hashable] | None = None,
        dominates: Callable[[Any, Any], bool] | None = None,
        variables: Iterable[Hashable] | None = None,
        tag: Tags | None = None,
        jit: bool = False,
    ) -> None:
        if key and not dominates:
            raise ValueError("`key` goes with `dominates`")
        self._recurrence = own = _Recurrence(root, arcs, variables, tag)
        if variables is None and is_mapping(costs):
            own.numbers.update((variable, number) for number, variable in enumerate(dict(costs)))
        known = Variables(list(own.numbers), None, variables is not None)
        self._costs, self._maximize = [] if costs is None else known.dense(costs, 0), maximize
        self._rules = bound, (key or (lambda _: None), dominates) if dominates else None
        self._root, self._tag = root, tag
        if jit:
            functions = {"arcs": arcs, "bound": bound, "key": key, "dominates": dominates}
            own.compiled = Compiled(root, list(own.numbers), functions)

    def _goal(self) -> _native._Goal:
        more = len(self._recurrence.numbers) - len(self._costs)
        return self._costs + [0] * more, self._maximize, *self._rules

    def solve(self) -> Solution:
        """A proved optimum. At one of the `limits`, the best solution and the `bound` so far."""
        if compiled := self._recurrence.compiled:
            found, floats = compiled.native.search(*self._goal()[:2])
        else:
            found, floats = self._recurrence.native.search(self._goal())
        status, bound, reason, best, graph = found
        model, floats = self._recurrence.model(graph, floats), floats or has_floats(self._costs)
        ending: dict[str, Any] = {
            "bound": as_bound(bound, floats, self._maximize),
            "reason": reason,
        }
        return (
            model._solution(best, floats, status, **ending) if best else Solution(status, **ending)
        )

    def compile_within(self, value: Any) -> Model:
        """The smallest model with every solution that is `value` or better. It uses no dominance.

        The search's costs and sense become its defaults. It may hold worse solutions too, which a
        plain `Model.count` includes. To leave those out, use ``count(within=value)``.
        """
        if compiled := self._recurrence.compiled:
            graph, floats = compiled.native.compile_within(*self._goal()[:2], self._tag, value)
        else:
            graph, floats = self._recurrence.native.compile_within(self._goal(), value)
        return self._recurrence.model(graph, floats, self._costs, self._maximize)

    def audit(self) -> Flaw | None:
        """Solves every state, and gives one whose bound is wrong, or a pair for dominance.

        With `jit` it runs the plain functions, and also gives any state at which the compiled
        ones differ.
        """
        native, goal = self._recurrence.native, self._goal()
        if compiled := self._recurrence.compiled:
            arcs, bound, dominance = compiled.checked()
            native = _native.Recurrence(self._root, arcs, None, self._recurrence.numbers)
            goal = *goal[:2], bound, dominance
        try:
            flaw = native.audit(goal)
        except MismatchError as mismatch:
            return mismatch.flaw
        return flaw and Flaw("bound" if len(flaw[0]) == 1 else "dominance", tuple(flaw[0]), flaw[1])


def search(root: Hashable, arcs: Arcs, costs: Any = None, **options: Any) -> Solution:
    """Short for ``Search(root, arcs, costs, **options).solve()``, which stores states but no arcs.

    >>> def pay(left):
    ...     return [Arc(left - coin, cost=1) for coin in (7, 5, 1) if coin <= left] or [Arc()]
    >>> search(1000, pay, bound=lambda left: -(-left // 7)).objective
    144
    """
    return Search(root, arcs, costs, **options).solve()
