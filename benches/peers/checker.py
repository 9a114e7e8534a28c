"""Unimodularity beside CMR, and large hulls beside lrs and Normaliz."""

from __future__ import annotations

import itertools
import json
import sys
import timeit
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from measure import HYPERDP, ROOT, heading, output, row, rust_benchmarks, seconds, timed

Entries = dict[tuple[int, int], int]


def generators() -> Any:
    sys.path.append(str(ROOT / "hyperdp-cli" / "tests" / "cli"))
    return __import__("matrices")


def beside_cmr(folder: Path, shape: tuple[int, int], entries: Entries) -> tuple[float, float]:
    """The least times of both library calls, on a matrix that each already holds."""
    lines = [[f" r{at}: 0 x0"] for at in range(shape[0])]
    for (at, column), value in entries.items():
        lines[at].append(f"{value:+} x{column}")
    names = " + ".join(f"x{column}" for column in range(shape[1]))
    text = "".join(" ".join(line) + " <= 0\n" for line in lines)
    (folder / "matrix.lp").write_text(f"Minimize\n {names}\nSubject To\n{text}End\n")
    own = json.loads(output(rust_benchmarks(), "unimodular", folder / "matrix.lp"))
    matrix = generators().cmr(shape, entries)
    assert matrix.is_totally_unimodular() == own["unimodular"]
    return own["seconds"], min(timeit.repeat(matrix.is_totally_unimodular, number=1, repeat=3))


def unimodularity(folder: Path) -> None:
    random, matrices = np.random.default_rng(1), generators()
    heading("Matrix", "hyperdp", "CMR", "hyperdp ÷ CMR", "At worst")

    def report(name: str, times: Sequence[tuple[float, float]]) -> None:
        own, theirs = np.mean(times, 0)
        worst = max(own / theirs for own, theirs in times)
        row(name, seconds(own), seconds(theirs), f"{own / theirs:.2g}", f"{worst:.2g}")

    trees: dict[str, Sequence[Any]] = {
        "random tree": [random.integers(at + 1) for at in range(4000)],
        "deep tree": [random.integers(max(0, at - 30), at + 1) for at in range(1000)],
        "path": list(range(300)),
        "spider": [at if at % 2 else 0 for at in range(10000)],
    }
    for name, parents in trees.items():
        pairs = random.integers(len(parents) + 1, size=(40000, 2))
        entries = dict(itertools.islice(matrices.paths(parents, pairs).items(), 100_000))
        count = max(column for _, column in entries)
        rows, columns = random.permutation(len(parents)), random.permutation(count)
        entries = {(int(rows[i]), int(columns[j])): v for (i, j), v in entries.items() if j < count}
        shape = (len(parents), count)
        report(f"network, {name}, {shape[0]}×{count}", [beside_cmr(folder, shape, entries)])
    for name, kinds in {"2-sums": [2], "3-sums": [3], "all sums": [1, 2, 2, 3, 3, 3]}.items():
        sums = [matrices.unimodular(random, 100, (8, 25), kinds)[:100, :100] for _ in range(10)]
        report(name, [beside_cmr(folder, own.shape, matrices.nonzeros(own)) for own in sums])
    sums = [matrices.changed(random, own) for own in sums]
    times = [beside_cmr(folder, own.shape, matrices.nonzeros(own)) for own in sums]
    report("all sums, one entry changed", times)


def block(rows: Iterable[Iterable[int]]) -> str:
    return "".join(" ".join(map(str, own)) + "\n" for own in rows)


def enumeration(folder: Path) -> None:
    heading("Permutahedron in 8 variables", "hyperdp", "lrs", "lrs ÷ hyperdp")
    subsets = [own for own in itertools.product([1, 0], repeat=8) if any(own)]
    rows = block([-sum(own) * (sum(own) + 1) // 2, *own] for own in subsets)
    path = folder / "permutahedron.ine"
    path.write_text(f"orders\nH-representation\nlinearity 1 1\nbegin\n255 9 integer\n{rows}end\n")
    theirs, _ = timed("lrs", path)
    for verb in ("check", "hull"):
        own, text = timed(HYPERDP, verb, path)
        assert "40320" in text
        row(f"`{verb}`", seconds(own), seconds(theirs), f"{theirs / own:.2g}")

    heading("Points", "Facets", "hyperdp", "Normaliz", "Normaliz ÷ hyperdp")
    for name, points, facets in [
        ("Tours of 7 cities", tours(7), 3437),
        ("Orders of 6", linear_orders(6), 910),
    ]:
        ext, given = write_points(folder, points)
        own, text = timed(HYPERDP, "hull", ext)
        theirs, _ = timed("normaliz", "-c", "-x=2", given)
        assert f"facets: {facets}\n" in text
        assert f"{facets} support hyperplanes" in given.with_suffix(".out").read_text()
        row(name, facets, seconds(own), seconds(theirs), f"{theirs / own:.2g}")


def pairs(count: int) -> Iterable[tuple[int, int]]:
    return itertools.combinations(range(count), 2)


def tours(count: int) -> list[tuple[int, ...]]:
    steps, places = (1, count - 1), itertools.permutations(range(count))
    return sorted(
        {tuple(int(abs(at[a] - at[b]) in steps) for a, b in pairs(count)) for at in places}
    )


def linear_orders(count: int) -> list[tuple[int, ...]]:
    places = itertools.permutations(range(count))
    return sorted(tuple(int(at[a] < at[b]) for a, b in pairs(count)) for at in places)


def write_points(folder: Path, points: list[tuple[int, ...]]) -> tuple[Path, Path]:
    """For hyperdp, and for Normaliz."""
    ext, given, width = folder / "points.ext", folder / "points.in", len(points[0]) + 1
    rows = block([1, *point] for point in points)
    ext.write_text(f"V-representation\nbegin\n{len(points)} {width} integer\n{rows}end\n")
    given.write_text(
        f"amb_space {width}\npolytope {len(points)}\n{block(points)}SupportHyperplanes\n"
    )
    return ext, given
