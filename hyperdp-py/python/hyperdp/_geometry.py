"""Exact questions about polyhedra.

A *polyhedron* here is a `System` or just its rows, a SciPy `LinearConstraint`, a highspy,
PySCIPOpt, PuLP, Pyomo or gurobipy model, a `Hull`, `Points` or just an array of them, or the path
of a ``.lp``, ``.mps``, ``.ine`` or ``.ext`` file.
"""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Iterator, Set
from typing import Any

from . import _native
from ._given import Given, of_points, of_rows
from ._inequality import Inequality
from ._results import Classes, Comparison, Hull, Unimodularity, Verdict
from ._system import Points, System, is_matrix
from ._variables import Variables, is_mapping


def given_polyhedron(given: Any) -> Given:
    if isinstance(given, Set | Iterator):
        given = list(given)
    if is_matrix(given) and not hasattr(given, "tocoo"):
        given = Points(given)
    return of_points(given) if isinstance(given, Points) else of_rows(given)


def _pieces(pieces: list[Any]) -> list[dict[str, Any]]:
    keys = ("kind", "parent", "lines", "markers", "arcs")
    return [dict(zip(keys, piece, strict=True)) for piece in pieces]


def check(polyhedron: Any, *, seed: int = 0) -> Verdict:
    """Decides exactly whether a polyhedron is integral, and says why.

    That means in the variables marked integer if there are any, and otherwise in all. **A bare
    array is a list of points**; for a matrix of rows, give a `System`.
    """
    given = given_polyhedron(polyhedron)
    status, method, reason, witness, conflict, proofs = _native.check(given.native, seed)
    keys, rows = given.keys, given.row_keys
    point, costs = (
        [dict(zip(keys, part, strict=True)) for part in witness] if witness else [None] * 2
    )
    parts = []
    for way, shape, defined, (kind, details) in proofs:
        if kind == "states":
            details = [(rows[row], sign) for row, sign in details]
        pairs = [(keys[column], rows[row]) for column, row in defined]
        parts.append(
            {"method": way, "rows": shape[0], "columns": shape[1], "defined": pairs}
            | {kind: _pieces(details) if kind == "pieces" else details}
        )
    why: dict[str, Any] = {}
    if conflict:
        why["conflict"] = {rows[row]: multiplier for row, multiplier in conflict[0]}
        why["conflict_bounds"] = tuple((keys[at], multiplier) for at, multiplier in conflict[1])
        why["gap"], why["within_rounding"] = conflict[2:]
    return Verdict(status, method, point, costs, reason, tuple(parts), **why)


def check_file(path: str | os.PathLike[str], *, seed: int = 0) -> Verdict:
    """`check` on a ``.lp``, ``.mps``, ``.ine`` or ``.ext`` file."""
    return check(path, seed=seed)


def unimodular(matrix: Any) -> Unimodularity:
    """Decides whether a dense or sparse matrix, or a polyhedron's, is totally unimodular.

    >>> unimodular([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
    Unimodularity(status='not-unimodular', rows=[0, 1, 2], columns=[0, 1, 2], determinant=2)
    """
    given = of_rows(System(matrix) if is_matrix(matrix) else matrix)
    pieces, found = _native.unimodular(given.native)
    if not found:
        return Unimodularity("unimodular", pieces=_pieces(pieces))
    rows, columns = [given.row_keys[at] for at in found[0]], [given.keys[at] for at in found[1]]
    return Unimodularity("not-unimodular", rows, columns, found[2])


