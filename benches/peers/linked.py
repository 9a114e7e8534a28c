"""Linked blocks beside VPSolver, HiGHS and SCIP, each on one thread. hyperdp runs the examples."""

from __future__ import annotations

import csv
import json
import math
import os
import random
import re
import statistics
import subprocess
import time
from collections import Counter
from pathlib import Path
from typing import Any

from measure import DATA, HYPERDP, ROOT, heading, output, peer, row, seconds, timed

LIMIT = 30
ONE_THREAD = os.environ | {"RAYON_NUM_THREADS": "1"}
CASES = ROOT / "hyperdp-cli" / "tests" / "cases" / "linked"


def answers(name: str) -> list[dict[str, str]]:
    with (DATA / name / "answers.csv").open() as file:
        return list(csv.DictReader(file))


def example(name: str, *arguments: object, root: Path = ROOT) -> tuple[float, list[str]]:
    command = [str(root / "target" / "release" / "examples" / name), *map(str, arguments)]
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, env=ONE_THREAD, check=True)
    return time.perf_counter() - start, done.stdout.splitlines()


def proved(name: str, path: Path, optimum: str, *more: str) -> float | None:
    """The time that an example takes to prove the published optimum."""
    spent, lines = example(name, path, LIMIT, *more)
    assert lines[0].startswith("limit") or lines[0] == f"optimal {optimum}", (path, lines[0])
    return None if lines[0].startswith("limit") else spent


def by_peer(name: str, path: Path, optimum: float, limit: float = LIMIT) -> float | None:
    result = peer(name, path, limit, threads=1)
    if result is None or result["objective"] is None:
        return None
    assert math.isclose(result["objective"], optimum, rel_tol=1e-6), (name, path, result)
    return float(result["seconds"])


def shown(spent: float | None) -> str:
    return f"over {LIMIT} s" if spent is None else seconds(spent)


def count(times: list[float | None]) -> str:
    return f"{sum(spent is not None for spent in times)} of {len(times)}"


def binpacking(folder: Path) -> None:
    """VPSolver's time is that of building its graph, and of HiGHS on the result."""
    heading("Instance", "hyperdp", "VPSolver with HiGHS")
    ours, theirs = [], []
    for answer in answers("binpacking"):
        path, optimum = DATA / "binpacking" / answer["file"], answer["published_optimum"]
        _, capacity, *sizes = map(int, path.read_text().split())
        demands = "".join(f"{size} {demand}\n" for size, demand in Counter(sizes).items())
        (folder / "bins.vbp").write_text(f"1\n{capacity}\n{len(set(sizes))}\n{demands}")
        building, _ = timed("vbp2afg", folder / "bins.vbp", folder / "bins.afg", runs=1)
        output("afg2mps", folder / "bins.afg", folder / "bins.mps")
        solving = by_peer("HiGHS", folder / "bins.mps", float(optimum), max(LIMIT - building, 0))
        theirs.append(None if solving is None else building + solving)
        ours.append(proved("bin_packing", path, optimum))
        row(path.stem, shown(ours[-1]), shown(theirs[-1]))
    ratios = [b / a for a, b in zip(ours, theirs, strict=True) if a and b]
    row("Proved", count(ours), count(theirs))
    row("Geometric mean, where both finish", 1, f"{statistics.geometric_mean(ratios):.3g}")


def compact_assignment(text: str, sense: str) -> str:
    agents, jobs, *numbers = map(int, text.split())
    cells = [(i, j) for i in range(agents) for j in range(jobs)]
    costs, loads = numbers[: len(cells)], numbers[len(cells) : 2 * len(cells)]
    lines = [sense, *(f" + {costs[i * jobs + j]} x{i}_{j}" for i, j in cells), "Subject To"]
    for j in range(jobs):
        lines += [f" job{j}:", *(f" + x{i}_{j}" for i in range(agents)), " = 1"]
    for i, capacity in enumerate(numbers[2 * len(cells) :]):
        terms = (f" + {loads[i * jobs + j]} x{i}_{j}" for j in range(jobs))
        lines += [f" agent{i}:", *terms, f" <= {capacity}"]
    return "\n".join([*lines, "Binary", *(f" x{i}_{j}" for i, j in cells), "End\n"])


def assignment(folder: Path) -> None:
    heading("Instance", "hyperdp", "HiGHS", "SCIP")
    table = []
    for answer in answers("gap"):
        path, optimum = DATA / "gap" / answer["file"], answer["published_optimum"]
        (folder / "gap.lp").write_text(compact_assignment(path.read_text(), answer["sense"]))
        peers = [by_peer(name, folder / "gap.lp", float(optimum)) for name in ("HiGHS", "SCIP")]
        table.append([proved("assignment", path, optimum, answer["sense"]), *peers])
        row(path.stem, *map(shown, table[-1]))
    columns = [list(column) for column in zip(*table, strict=True)]
    means = [statistics.geometric_mean(1 + (t or LIMIT) for t in times) - 1 for times in columns]
    row("Proved", *map(count, columns))
    row("Geometric mean, shifted by 1 s", *map(seconds, means))


