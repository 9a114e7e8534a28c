"""Limits on time and memory."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from . import _native


@contextmanager
def limits(*, seconds: float | None = None, memory: int | None = None) -> Iterator[None]:
    """Within the block, this thread's calls raise `LimitError` past this time or these bytes.

    A search, or a solve with rows, instead returns the best that it has.
    """
    _native.push_limits(seconds, memory)
    try:
        yield
    finally:
        _native.pop_limits()