class Region:
    """A model or a polyhedron, with the options of `hull`."""

    def __init__(self, native: Any, variables: Variables, project: Any, integer: bool) -> None:
        self.variables = variables
        self.keys = dict(zip(variables.names, variables.keys, strict=True))
        kept = None
        if project is not None:
            asked = [project] if isinstance(project, str) else list(project)
            found = variables.match(dict.fromkeys(asked))
            kept = [variables.names[found[key]] if key in found else str(key) for key in asked]
        self.asked = native, kept, integer

    def _kept(self, names: list[str]) -> Variables:
        keys = [self.keys[name] for name in names]
        return Variables(keys, printed=self.variables.printed, stored_names=lambda: names)

    def hull(self) -> Hull:
        dimension, kept, (vertices, rays, lines), parts = _native.hull(self.asked)
        own = self._kept(kept)
        equations, facets = (
            [Inequality(own.named(terms), rhs, is_equation) for terms, rhs in rows]
            for rows, is_equation in zip(parts, (True, False), strict=True)
        )
        shown = equations + facets if dimension >= 0 else [Inequality({}, -1)]
        text = "".join(f"{row}\n" for row in shown)
        return Hull(
            dimension, vertices, equations, facets, text, tuple(rays), tuple(lines), tuple(own.keys)
        )

    def classes(self, group: Any) -> Classes:
        def symmetry(kept: list[str]) -> Any:
            if isinstance(group, str) and group in ("affine", "variables"):
                return group == "affine"
            if isinstance(group, str) or is_mapping(group) or not isinstance(group, Iterable):
                raise ValueError(
                    f"`group` is 'affine', 'variables' or a list of permutations, not {group!r}"
                )
            own = self._kept(kept)
            return [_permutation(given, own) for given in group]

        kept, dimension, order, equations, facets, vertices, reason = _native.classes(
            self.asked, symmetry
        )
        own = self._kept(kept)
        equations = [Inequality(own.named(terms), rhs, True) for terms, rhs in equations]
        facets = [(size, Inequality(own.named(terms), rhs)) for size, (terms, rhs) in facets]
        return Classes(
            dimension, order, equations, facets, vertices, not reason, reason, tuple(own.keys)
        )

    def against(self, description: Any) -> Comparison:
        rows: dict[str, Hashable] = {}

        def describe(kept: list[str]) -> _native.Polyhedron:
            is_whole = self.asked[1] is None
            own = self.variables if is_whole else self._kept(kept)
            given = of_rows(description, own, strict=is_whole)
            rows.update(zip(given.native.names()[1], given.row_keys, strict=True))
            return given.native

        status, kept, found = _native.against(self.asked, describe)
        if not found:
            return Comparison(status)
        own, (point, (terms, rhs), row) = self._kept(kept), found
        return Comparison(
            status,
            own.named(enumerate(point)),
            Inequality(own.named(terms), rhs),
            rows.get(row, row),
        )


def _permutation(given: Any, variables: Variables) -> list[int]:
    """From a mapping of those that move, or from the image of each variable in order."""
    moves = dict(given) if is_mapping(given) else dict(zip(variables.keys, given, strict=True))
    places = variables.match(dict.fromkeys([*moves, *moves.values()]))
    if strays := [key for key in (*moves, *moves.values()) if key not in places]:
        raise variables.unknown(strays[0])
    targets = {places[key]: places[image] for key, image in moves.items()}
    return [targets.get(at, at) for at in range(len(variables.keys))]


def _region(polyhedron: Any, project: Iterable[Hashable] | None, integer: bool) -> Region:
    if hasattr(polyhedron, "_region"):
        region: Region = polyhedron._region(project)
        return region
    given = given_polyhedron(polyhedron)
    return Region(given.native, given.variables, project, integer)


def hull(
    polyhedron: Any, *, project: Iterable[Hashable] | None = None, integer: bool = False
) -> Hull:
    """The vertices and facets of a polyhedron, or of a `Model`.

    `project` keeps only those variables; in a string, ``*`` matches anything. `integer` first takes
    the points that are integer in the marked variables, or in all if none is marked.

    >>> print(hull([[0, 0, 5], [2, 0, 1], [0, 1, 7]], project=[0, 1]), end="")
    x[0] >= 0
    x[1] >= 0
    x[0] + 2 x[1] <= 2
    """
    return _region(polyhedron, project, integer).hull()


def classes(
    polyhedron: Any,
    *,
    group: Any = "affine",
    project: Iterable[Hashable] | None = None,
    integer: bool = False,
) -> Classes:
    """The `hull` of a polytope or a `Model` up to symmetry: one facet and vertex of each class.

    It works class by class, so there may be far more than `hull` could list. The `group` is that of
    all ``"affine"`` symmetries; or of those that permute the ``"variables"``; or a list of
    permutations that generate one. Each is a mapping from variables to their images, or a list of
    all the images in order, and never a cycle. A class is a pair of its size and a member. At one
    of the `limits` it gives the classes so far, and `complete` is false.

    >>> cuts = [[0, 0, 0], [1, 1, 0], [1, 0, 1], [0, 1, 1]]
    >>> classes(cuts).group_order, classes(cuts, group="variables").group_order
    (24, 6)
    >>> print(classes(cuts), end="")
    4 like x[0] - x[1] - x[2] <= 0
    """
    return _region(polyhedron, project, integer).classes(group)


def against(
    polyhedron: Any,
    description: Any,
    *,
    project: Iterable[Hashable] | None = None,
    integer: bool = False,
) -> Comparison:
    """Tests whether the rows of `description` are just the `hull` with these options.

    With `project`, any other variables of the description are projected away too.
    """
    return _region(polyhedron, project, integer).against(description)
