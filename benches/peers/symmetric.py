"""Hulls up to symmetry, beside Normaliz, which lists every facet. Both may use two threads."""

from __future__ import annotations

import itertools
import subprocess
from pathlib import Path

from checker import block, linear_orders, pairs, tours, write_points
from measure import HYPERDP, heading, hyperdp, output, row, seconds, timed

LIMIT = 60


def cuts(count: int) -> list[tuple[int, ...]]:
    sides = itertools.product([0, 1], repeat=count)
    return sorted({tuple(side[a] ^ side[b] for a, b in pairs(count)) for side in sides})


def by_normaliz(path: Path, expected: str) -> str:
    try:
        spent, _ = timed("timeout", LIMIT, "normaliz", "-c", "-x=2", path, runs=1)
    except (RuntimeError, subprocess.SubprocessError):
        return f"over {LIMIT} s"
    assert expected in path.with_suffix(".out").read_text()
    return seconds(spent)


def classes(folder: Path) -> None:
    heading("Polytope", "Group order", "Classes", "In all", "`hull --classes`", "Normaliz")
    for name, points, facets in [
        ("Cuts of 5 nodes", cuts(5), 56),
        ("Cuts of 6 nodes", cuts(6), 368),
        ("Cuts of 7 nodes", cuts(7), 116_764),
        ("Tours of 7 cities", tours(7), 3437),
        ("Tours of 8 cities", tours(8), 194_187),
        ("Linear orders of 7 items", linear_orders(7), 87_472),
    ]:
        ext, given = write_points(folder, points)
        spent, found = hyperdp("hull", ext, "--classes")
        assert sum(own["size"] for own in found["facet_classes"]) == facets
        theirs = by_normaliz(given, f"{facets} support hyperplanes")
        count = len(found["facet_classes"])
        row(name, found["group_order"], count, f"{facets} facets", seconds(spent), theirs)

    ine, (ext, given) = folder / "facets.ine", write_points(folder, cuts(6))
    output(HYPERDP, "hull", ext, "-o", ine)
    lines = ine.read_text().split("begin\n")[1].split("end")[0].splitlines()[1:]
    rows = block(map(int, line.split()) for line in lines)
    given.write_text(f"amb_space 16\ninequalities {len(lines)}\n{rows}ExtremeRays\n")
    spent, found = hyperdp("hull", ine, "--classes")
    assert [own["size"] for own in found["vertex_classes"]] == [32]
    theirs = by_normaliz(given, "32 extreme rays")
    name = "Cuts of 6 nodes, from the facets"
    row(name, found["group_order"], 1, "32 vertices", seconds(spent), theirs)
