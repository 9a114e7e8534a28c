"""A set of small integers that can be part of a state."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Iterator


class Bits:
    """A set of the integers from 0 to below `size`, which cannot be changed.

    It works alike with and without ``jit=True``. It has ``in``, `len`, iteration from the least
    item up, and ``| & - ^ == <= >=`` with a set of the same size.

    >>> left = Bits(100, [3, 70]).plus(99).minus(3)
    >>> left, 70 in left, left <= Bits(100, range(100))
    (Bits(100, [70, 99]), True, True)
    """

    __slots__ = ("_mask", "_size")

    def __init__(self, size: int, items: Iterable[int] = ()) -> None:
        self._size, self._mask = operator.index(size), 0
        if self._size < 0:
            raise ValueError(f"the size must be 0 or more, not {size}")
        for item in items:
            self._mask |= self._bit(item)

    @property
    def size(self) -> int:
        """Every item is below this."""
        return self._size

    def plus(self, item: int) -> Bits:
        """The set with `item`."""
        return self._with(self._mask | self._bit(item))

    def minus(self, item: int) -> Bits:
        """The set without `item`."""
        return self._with(self._mask & ~self._bit(item))

    def _bit(self, item: int) -> int:
        if not 0 <= item < self._size:
            raise IndexError(f"{item} is out of range for a set of size {self._size}")
        return 1 << operator.index(item)

    def _with(self, mask: int) -> Bits:
        new = object.__new__(Bits)
        new._size, new._mask = self._size, mask
        return new

    def _mask_of(self, other: Bits) -> int:
        if not isinstance(other, Bits) or other._size != self._size:
            raise TypeError(f"expected Bits of size {self._size}, not {other!r}")
        return other._mask

    def __contains__(self, item: int) -> bool:
        return bool(item >= 0 and self._mask >> operator.index(item) & 1)

    def __iter__(self) -> Iterator[int]:
        mask = self._mask
        while mask:
            yield (mask & -mask).bit_length() - 1
            mask &= mask - 1

    def __len__(self) -> int:
        return self._mask.bit_count()

    def __or__(self, other: Bits) -> Bits:
        return self._with(self._mask | self._mask_of(other))

    def __and__(self, other: Bits) -> Bits:
        return self._with(self._mask & self._mask_of(other))

    def __sub__(self, other: Bits) -> Bits:
        return self._with(self._mask & ~self._mask_of(other))

    def __xor__(self, other: Bits) -> Bits:
        return self._with(self._mask ^ self._mask_of(other))

    def __le__(self, other: Bits) -> bool:
        return not self._mask & ~self._mask_of(other)

    def __ge__(self, other: Bits) -> bool:
        return not self._mask_of(other) & ~self._mask

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Bits) and self._mask == other._mask and self._size == other._size

    def __hash__(self) -> int:
        # Python hashes an integer modulo 2^61 - 1, so items 61 apart would count alike.
        return hash((self._mask, self._mask % 1_000_000_007))

    def __reduce__(self) -> tuple[type[Bits], tuple[int, list[int]]]:
        return Bits, (self._size, list(self))

    def __repr__(self) -> str:
        return f"Bits({self._size}, {list(self)})"
