"""Linear systems and point sets, as a caller gives them."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import KW_ONLY, dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias, cast

import numpy as np

from ._inequality import Inequality
from ._numbers import labels, objects, table
from ._variables import Variables, distinct, is_mapping

Row: TypeAlias = tuple[Any, Any, Any]
"""Terms, as a mapping or one for each variable, and a lower and an upper bound."""


@dataclass(eq=False)
class System:
    """Linear rows, and the bounds, integrality and costs of their variables.

    `rows` is a matrix, dense or SciPy's, with ``lower <= rows @ x <= upper``. Or it is a list, or a
    mapping from names, of rows that are each an `Inequality` or ``(terms, "<=", rhs)``, likewise
    with ``">="`` or ``"=="``, or ``(low, terms, high)``. Terms are a mapping, or an array with one
    for each variable. None or an infinity is no bound.

    **A variable is free** unless `bounds` says otherwise: a tuple ``(low, high)``, in which an end
    may be an array; or a list with a tuple for each variable; or a mapping to them.

    >>> triangle = System([[1, 1, 0], [0, 1, 1], [1, 0, 1]], upper=1, bounds=(0, None))
    >>> named = System({"room": ({"a": 2, "b": 2}, "<=", 1)}, bounds=(0, 1), integer=["a"])
    >>> check(triangle).status, check(named).witness
    ('fractional', {'a': Fraction(1, 2), 'b': 0})
    """

    rows: Any = ()
    lower: Any = None
    upper: Any = None
    _: KW_ONLY
    variables: Sequence[Hashable] | None = None
    """The keys of an array's columns. By default a pandas table's, the model's, or positions."""
    bounds: Any = (None, None)
    integer: Any = False
    """True for all, a mask of booleans, or the keys of the variables that must be integers."""
    costs: Any = None
    """A mapping or an array. Beside a model, these add to its costs."""
    constant: Any = 0
    """A number that is added to the objective."""


@dataclass(eq=False)
class Points:
    """The convex hull of `points`, plus any non-negative multiples of `rays` and any of `lines`."""

    points: Any
    rays: Any = ()
    lines: Any = ()
    variables: Sequence[Hashable] | None = None


@dataclass(frozen=True)
class File:
    """A path, with options for reading it."""

    path: str | os.PathLike[str]
    exact_digits: bool = False
    """In LP and MPS, take ``0.10000000000000001`` as written, and not for the float 0.1."""


@dataclass
class Entries:
    """A system spelt out. Each column has its bounds, its cost and whether it is an integer."""

    columns: dict[Hashable, list[Any]] = field(default_factory=dict)
    row_keys: list[Hashable] = field(default_factory=list)
    row_ends: list[tuple[Any, Any]] = field(default_factory=list)
    terms: tuple[list[int], list[Hashable], list[Any]] = field(default_factory=lambda: ([], [], []))
    """The row, the column's key and the value of each entry."""
    declared: set[Hashable] = field(default_factory=set)
    """The variables that have more to them than a place in some row."""
    maximize: bool | None = None
    offset: Any = 0
    spell: Callable[[str], str] | None = None
    """If the keys are a tool's names: what that tool makes of a name."""
    objects: dict[Hashable, Any] = field(default_factory=dict)
    """That tool's variables."""
    shared_names: list[Hashable] = field(default_factory=list)
    """The keys that several of them are named. The later ones have a number added."""
    has_default_bounds: bool = False
    """Whether a lower bound of 0 may be the tool's, and not the caller's."""

    def column(self, key: Hashable) -> list[Any]:
        return self.columns.setdefault(key, [None, None, 0, False])

    def add_row(self, key: Hashable, terms: Iterable[tuple[Hashable, Any]], *ends: Any) -> None:
        for variable, value in terms:
            self.column(variable)
            self.terms[0].append(len(self.row_keys))
            self.terms[1].append(variable)
            self.terms[2].append(value)
        self.row_keys.append(key)
        self.row_ends.append((ends[0], ends[1]))


def finite(end: Any, side: int) -> Any:
    """A bound, or None for an infinity on its own side."""
    return None if end is None or end == side * math.inf else end


def spread(values: Any, count: int, what: str) -> list[Any]:
    """One value for all, or one for each."""
    flat = objects(values).ravel().tolist()
    if len(flat) not in (1, count):
        raise ValueError(f"{what} has {len(flat)} values, but it needs 1 or {count}")
    return list(flat * count if len(flat) == 1 else flat)


def is_matrix(rows: Any) -> bool:
    if hasattr(rows, "shape"):
        return True
    first = rows[0] if isinstance(rows, list | tuple) and rows else None
    is_list = isinstance(first, list | tuple | np.ndarray)
    return is_list and not any(hasattr(entry, "__len__") for entry in cast(Any, first))


def nonzeros(matrix: Any) -> tuple[tuple[int, int], list[int], list[int], list[Any]]:
    """The shape of a dense or sparse matrix, and the row, column and value of each entry."""
    if hasattr(matrix, "tocoo"):
        own = matrix.tocoo()
        return own.shape, own.row.tolist(), own.col.tolist(), own.data.tolist()
    shape, entries = table(matrix)
    places = [at for at, entry in enumerate(entries) if entry != 0]
    rows, cols = ([divmod(at, shape[1])[side] for at in places] for side in (0, 1))
    return shape, rows, cols, [entries[at] for at in places]


