"""Plots how the tuned path's time and memory grow in the rows, the columns and the bound."""

from __future__ import annotations

from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from measure import HYPERDP, ROOT, timed

BASE = {"m": 1000, "n": 16, "u": 1000}
STEPS = {
    "m": [125, 250, 500, 1000, 2000, 4000],
    "n": [2, 4, 8, 16, 32, 64, 128],
    "u": [1, 3, 15, 63, 255, 998, 1000, 10**4, 10**6, 10**9, 10**12],
}
TITLES = {
    "m": "rows m (n = 16, u = m)",
    "n": "columns n (m = u = 1000)",
    "u": "bound u (m = 1000, n = 16)",
}


def measure(folder: Path, m: int, n: int, u: int) -> tuple[float, float]:
    """Seconds and megabytes of the whole command."""
    np.savetxt(
        folder / "costs.csv", np.random.default_rng(1).integers(-100, 101, (m, n)), "%d", ","
    )
    solve = [HYPERDP, "solve", "lexmat", "--costs", folder / "costs.csv", "--bound", u]
    spent, _ = timed("time", "-f", "%M", "-o", folder / "peak", *solve, runs=3)
    return spent, int((folder / "peak").read_text()) / 1024


def growth(folder: Path) -> None:
    figure = Figure(figsize=(10, 5.5), layout="constrained")
    axes = figure.subplots(2, 3, sharex="col", sharey="row")
    for column, (letter, values) in enumerate(STEPS.items()):
        sizes = [
            BASE | {letter: value} | ({"u": value} if letter == "m" else {}) for value in values
        ]
        results = [measure(folder, **size) for size in sizes]
        for line, unit in enumerate(["seconds", "peak MB"]):
            axes[line, column].loglog(values, [result[line] for result in results], "o-")
            axes[line, column].grid(alpha=0.3)
            axes[line, 0].set_ylabel(unit)
        axes[1, column].set_xlabel(TITLES[letter])
        if letter != "u":
            axes[1, column].set_xticks(values, map(str, values))
            axes[1, column].set_xticks([], minor=True)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "hyperdp"}):
        figure.savefig(ROOT / "docs" / "figures" / "growth.svg", metadata={"Date": None})