def lotsizing(_: Path) -> None:
    heading(
        "Instance", "`relax`", "Published", f"Best in {LIMIT} s", "Bound", "Optimum", "Above it"
    )
    for answer in answers("lotsizing"):
        _spent, lines = example("capacitated_lots", DATA / "lotsizing" / answer["file"], LIMIT)
        found = [float(number) for number in re.findall(r"[\d.]+", lines[0])]
        optimum, relaxed = int(answer["published_optimum"]), float(lines[1].split()[-1])
        cells = [f"{relaxed:.1f}", answer["published_lower_bound"], f"{found[0]:.0f}"]
        row(answer["alias"], *cells, f"{found[-1]:.0f}", optimum, f"{found[0] / optimum - 1:.2%}")


def compact_lots(folder: Path) -> Path:
    """The usual model, with stocks and big-M set-ups. The states are named ITEM_PERIOD_STOCK."""
    output(HYPERDP, "export", CASES / "lots.hdp", "-o", folder / "lots.json")
    holding: dict[Any, Any] = {}
    demands, setups = {}, {}
    arcs = [
        arc
        for arc in json.loads((folder / "lots.json").read_text())["arcs"]
        if len(arc.get("tails", [])) == 1
    ]
    for arc in sorted(arcs, key=lambda arc: "adds" in arc):
        (i, t, stock), left = map(int, arc["head"].split("_")), int(arc["tails"][0].split("_")[2])
        demands[i, t] = stock + arc.get("adds", {}).get(f"x_{i}_{t}", 0) - left
        if "adds" in arc:
            setups[i] = arc["cost"] - holding[i] * left
        elif left:
            holding[i] = arc["cost"] / left
    costs = "".join(f" + {holding[i]} s_{i}_{t} + {setups[i]} y_{i}_{t}\n" for i, t in demands)
    rows = (CASES / "lots.lp").read_text().split("Subject To\n")[1].removesuffix("End\n")
    for (i, t), demand in demands.items():
        rest = sum(later for (j, u), later in demands.items() if j == i and u >= t)
        rows += f" {f's_{i}_{t - 1} +' if t else ''} x_{i}_{t} - s_{i}_{t} = {demand}\n"
        rows += f" x_{i}_{t} - {rest} y_{i}_{t} <= 0\n"
    binary = "".join(f" y_{i}_{t}\n" for i, t in demands)
    (folder / "lots.lp").write_text(f"Minimize\n{costs}Subject To\n{rows}Binary\n{binary}End\n")
    return folder / "lots.lp"


def split(folder: Path) -> None:
    """Several programs under one root, which `solve` takes apart by itself."""

    def solve(name: str, *more: object) -> tuple[float, dict[str, float]]:
        model = [CASES / f"{name}.hdp", "--subject-to", CASES / f"{name}.lp", "--threads", 1]
        spent, text = timed(HYPERDP, "solve", *model, *more, "--json")
        return spent, json.loads(text)

    heading("Problem", "hyperdp", "Beside")
    spent, best = solve("lots")
    highs = by_peer("HiGHS", compact_lots(folder), best["objective"])
    row(
        "Lot sizing, 4 items and 8 periods",
        seconds(spent),
        f"{shown(highs)} for HiGHS on a compact model",
    )
    spent, _ = solve("units", "--relax")
    row("Unit commitment, 10 units and 24 hours: the bound", seconds(spent), "")
    _, best = solve("units", "--time-limit", LIMIT)
    row(
        f"The same: the best solution in {LIMIT} s", best["objective"], f"the bound {best['bound']}"
    )


def simplex(folder: Path) -> None:
    """A side file that is all but a plain LP. hyperdp's time includes its exact proof."""
    heading("Random LP, 1,200×2,400", "hyperdp", "HiGHS, simplex", "hyperdp ÷ HiGHS")
    draw = random.Random(1)
    for length in (7, 14):
        lines = ["Minimize", *(f" - {draw.randint(1, 20)} y{j}" for j in range(2400))]
        lines += ["Subject To", " link: x_1_1 + y0 <= 9"]
        for i in range(1200):
            columns = sorted({2 * i, 2 * i + 1, *draw.sample(range(2400), length - 2)})
            terms = "".join(f" + {draw.randint(1, 9)} y{j}" for j in columns)
            lines.append(f" r{i}:{terms} <= {draw.randint(20, 70)}")
        (folder / "lp.lp").write_text("\n".join([*lines, "End\n"]))
        model = ["lexmat", "--rows", 1, "--cols", 1, "--bound", 1, "--subject-to", folder / "lp.lp"]
        spent, text = timed(HYPERDP, "solve", *model, "--json")
        highs = min(
            by_peer("HiGHS", folder / "lp.lp", json.loads(text)["objective"]) or LIMIT
            for _ in range(3)
        )
        row(f"{length} nonzeros a row", seconds(spent), seconds(highs), f"{spent / highs:.2f}")
