"""The tuned path on costs that let it skip many steps or few, and with bounds on entries."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from growth import measure
from measure import HYPERDP, ROOT, heading, hyperdp, output, peer, row, seconds, timed


def write_costs(path: Path, family: str, rows: int) -> None:
    random, shape = np.random.default_rng(1), (rows, 16)
    trend = np.linspace(-80, 80, rows).astype(int)[:, None]
    costs = {
        "uniform": random.integers(-100, 101, shape),
        "positive": random.integers(1, 101, shape),
        "opposed": trend + random.integers(-20, 21, shape),
        # The worst found: long runs of zeros defeat the bands, and the spikes loosen the envelopes.
        "spikes": random.integers(-1000, 1001, shape) * (random.random(shape) < 0.025),
    }
    np.savetxt(path, costs[family], "%d", ",")


def pruning(folder: Path) -> None:
    heading("Costs", "Size", "Bound", "Time")
    for family, rows, bound in [
        ("uniform", 4000, "4000"),
        ("uniform", 4000, "10"),
        ("uniform", 4000, "1 --weak"),
        ("positive", 4000, "4000"),
        ("positive", 4000, "10"),
        ("opposed", 4000, "10"),
        ("spikes", 4000, "4000"),
        ("spikes", 500, "500"),
        ("uniform", 200, "200"),
        ("uniform", 20, "20"),
    ]:
        write_costs(folder / "costs.csv", family, rows)
        model = ["lexmat", "--costs", folder / "costs.csv", "--bound", *bound.split()]
        own, _ = hyperdp("solve", *model)
        shown = bound.replace(" --", ", ")
        row(family, f"{rows}×16", shown, seconds(own))

    heading("Uniform, bound equal to the rows", "Time", "Peak memory")
    small, large = (measure(folder, rows, 16, rows) for rows in (20_000, 200_000))
    for name, (spent, megabytes) in [("20,000×16", small), ("200,000×16", large)]:
        row(name, seconds(spent), f"{megabytes:.0f} MB")
    row("Ratio", *(f"{b / a:.1f}" for a, b in zip(small, large, strict=True)))


def bounded(folder: Path) -> None:
    cases, path = ROOT / "hyperdp-cli" / "tests" / "cases" / "side", folder / "big-m.lp"
    model = ["lexmat", "--costs", cases / "bounded.csv", "--bound", 7]
    own, text = timed(HYPERDP, "solve", *model, "--subject-to", cases / "bounded.lp", runs=20)
    # The same bounds, as those of the big-M model's own variables.
    lower, upper = np.zeros((30, 6), int), np.full((30, 6), 7)
    for line in (cases / "bounded.lp").read_text().splitlines():
        if "x_" in line:
            name, relation, value = line.split()[-3:]
            cell = tuple(int(index) - 1 for index in name.split("_")[1:])
            upper[cell] = min(upper[cell], int(value))
            if relation == "=":
                lower[cell] = int(value)
    for side, table in [("lower", lower), ("upper", upper)]:
        np.savetxt(folder / f"{side}.csv", table, "%d", ",")
        model += [f"--{side}", folder / f"{side}.csv"]
    output(HYPERDP, "export", *model, "--formulation", "big-m", "-o", path)
    theirs = peer("HiGHS", path, 60)
    assert f"objective: {round(theirs['objective'])}\n" in text
    heading("30×6, bound 7", "hyperdp", "HiGHS on big-M", "Ratio")
    spent = theirs["seconds"]
    row("A range for each column", seconds(own), seconds(spent), f"{spent / own:.0f}")
