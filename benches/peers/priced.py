"""Blocks that are never compiled: the routing example beside Baldes, and a fractional colouring."""

from __future__ import annotations

import statistics
import subprocess
import time
from fractions import Fraction
from pathlib import Path

from linked import LIMIT, ONE_THREAD, answers, count, example, shown
from measure import DATA, ROOT, heading, row, seconds

BALDES = ROOT / "target" / "peers" / "bin" / "baldes"


def by_baldes(path: Path, answer: dict[str, str]) -> float | None:
    size = answer.get("customers")
    options = ["--customers", size] if size else ["--rounding", "nearest"]
    command = [str(BALDES), "solve", str(path), *options, "--tree", "--cuts", "--time", str(LIMIT)]
    start = time.perf_counter()
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, env=ONE_THREAD, timeout=LIMIT, check=True
        )
    except subprocess.TimeoutExpired:
        return None
    spent = time.perf_counter() - start
    found = dict(word.split("=") for word in done.stdout.splitlines()[0].split())
    if found["status"] != "Optimal":
        return None
    assert Fraction(found["incumbent"]) == Fraction(answer["optimum"]), found
    return spent


def family(name: str) -> None:
    """Times are those of the whole command. Every other instance, from the first, was tuned on."""
    for first, half in enumerate(["Tuned on", "Held out"]):
        heading(half, "Optimum", "Found", "hyperdp", "Baldes")
        times: list[list[float | None]] = [[], []]
        for answer in answers(name)[first::2]:
            path, size = DATA / name / answer["file"], answer.get("customers")
            spent, lines = example("routing", path, LIMIT, *filter(None, [size]))
            status, *found = lines[0].split(",")[0].split()
            assert status == "limit" or Fraction(found[0]) == Fraction(answer["optimum"]), path
            times[0].append(spent if status == "optimal" else None)
            times[1].append(by_baldes(path, answer))
            title = path.stem + (f", {size} customers" if size else "")
            row(title, answer["optimum"], *found or ["none"], *(shown(own[-1]) for own in times))
        means = (statistics.geometric_mean(1 + (one or LIMIT) for one in own) - 1 for own in times)
        row("Proved", "", "", *map(count, times))
        row("Geometric mean, shifted by 1 s", "", "", *map(seconds, means))


def solomon(_: Path) -> None:
    family("solomon")


def cvrp(_: Path) -> None:
    family("cvrp")


def mycielski(folder: Path) -> None:
    heading("Graph", "Vertices", "Fractional chromatic number", "Time")
    size, edges, value = 5, [(at, at % 5 + 1) for at in range(1, 6)], Fraction(5, 2)
    for _ in range(5):
        edges += [pair for a, b in edges for pair in ((a, size + b), (b, size + a))]
        edges += [(size + at, 2 * size + 1) for at in range(1, size + 1)]
        size, value = 2 * size + 1, value + 1 / value
    path = folder / "myciel7.col"
    path.write_text(f"p edge {size} {len(edges)}\n" + "".join(f"e {a} {b}\n" for a, b in edges))
    spent, lines = example("coloring", path, 60, "fractional")
    assert lines == [f"the fractional chromatic number is {value}"], lines
    row(path.stem, size, value, seconds(spent))