def _row(name: Hashable, row: Any) -> Row:
    match row:
        case Inequality():
            return row.coefficients, row.rhs if row.is_equation else None, row.rhs
        case (terms, str(sense), rhs) if sense in ("<=", ">=", "==", "="):
            return terms, None if sense == "<=" else rhs, None if sense == ">=" else rhs
        case (low, terms, high) if is_mapping(terms) or np.ndim(terms) > 0:
            return terms, low, high
    raise ValueError(
        f'row {name!r} must be (terms, "<=", rhs), likewise with ">=" or "==", '
        f"(low, terms, high) or an Inequality, not {row!r}"
    )


def _is_mask(marks: list[Any], count: int) -> bool:
    """SciPy's masks are 0s and 1s, which are also keys. No key is listed twice, though."""
    if not marks or not all(mark in (0, 1) for mark in marks):
        return False
    if len(set(marks)) < len(marks) or all(isinstance(mark, bool | np.bool_) for mark in marks):
        return True
    if len(marks) == count:
        warnings.warn(f"`integer` is read as the keys {marks}; a mask has booleans", stacklevel=6)
    return False


def _ends(bounds: Any) -> Any:
    """The lower bounds and then the upper, from those or from a pair for each variable."""
    if hasattr(bounds, "lb"):
        return [end if np.size(end) > 1 else np.ravel(end)[0] for end in (bounds.lb, bounds.ub)]
    are_pairs = all(np.shape(own) == (2,) for own in bounds)
    # With two variables, only the place of the tuples tells the forms apart.
    has_tuples = any(isinstance(own, tuple) for own in bounds)
    is_unclear = are_pairs and has_tuples == isinstance(bounds, tuple)
    if is_unclear if len(bounds) == 2 else not are_pairs:
        raise ValueError("`bounds` must be a tuple (low, high), or a list of them, or a mapping")
    if are_pairs and (has_tuples or len(bounds) != 2):
        return [[own[side] for own in bounds] for side in (0, 1)]
    return bounds


def spell(system: System, model: Variables | None) -> Entries:
    """An array's columns are the variables of `model`, unless the system lists its own."""
    constant = system.constant
    if not isinstance(system.constant, Real | Decimal) or not -math.inf < constant < math.inf:
        raise ValueError(f"`constant` must be a finite number, not {constant!r}")
    entries = Entries(offset=constant)
    listed = labels(system.rows) if system.variables is None else system.variables
    for key in distinct(() if system.variables is None else system.variables):
        entries.column(key)
    entries.declared.update(entries.columns)

    def keys(count: int, what: str) -> Sequence[Hashable]:
        known = listed
        if known is None and model:
            model.require_order()
            known = model.keys
        own: Sequence[Hashable] = range(count) if known is None else known
        if len(own) != count:
            raise ValueError(f"{what} has {count} columns, but there are {len(own)} variables")
        for key in own:
            entries.column(key)
        return own

    def pairs(values: Any, what: str) -> Iterable[tuple[Hashable, Any]]:
        if is_mapping(values):
            return dict(values).items()
        array = objects(values)
        if array.squeeze().ndim > 1 and array.shape != (model and model.shape):
            shape = f"the model's is {model.shape}" if model and model.shape else "it must be flat"
            raise ValueError(
                f"{what} has the shape {array.shape}, but {shape}; "
                "for a matrix of rows, give System(matrix, lower, upper)"
            )
        return zip(keys(array.size, what), array.ravel().tolist(), strict=True)

    if is_matrix(system.rows):
        (count, width), rows, cols, values = nonzeros(system.rows)
        own = keys(width, "the matrix")
        entries.terms, entries.row_keys = (rows, [own[at] for at in cols], values), [*range(count)]
        ends = spread(system.lower, count, "`lower`"), spread(system.upper, count, "`upper`")
        entries.row_ends = list(zip(*ends, strict=True))
    elif system.lower is not None or system.upper is not None:
        raise ValueError("`lower` and `upper` go with a matrix; these rows hold their own")
    else:
        is_named = isinstance(system.rows, Mapping)
        for name, row in system.rows.items() if is_named else enumerate(system.rows):
            terms, low, high = _row(name, row)
            entries.add_row(name, pairs(terms, f"row {name!r}"), low, high)

    def put(slot: int, given: Iterable[tuple[Hashable, Any]]) -> None:
        for key, value in given:
            entries.column(key)[slot] = value
            entries.declared.add(key)

    put(2, () if system.costs is None else pairs(system.costs, "`costs`"))
    is_uniform = isinstance(system.integer, bool | np.bool_)
    given = [] if is_uniform else system.integer
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise TypeError(f"`integer` must be True, a mask or a list of keys, not {given!r}")
    marks = given.ravel().tolist() if isinstance(given, np.ndarray) else list(given)
    is_mask = not isinstance(given, range | Set) and _is_mask(marks, len(entries.columns))
    put(3, pairs(marks, "`integer`") if is_mask else ((key, True) for key in marks))
    bounds = system.bounds if is_mapping(system.bounds) else _ends(system.bounds)
    for side in (0, 1):
        if is_mapping(bounds):
            put(side, ((key, ends[side]) for key, ends in bounds.items()))
        elif np.ndim(bounds[side]) > 0:
            put(side, pairs(bounds[side], "`bounds`"))
    for column in entries.columns.values():
        column[3] = bool(system.integer if is_uniform else column[3])
        for side in () if is_mapping(bounds) else (0, 1):
            if np.ndim(bounds[side]) == 0:
                column[side] = bounds[side]
    return entries
