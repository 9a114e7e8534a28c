"""A recurrence's functions in machine code, with the plain ones kept beside them as a check."""

from __future__ import annotations

import importlib.util
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from typing import Any, NoReturn

import numpy as np

from .. import _native
from .._native import Arc
from .._results import Flaw
from .shape import shape_of
from .snapshot import snapshot

_CAUSES = "in compiled code integers have 64 bits and wrap around"


class MismatchError(ArithmeticError):
    """A compiled function and the plain one disagree on some states."""

    def __init__(self, name: str, states: Sequence[Hashable], what: str) -> None:
        shown = " and ".join(map(repr, states))
        super().__init__(f"`{name}` of {shown} {what}; {_CAUSES}")
        self.flaw = Flaw("jit", tuple(states), str(self))

    def __reduce__(self) -> Any:
        return ArithmeticError, self.args


class Compiled:
    """The functions and their data as they were when this was made."""

    def __init__(
        self,
        root: Hashable,
        variables: Sequence[Hashable],
        functions: dict[str, Callable[..., Any] | None],
        has_prices: bool = False,
    ) -> None:
        if importlib.util.find_spec("numba") is None:
            raise ImportError("jit=True needs Numba: pip install 'hyperdp[jit]'", name="numba")
        from .entries import entry_points

        if list(variables) != list(range(len(variables))):
            raise ValueError("with jit=True, `variables` must be range(n)")
        given = {name: own for name, own in functions.items() if own is not None}
        self.shape, self.plain, self._checked = shape_of(root), snapshot(given), set[Hashable]()
        words = self.shape.encode(root)
        self._has_prices, prices = has_prices, len(variables) if has_prices else None
        self._entries, self._is_float = entry_points(self.plain, self.shape, prices)
        addresses = {name: entry.address for name, entry in self._entries.items()}
        self.native = _native.Compiled(
            words, self.shape.decode, len(variables), addresses, self._is_float, self._raise
        )

    def _raise(self, name: str, states: list[Hashable], prices: list[float]) -> NoReturn:
        """Raises what compiled code did. The plain function's is better, for its traceback."""
        more = [dict(enumerate(prices))] if name == "bound" and self._has_prices else []
        if name == "dominates" and "key" in self.plain:
            for state in states:
                self.plain["key"](state)
        with suppress(MismatchError):
            self._call_plain(name, states, *more)
        self._call(name, states, prices)
        raise RuntimeError(f"`{name}` raised an exception only once; it must always do the same")

    def _call(self, name: str, states: Sequence[Hashable], prices: Iterable[float] = ()) -> Any:
        words = [np.array(self.shape.encode(state), np.int64) for state in states]
        words.append(np.array([*prices], np.float64))
        found = self._entries[name].function(words[0].ctypes.data, words[1].ctypes.data)
        is_float = name == "bound" and self._is_float
        return float(np.int64(found).view(np.float64)) if is_float else found

    def _call_plain(self, name: str, states: Sequence[Hashable], *more: Any) -> Any:
        try:
            with np.errstate(over="raise", divide="ignore"):
                found = self.plain[name](*states, *more)
                if name != "arcs":
                    return found
                return list(found or ())
        except FloatingPointError as error:
            raise MismatchError(name, states, f"meets an {error}") from error

    def arcs(self, state: Hashable) -> list[Arc]:
        """The plain function's arcs, once they are seen to be the compiled one's."""
        arcs: list[Arc] = self._call_plain("arcs", [state])
        compiled = self.native.arcs(self.shape.encode(state))
        if len(arcs) != len(compiled):
            what = f"has {len(arcs)} arcs, but {len(compiled)} when compiled"
            raise MismatchError("arcs", [state], what)
        for arc, other in zip(arcs, compiled, strict=True):
            own = list(arc.tails), arc.cost, arc.adds, arc.label
            for part, plain, theirs in zip(
                ("tails", "cost", "adds", "label"), own, other, strict=True
            ):
                if not _agree(plain, dict(theirs) if part == "adds" else theirs):
                    what = f"has an arc with the {part} {plain!r}, but {theirs!r} when compiled"
                    raise MismatchError("arcs", [state], what)
        return arcs

    def bound(self, state: Hashable, *prices: Any) -> Any:
        own = self._call_plain("bound", [state], *prices)
        other = self._call("bound", [state], prices[0].values() if prices else ())
        if not _agree(own, other):
            raise MismatchError("bound", [state], f"is {own}, but {other} when compiled")
        return own

    def dominates(self, a: Hashable, b: Hashable) -> bool:
        own = bool(self._call_plain("dominates", [a, b]))
        if own != bool(self._call("dominates", [a, b])):
            raise MismatchError("dominates", [a, b], f"is {own}, but not when compiled")
        return own

    def key(self, state: Hashable) -> Hashable:
        if "key" not in self.plain:
            return None
        own: Hashable = self._call_plain("key", [state])
        # A key is only ever compared, so it is enough that the two tell the same states apart.
        digest = self._call("key", [state])
        for side, one, other in ((0, own, digest), (1, digest, own)):
            first, known = self._keys[side].setdefault(one, (state, other))
            if known != other:
                raise MismatchError("key", [first, state], "is the same only in one of the two")
        return own

    def checked(self) -> tuple[Callable[[Hashable], list[Arc]], Any, Any]:
        """The arcs, the bound, and the key and dominance, each run both ways: for an audit."""
        self._keys: list[dict[Hashable, tuple[Hashable, Hashable]]] = [{}, {}]
        dominance = (self.key, self.dominates) if "dominates" in self.plain else None
        return self.arcs, self.bound if "bound" in self.plain else None, dominance

    def replay(self, states: Iterable[Hashable]) -> None:
        """Holds the compiled functions to the plain ones, at the states of a solution."""
        for state in states:
            if state not in self._checked:
                self.arcs(state)
                if not self._has_prices and "bound" in self.plain:
                    self.bound(state)
                self._checked.add(state)


def _agree(plain: Any, compiled: Any) -> bool:
    """Floats may be summed in another order."""
    if isinstance(plain, float | np.floating) and isinstance(compiled, float):
        return math.isclose(plain, compiled, rel_tol=1e-13)
    return bool(plain == compiled)
