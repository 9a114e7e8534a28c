"""A recurrence as a block that is never compiled in full."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

from . import _linked, _native
from ._jit import Compiled, MismatchError
from ._model import Model
from ._numbers import as_given, has_floats
from ._recurrence import Arcs
from ._results import Flaw, Solution
from ._variables import Variables, distinct

# Without a list of variables, this many arcs are looked at to find them.
_SURVEY = 200_000


class Recurrence:
    """A model for a `Block` that is too large to `compile`, with what may prune its pricing.

    ``dominates(a, b)`` promises that `a` can copy every way of finishing from `b`, with the same
    additions and at no worse a cost on its arcs. Only states with the same ``key(state)`` are
    compared. For a vehicle the key is its place, and the rule is "no later and no fuller".

    ``bound(state, prices)`` is a value that no derivation of the state betters, if it is worth the
    costs of its arcs plus ``prices[variable]`` for each unit that it adds. The arcs that it prunes
    are never seen. So if no arc that is seen adds a negative amount, none may; and bounds are
    rounded only if you promise a `cost_step` of which every arc's cost is a multiple.

    Both rules must hold **for all prices**. A wrong one can give a wrong optimum, so `audit` a
    small instance. The functions are called on another thread, and must always give the same
    answers. Without `variables`, those are taken from the arcs nearest the root.

    `jit` is as for `compile`, and compiles the rules too. The prices are then an array.

    >>> from hyperdp import Arc, Block, solve_linked
    >>> def cut(room):
    ...     yield Arc(cost=1)
    ...     yield from (Arc(room - size, adds={size: 1}) for size in (6, 4, 3) if size <= room)
    >>> roll = Recurrence(10, cut, variables=(6, 4, 3), dominates=lambda a, b: a >= b)
    >>> demands = [({6: 1}, ">=", 3), ({4: 1}, ">=", 5), ({3: 1}, ">=", 4)]
    >>> roll.audit(), solve_linked(Block(roll, copies=(0, None)), demands).objective
    (None, 5)
    """

    variables: list[Hashable]
    """The variables that arcs add to, in order."""

    def __init__(
        self,
        root: Hashable,
        arcs: Arcs,
        variables: Iterable[Hashable] | None = None,
        *,
        key: Callable[[Any], Hashable] | None = None,
        dominates: Callable[[Any, Any], bool] | None = None,
        bound: Callable[[Any, Mapping[Any, float]], Any] | None = None,
        cost_step: Any = None,
        jit: bool = False,
    ) -> None:
        if key and not dominates:
            raise ValueError("`key` goes with `dominates`")
        functions = {"arcs": arcs, "key": key, "dominates": dominates, "bound": bound}
        for name, rule in functions.items():
            if not callable(rule) and (rule is not None or name == "arcs"):
                raise TypeError(f"`{name}` must be a function, not {rule!r}")
        self._root, self._arcs, self._ordered = root, arcs, variables is not None
        self._rules = bound, (key or _no_key, dominates) if dominates else None, cost_step
        self.variables = (
            self._survey()
            if variables is None and not jit
            else distinct(() if variables is None else variables)
        )
        self._compiled = Compiled(root, self.variables, functions, has_prices=True) if jit else None

    def audit(self, *, maximize: bool = False) -> Flaw | None:
        """Solves every state under many random prices, and gives one whose bound is wrong, or a
        pair for dominance. Each round takes about as long as compiling. With `jit` it runs the
        plain functions, and also gives any state at which the compiled ones differ."""
        arcs, rules = self._arcs, self._rules
        if self._compiled:
            arcs, bound, dominance = self._compiled.checked()
            rules = bound, dominance, rules[2]
        try:
            found = self._recurrence(arcs).audit_prices(rules, maximize)
        except MismatchError as mismatch:
            return mismatch.flaw
        if not found:
            return None
        (states, message), prices = found
        kind = "bound" if len(states) == 1 else "dominance"
        return Flaw(kind, tuple(states), message, dict(zip(self.variables, prices, strict=True)))

    def _survey(self) -> list[Hashable]:
        """The variables that the first arcs add to. A dominated state has no others."""
        key, dominates = self._rules[1] or (lambda state: state, lambda *_: True)
        states, kept, count = [self._root], {key(self._root): [self._root]}, 0
        found: dict[Hashable, None] = {}
        for state in states:
            for arc in self._arcs(state) or ():
                _native.check_limits()
                if (count := count + 1) > _SURVEY:
                    return list(found)
                found |= dict.fromkeys(getattr(arc, "adds", ()))
                for tail in getattr(arc, "tails", ()):
                    others = kept.setdefault(key(tail), [])
                    if not any(other == tail or dominates(other, tail) for other in others):
                        others.append(tail)
                        states.append(tail)
        return list(found)

    def _recurrence(self, arcs: Arcs) -> _native.Recurrence:
        numbers = {variable: number for number, variable in enumerate(self.variables)}
        return _native.Recurrence(self._root, arcs, None, numbers)

    def _model(self, graph: _native.Graph, floats: bool) -> Model:
        model = Model(
            graph, variables=self.variables, floats=floats, own_states=True, ordered=self._ordered
        )
        model._compiled = self._compiled
        return model

    def _part(self, costs: Any) -> _linked.Part:
        keys = Variables(list(self.variables), None, self._ordered)
        dense = [] if costs is None else keys.dense(costs, 0)
        floats = has_floats(dense)

        def solution(found: Any, graph: _native.Graph | None, met_floats: bool) -> Solution:
            if graph is None:
                return Solution("feasible", as_given(found[0], floats), **keys.point(found[1]))
            return self._model(graph, met_floats)._solution(found, floats or met_floats)

        native: tuple[Any, Any] = self._recurrence(self._arcs), self._rules
        if self._compiled:
            native = self._compiled.native, self._rules[2]
        return _linked.Part(native, keys, dense, floats, solution)


def _no_key(_: Any) -> None:
    return None
