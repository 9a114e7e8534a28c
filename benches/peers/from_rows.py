"""LP and MPS files as dynamic programs, beside GCG and HiGHS. All have one thread."""

from __future__ import annotations

import json
import random
import statistics
import subprocess
from pathlib import Path

from linked import LIMIT, answers, by_peer, count, shown
from measure import DATA, HYPERDP, ROOT, heading, hyperdp, peer, row, seconds, timed

# GCG needs an older PySCIPOpt than the other peers have.
GCG_PYTHON = ROOT / "target" / "gcg-venv" / "bin" / "python"


def by_gcg(path: Path, optimum: int) -> float | None:
    """It is given any .dec file of the same name beside the model."""
    result = peer("GCG", path, LIMIT, threads=1, python=GCG_PYTHON)
    if result is None or result["objective"] is None:
        return None
    assert round(result["objective"]) == optimum, (path, result)
    return float(result["seconds"])


def decomposed(folder: Path) -> None:
    heading("Model", "Blocks", "hyperdp", "GCG", "HiGHS")
    times: list[list[float | None]] = []
    for answer in answers("compact"):
        path, optimum = folder / answer["file"], int(answer["optimum"])
        path.write_bytes((DATA / "compact" / answer["file"]).read_bytes())
        if path.stem == "noswot":
            continue
        highs = by_peer("HiGHS", path, optimum)
        for dec in ["", *filter(None, [answer["dec"]])]:
            options: list[object] = ["--threads", 1]
            if dec:
                # One says that it is presolved, though it names the original rows.
                text = (DATA / "compact" / dec).read_text().replace("PRESOLVED\n1", "PRESOLVED\n0")
                path.with_suffix(".dec").write_text(text)
                options += ["--blocks", path.with_suffix(".dec")]
            spent, best = hyperdp("solve", path, *options)
            assert (best["status"], best["objective"]) == ("optimal", optimum), path
            times.append([spent, by_gcg(path, optimum), highs])
            row(path.stem, "given" if dec else "found", *map(shown, times[-1]))
    columns = [list(own) for own in zip(*times, strict=True)]
    means = [statistics.geometric_mean(one or LIMIT for one in own) for own in columns]
    row("Proved", "", *map(count, columns))
    row("Time ÷ hyperdp's, geometric mean", "", *(f"{mean / means[0]:.3g}" for mean in means))

    heading("Model", "Method", f"Best in {LIMIT} s", "Bound", "Optimum")
    _, best = hyperdp("solve", folder / "noswot.mps", "--threads", 1, "--time-limit", LIMIT)
    row("noswot", best["method"], best["objective"], best["bound"], -41)


def write_sets(path: Path, size: int, sets: list[list[int]], relation: str) -> Path:
    """Binary variables, with the rows and the columns shuffled."""
    draw = random.Random(1)
    order, names = draw.sample(range(size), size), draw.sample(range(size), size)
    rows = [" + ".join(f"x{names[at]}" for at in own) for own in draw.sample(sets, len(sets))]
    lines = ["Maximize", *(f" + x{at}" for at in order), "Subject To"]
    lines += [f" r{number}: {own} {relation} 1" for number, own in enumerate(rows)]
    path.write_text("\n".join([*lines, "Binary", *(f" x{at}" for at in order), "End\n"]))
    return path


def grid(side: int) -> list[list[int]]:
    across = [[at - 1, at] for at in range(side * side) if at % side]
    return across + [[at - side, at] for at in range(side, side * side)]


def narrow(folder: Path) -> None:
    heading("Count, from shuffled rows", "Points", "Time")
    edges = grid(8)
    cells = [[at for at, edge in enumerate(edges) if cell in edge] for cell in range(64)]
    for title, given, expected in [
        ("Stable sets of the 10×10 grid", (100, grid(10), "<="), 2030049051145980050),
        ("Domino tilings of the 8×8 board", (len(edges), cells, "="), 12988816),
    ]:
        spent, found = hyperdp("count", write_sets(folder / "sets.lp", *given), "--threads", 1)
        assert found["derivations"] == str(expected)
        row(title, expected, seconds(spent))

    heading("Stable set of a random tree", "Time", "Peak memory")
    figures = []
    for size in (10_000, 100_000):
        draw = random.Random(size)
        edges, is_taken = [[draw.randrange(at), at] for at in range(1, size)], [True] * size
        for parent, child in reversed(edges):
            is_taken[parent] &= not is_taken[child]
        path = write_sets(folder / "tree.lp", size, edges, "<=")
        command = [HYPERDP, "solve", str(path), "--threads", "1", "--json"]
        spent, text = timed(*command)
        assert json.loads(text)["objective"] == sum(is_taken)
        peak = subprocess.run(["time", "-f", "%M", *command], capture_output=True, check=True)
        figures.append((spent, int(peak.stderr.split()[-1]) / 1024))
        row(f"{size:,} vertices", seconds(spent), f"{figures[-1][1]:.0f} MiB")
    row("Ratio", *(f"{b / a:.1f}" for a, b in zip(*figures, strict=True)))
