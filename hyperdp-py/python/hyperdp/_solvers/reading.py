"""What reading a solver's model gives, in no solver's terms."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

from .. import _native
from .._system import Entries


class Column(NamedTuple):
    """A solver's variable. Rows refer to it by its position, since names need not be unique."""

    name: Hashable
    low: Any
    high: Any
    cost: Any
    integer: bool
    own: Any = None
    """The tool's object."""


def entries_of(
    columns: list[Column],
    rows: Iterable[tuple[Hashable, Iterable[tuple[int, Any]], Any, Any]],
    objective: tuple[bool, Any],
    *,
    infinity: float = math.inf,
    has_default_bounds: bool = True,
    spell: Callable[[str], str] = str,
) -> Entries:
    """From rows `(name, terms, low, high)`, and whether to maximise and the constant.

    An end from the tool's `infinity` up is none. Whole floats become integers.
    """

    def number(value: Any, what: str) -> Any:
        if value != value or abs(value) == math.inf:
            raise ValueError(f"{what} is {value}, which is not a finite number")
        return int(value) if abs(value) < 1e15 and value == int(value) else value

    def ends(low: Any, high: Any, what: str) -> list[Any]:
        return [
            None if end is None or side * end >= infinity else number(end, f"a bound of {what}")
            for end, side in ((low, -1), (high, 1))
        ]

    offset = number(objective[1], "the objective's constant")
    entries = Entries(maximize=objective[0], offset=offset, spell=spell)
    entries.has_default_bounds = has_default_bounds
    keys: list[Hashable] = []
    for own, unique in zip(columns, _native.names([own.name for own in columns]), strict=True):
        is_shared, what = own.name in entries.columns, f"the variable {own.name!r}"
        entries.shared_names += [own.name] * is_shared
        keys.append(key := unique if is_shared else own.name)
        cost = number(own.cost, f"the cost of {what}")
        entries.columns[key] = [*ends(own.low, own.high, what), cost, bool(own.integer)]
        if own.own is not None:
            entries.objects[key] = own.own
    entries.declared.update(keys)
    for name, terms, low, high in rows:
        what = f"the row {name!r}"
        named = [(keys[at], number(value, f"a coefficient of {what}")) for at, value in terms]
        entries.add_row(name, named, *ends(low, high, what))
    if len(set(entries.row_keys)) < len(entries.row_keys):
        entries.row_keys = list(range(len(entries.row_keys)))
    return entries


def not_linear(what: Any) -> ValueError:
    return ValueError(
        f"only linear rows on continuous and integer variables can be read, not {what}"
    )
