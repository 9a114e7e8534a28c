"""A state as machine words."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._bits import Bits

_WORD = 2**64


def word_count(size: int | None) -> int:
    """Of an integer, or of a bit set of this size."""
    return max(1, -(-(size or 0) // 64))


@dataclass(frozen=True)
class Shape:
    """What all states have in common with the root."""

    sizes: tuple[int | None, ...]
    """For each part, None if it is an integer, or the size of its bit set."""
    is_tuple: bool
    named: Any = None
    """Its class, if it is a named tuple."""

    def __str__(self) -> str:
        parts = ", ".join("int" if size is None else f"Bits({size})" for size in self.sizes)
        return f"{getattr(self.named, '__name__', '')}({parts})" if self.is_tuple else parts

    def encode(self, state: Any) -> list[int]:
        words = []
        for size, part in zip(self.sizes, state if self.is_tuple else [state], strict=True):
            if size is not None:
                own = (part._mask >> 64 * at for at in range(word_count(size)))
                words += [(word + _WORD // 2) % _WORD - _WORD // 2 for word in own]
            elif -_WORD // 2 <= part < _WORD // 2:
                words.append(int(part))
            else:
                raise OverflowError(
                    f"with jit=True integers have 64 bits, but the state has {part}; "
                    "for a set, use hyperdp.Bits"
                )
        return words

    def decode(self, words: Sequence[int]) -> Hashable:
        parts: list[Hashable] = []
        left = iter(words)
        for size in self.sizes:
            if size is None:
                parts.append(next(left))
            else:
                mask = sum(next(left) % _WORD << 64 * at for at in range(word_count(size)))
                parts.append(Bits(size)._with(mask))
        if not self.is_tuple:
            return parts[0]
        state: Hashable = self.named(*parts) if self.named else tuple(parts)
        return state


def shape_of(root: Any) -> Shape:
    is_tuple = isinstance(root, tuple)
    parts = root if is_tuple else [root]
    if not parts or not all(isinstance(part, int | np.integer | Bits) for part in parts):
        raise TypeError(
            "with jit=True a state is an integer, a hyperdp.Bits, or a flat tuple of those, "
            f"but the root is {root!r}"
        )
    sizes = tuple(part.size if isinstance(part, Bits) else None for part in parts)
    return Shape(sizes, is_tuple, type(root) if hasattr(root, "_fields") else None)
