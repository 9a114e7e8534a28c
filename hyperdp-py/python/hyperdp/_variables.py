"""How a model's variables are named, and the ways to give a value for each."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from . import _native
from ._numbers import table, vector


def is_mapping(values: Any) -> bool:
    """A pandas table has keys too, but is read by position."""
    return hasattr(type(values), "keys") and not hasattr(values, "columns")


def distinct(variables: Iterable[Hashable]) -> list[Hashable]:
    listed = list(variables)
    if len(set(listed)) < len(listed):
        raise ValueError("`variables` lists one of them twice")
    return listed


def only(name: Hashable, keys: Collection[Hashable]) -> Hashable:
    """The one among `keys` that is meant by a name that they all print as."""
    first, *others = keys
    if others:
        raise ValueError(
            f"the variables {first!r} and {others[0]!r} print alike, so {name!r} may be either"
        )
    return first


def _is_cell(key: Any) -> bool:
    is_pair = isinstance(key, tuple) and len(key) == 2
    return is_pair and all(isinstance(index, int | np.integer) for index in key)


@dataclass(frozen=True)
class Variables:
    """A model's variables, which are a matrix if they have a `shape`."""

    keys: list[Hashable]
    shape: tuple[int, int] | None = None
    is_ordered: bool = True
    printed: Collection[Hashable] = ()
    """The keys that are only names, as a file's are. Each stands for whatever prints so."""
    stored_names: Callable[[], list[str]] | None = None
    """Gives the `names`, if a native object already has them."""
    aliases: dict[str, Hashable] = field(default_factory=dict)
    """Further names of keys, since equal ones may print differently."""

    @cached_property
    def names(self) -> list[str]:
        """What the native library, files and messages call them. No two are the same."""
        return self.stored_names() if self.stored_names else _native.names(self.keys)

    @staticmethod
    def of_matrix(rows: int, cols: int) -> Variables:
        cells = ((row, col) for row in range(1, rows + 1) for col in range(1, cols + 1))
        return Variables([f"x_{row}_{col}" for row, col in cells], (rows, cols))

    def cells(self, keys: Iterable[Hashable]) -> dict[Hashable, Hashable]:
        """The variable that each pair `(i, j)` stands for. They count from 0 unless they cannot."""
        pairs: list[Any] = [key for key in keys if _is_cell(key)] if self.shape else []
        if not self.shape or not pairs:
            return {}
        rows, cols = self.shape
        bases = [
            base
            for base in (0, 1)
            if all(0 <= i - base < rows and 0 <= j - base < cols for i, j in pairs)
        ]
        if not bases:
            outside = next(key for key in pairs if not (0 <= key[0] < rows and 0 <= key[1] < cols))
            raise self.unknown(outside)
        if len(bases) == 2:
            message = f"{pairs[0]} counts from 0; to count from 1, use names such as 'x_1_1'"
            warnings.warn(message, stacklevel=5)
        return {(i, j): self.keys[(i - bases[0]) * cols + j - bases[0]] for i, j in pairs}

    def match(
        self, asked: Collection[Hashable], spell: Callable[[str], str] | None = None
    ) -> dict[Hashable, int]:
        """The position of the variable that each of `asked` is, if it is one.

        A key is matched by equality, and failing that by how it prints, with a warning. With
        `spell` they are not keys but a file's or a tool's names, and it writes ours in that way.
        """
        places = {key: at for at, key in enumerate(self.keys)}
        found = {key: places[own] for key, own in self.cells(asked).items()}
        found |= {key: places[key] for key in asked if key in places and not spell}
        found |= {key: places[key] for key in asked if key in places and not isinstance(key, str)}
        if left := [key for key in asked if key not in found]:
            spelt: dict[str, dict[Hashable, None]] = {}
            for name, own in (
                *((str(key), key) for key in self.keys),
                *zip(self.names, self.keys, strict=True),
                *self.aliases.items(),
            ):
                spelt.setdefault(spell(name) if spell else name, {})[own] = None
            taken, printed = set(found.values()), set(self.printed)
            for key in left:
                if alike := [own for own in spelt.get(str(key), ()) if places[own] not in taken]:
                    own = only(key, alike)
                    found[key] = places[own]
                    is_prefixed = key in self.aliases and isinstance(own, str)
                    if not (spell or own in printed or is_prefixed):
                        message = f"{key!r} is taken for the variable {own!r}, which prints alike"
                        warnings.warn(f"{message} but is another key", stacklevel=5)
        first: dict[int, Hashable] = {}
        for key, at in found.items():
            if first.setdefault(at, key) is not key:
                raise ValueError(f"{first[at]!r} and {key!r} are the same variable")
        return found

    def unknown(self, key: Any, hint: str = "") -> ValueError:
        shown = [repr(own) for own in self.keys[:4]] + ["..."] * (len(self.keys) > 4)
        expected = ", ".join(shown) or "none"
        if self.shape:
            last = (self.shape[0] - 1, self.shape[1] - 1)
            expected = f"(0, 0) to {last}, or {self.keys[0]!r} to {self.keys[-1]!r}"
        if not self.is_ordered:
            hint += "; if no arc adds to it, list it in `variables`"
        return ValueError(f"the model has no variable {key!r}: the keys are {expected}{hint}")

    def dense(self, values: Any, absent: Any) -> list[Any]:
        """One value for each variable, from a mapping, a sequence or a table."""
        if is_mapping(values):
            given = dict(values)
            for pair, key in self.cells(given).items():
                if key in given:
                    raise ValueError(f"{pair} and {key!r} are the same variable")
                given[key] = given.pop(pair)
            dense = [given.pop(variable, absent) for variable in self.keys]
            if given:
                raise self.unknown(next(iter(given)))
            return dense
        self.require_order()
        is_frame = hasattr(values, "columns")
        dense = values.tolist() if hasattr(values, "tolist") else list(values)
        if self.shape and dense and (is_frame or _is_row(dense[0])):
            shape, dense = table(values if is_frame else dense)
            if shape != self.shape:
                raise ValueError(f"the table's shape is {shape}, but the model's is {self.shape}")
        if len(dense) != len(self.keys):
            raise ValueError(
                f"there are {len(dense)} values, but the model has {len(self.keys)} variables"
            )
        return dense

    def require_order(self) -> None:
        if not self.is_ordered:
            raise ValueError(
                "give a mapping here, or fix the order with `variables` when compiling"
            )

    def named(self, sparse: Iterable[tuple[int, Any]]) -> dict[Hashable, Any]:
        return {self.keys[at]: value for at, value in sparse}

    def point(self, sparse: list[tuple[int, Any]]) -> dict[str, Any]:
        """The `matrix` or the `variables` of a solution."""
        if not self.shape:
            return {"variables": self.named(sparse)}
        values = vector([value for _, value in sparse], False)
        matrix = np.zeros(self.shape, values.dtype)
        matrix.flat[[at for at, _ in sparse]] = values
        return {"matrix": matrix}


