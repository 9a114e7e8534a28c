"""The search beside DIDPPy and rpid, and on a sheet that is too large to compile."""

from __future__ import annotations

import csv
import json
import subprocess
import time
from pathlib import Path
from statistics import geometric_mean

from measure import DATA, ROOT, heading, output, peer, row, rust_benchmarks, seconds
from native import apart, tour

LIMIT = 20


def answers(folder: str) -> list[list[str]]:
    with (DATA / folder / "answers.csv").open() as file:
        return list(csv.reader(file))[1:]


def tours(folder: Path) -> None:
    heading("Instance", "Rust, tuned", "Rust, the example", "Python, `jit=True`", "DIDPPy", "rpid")
    times: list[list[float]] = []
    compiling = []
    for name, published, *_ in answers("tsptw"):
        tables, own, example, rpid = (
            output(rust_benchmarks(), "tsptw", solver, DATA / "tsptw" / name, LIMIT)
            for solver in ("tables", "search", "example", "rpid")
        )
        (folder / "tables.json").write_text(tables)
        didppy = peer("CABS-tours", folder / "tables.json", LIMIT, 1)
        numba, spent, best = apart(tour, DATA / "tsptw" / name, LIMIT)
        unit = json.loads(tables)["unit"]
        python = {"seconds": spent, "objective": best and best / unit}
        compiling.append(numba)
        times.append([])
        for result in (json.loads(own), json.loads(example), python, didppy, json.loads(rpid)):
            optimum = result and result["objective"]
            assert optimum is None or round(optimum * unit, 2) == float(published), name
            times[-1].append(LIMIT if optimum is None else result["seconds"])
        row(name, *(seconds(spent) if spent < LIMIT else "not proved" for spent in times[-1]))
    columns = list(zip(*times, strict=True))
    row("Proved", *(sum(spent < LIMIT for spent in column) for column in columns))
    proved = [own for own in times if min(own) < LIMIT]
    ratios = (geometric_mean(own[at] / own[0] for own in proved) for at in range(len(columns)))
    row("Time ÷ the tuned model's, geometric mean", *(f"{ratio:.3g}" for ratio in ratios))
    row(
        "Numba's time, which is apart",
        "",
        "",
        f"{min(compiling):.2g} to {max(compiling):.2g} s",
        "",
        "",
    )


def cutting(folder: Path) -> None:
    heading("gcut13", "Optimum", "Time", "Peak memory")
    name, *optima = answers("gcut")[-1]
    example = ROOT / "target" / "release" / "examples" / "guillotine"
    for flags, optimum in zip([[], ["--rotate"]], optima, strict=True):
        command = ["time", "-f", "%M", str(example), str(DATA / "gcut" / name), *flags]
        start = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=folder)
        spent = time.perf_counter() - start
        assert done.stdout.startswith(f"value {optimum} ")
        title = "With rotation" if flags else "Without"
        row(title, optimum, seconds(spent), f"{int(done.stderr.split()[-1]) / 1024:.0f} MiB")
