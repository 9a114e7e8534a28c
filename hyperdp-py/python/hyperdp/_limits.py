"""Limits on time and memory."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from . import _native
from ._system import finite


@contextmanager
def limits(*, seconds: float | None = None, memory: float | None = None) -> Iterator[None]:
    """Within the block, this thread's calls raise `LimitError` past this time or these bytes.

    A search, or a solve with rows, instead returns the best that it has. The memory is that of
    hyperdp's own tables, and leaves out the Python objects that are your states.
    """
    seconds, memory = finite(seconds, 1), finite(memory, 1)
    _native.push_limits(seconds, None if memory is None else int(memory))
    try:
        yield
    finally:
        _native.pop_limits()