class Values(dict[Hashable, Any]):
    """The values that are not 0, by key. Any of the `keys` can be asked for, and so can a modelling
    tool's own variable. A copy or a pickle is a plain dict."""

    def __init__(
        self, values: Any, keys: list[Hashable], objects: dict[Hashable, Any] | None
    ) -> None:
        super().__init__(values)
        self._keys, self._objects = keys, objects

    @cached_property
    def _known(self) -> tuple[set[Hashable], dict[int, Hashable]]:
        return set(self._keys), {id(own): key for key, own in (self._objects or {}).items()}

    def _key(self, asked: Any) -> Any:
        if self._objects is None or isinstance(asked, str):
            return asked
        name = getattr(asked, "VarName", None) or getattr(asked, "name", asked)
        return self._known[1].get(id(asked), name)

    def __getitem__(self, asked: Any) -> Any:
        key = self._key(asked)
        return super().get(key, 0) if key in self._known[0] else super().__getitem__(key)

    def __contains__(self, asked: Any) -> bool:
        return super().__contains__(self._key(asked))

    def get(self, asked: Any, default: Any = None) -> Any:
        return super().get(self._key(asked), default)

    def __reduce__(self) -> Any:
        return dict, (dict(self.items()),)


def _is_row(value: Any) -> bool:
    return isinstance(value, Sequence | np.ndarray) and not isinstance(value, str)
