"""What reading a solver's model gives, in no solver's terms."""

from __future__ import annotations

from typing import Any

from .._system import Entries


def entries_of(columns: Any, rows: Any, maximize: bool, offset: Any) -> Entries:
    """From columns `(name, low, high, cost, integer)` and rows `(name, terms, low, high)`.

    An end from 1e20 up is none, and whole floats become integers.
    """

    def tidy(value: Any) -> Any:
        if value is None or abs(value) >= 1e20:
            return None
        return int(value) if value == int(value) and abs(value) < 1e15 else value

    entries = Entries(maximize=maximize, offset=tidy(offset) or 0, spell=str)
    for name, low, high, cost, integer in columns:
        if name in entries.columns:
            raise ValueError(f"two of the solver's variables are named {name!r}")
        entries.columns[name] = [tidy(low), tidy(high), tidy(cost) or 0, bool(integer)]
    entries.declared.update(entries.columns)
    for name, terms, low, high in rows:
        entries.add_row(name, terms, tidy(low), tidy(high))
    if len(set(entries.row_keys)) < len(entries.row_keys):
        entries.row_keys = list(range(len(entries.row_keys)))
    return entries


def not_linear(what: Any) -> ValueError:
    return ValueError(
        f"only linear rows on continuous and integer variables can be read, not {what}"
    )
