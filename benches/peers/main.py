"""hyperdp beside its peers, as Markdown tables. `benches/run` installs them and starts this.

hyperdp's times are those of the whole command, reading and printing included, unless a table says
otherwise. Every optimum is compared with hyperdp's.
"""

from __future__ import annotations

import csv
import json
import math
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bindings
import checker
import from_rows
import growth
import linked
import native
import numpy as np
import plain
import priced
import pruning
import release
import search
import symmetric
from measure import (
    DATA,
    HYPERDP,
    ROOT,
    heading,
    hyperdp,
    output,
    peer,
    row,
    rust_benchmarks,
    seconds,
    timed,
)

LIMIT = 60


def beside(result: Any, optimum: float) -> tuple[float, str]:
    """A peer's time, or the limit if it did not finish, and how to show it."""
    if result is None or result["objective"] is None:
        return LIMIT, f"over {LIMIT} s"
    assert math.isclose(result["objective"], optimum, rel_tol=1e-8), (result, optimum)
    return result["seconds"], seconds(result["seconds"])


def compact(folder: Path) -> None:
    names = ["SCIP", "HiGHS", "CP-SAT"]
    heading("Costs", "hyperdp", *names, "Best peer ÷ hyperdp")
    for name, bound in [
        ("random-100x10", 10),
        ("random-200x16", 60),
        ("random-1000x16", 1000),
    ]:
        model = ["lexmat", "--costs", DATA / "lexmat" / f"{name}.csv", "--bound", bound]
        own, best = hyperdp("solve", *model)
        output(HYPERDP, "export", *model, "--formulation", "big-m", "-o", folder / "big-m.mps")
        times, shown = zip(
            *(
                beside(peer(solver, folder / "big-m.mps", LIMIT), best["objective"])
                for solver in names
            ),
            strict=True,
        )
        ratio = f"{'over ' if min(times) == LIMIT else ''}{min(times) / own:.0f}"
        row(f"{name}, bound {bound}", seconds(own), *shown, ratio)


def knapsack(_: Path) -> None:
    heading("Instance", "Solver", "Time", "Peak memory", "Time ÷ the search's")
    for name in ["knapPI_1_1000_1000_1", "knapPI_3_1000_1000_1"]:
        path = DATA / "knapsack" / name
        solvers = {
            "search": "hyperdp, search",
            "ddo": "ddo",
            "hyperdp": "hyperdp, compile and solve",
        }
        results = {
            title: json.loads(output(rust_benchmarks(), "knapsack", solver, path))
            for solver, title in solvers.items()
        }
        own = results["hyperdp, search"]
        results |= {
            f"DIDPPy {method}": peer(method, path, LIMIT) for method in ("ForwardRecursion", "CABS")
        }
        for solver, result in results.items():
            spent, shown = beside(result, own["objective"])
            row(
                name,
                solver,
                shown,
                f"{result['megabytes']:.0f} MB",
                f"{spent / own['seconds']:.3g}",
            )


def pricing(_: Path) -> None:
    heading("Solving again", "Arcs", "Time for an arc")
    for name in ["knapPI_1_1000_1000_1", "knapPI_3_1000_1000_1"]:
        run = json.loads(output(rust_benchmarks(), "knapsack", "hyperdp", DATA / "knapsack" / name))
        row(name, run["arcs"], f"{run['again'] / run['arcs'] * 1e9:.2f} ns")


def budgeted(
    folder: Path, rows: int, cols: int, bound: int, count: int, seed: int
) -> tuple[list[object], str]:
    """Writes costs, and rows that allow 70% of a mean spend. Gives the model and the rows."""
    random = np.random.default_rng(seed)
    np.savetxt(folder / "costs.csv", random.integers(-100, 101, (rows, cols)), "%d", ",")
    text = ""
    for number, prices in enumerate(random.integers(1, 21, (count, rows, cols))):
        terms = "".join(
            f" + {price} x_{i + 1}_{t + 1}\n" for (i, t), price in np.ndenumerate(prices)
        )
        text += f" budget_{number}:{terms} <= {int(0.35 * bound * prices.sum())}\n"
    (folder / "side.lp").write_text(f"Subject To\n{text}End\n")
    return ["lexmat", "--costs", folder / "costs.csv", "--bound", bound], text


def relaxation(folder: Path) -> None:
    heading(
        "Three budget rows",
        "`--relax`",
        "HiGHS, simplex",
        "HiGHS, interior point",
        "Best peer ÷ hyperdp",
    )
    model, _ = budgeted(folder, 30, 6, 10, 3, 1)
    own, best = hyperdp("solve", *model, "--subject-to", folder / "side.lp", "--relax")
    output(HYPERDP, "export", *model, "--into", folder / "side.lp", "-o", folder / "merged.mps")
    times, shown = zip(
        *(
            beside(peer(name, folder / "merged.mps", LIMIT), best["bound"])
            for name in ("HiGHS", "HiGHS-interior")
        ),
        strict=True,
    )
    row("30×6, bound 10", seconds(own), *shown, f"{min(times) / own:.0f}")
    model, _ = budgeted(folder, 300, 10, 10, 3, 1)
    own, best = hyperdp("solve", *model, "--subject-to", folder / "side.lp", "--relax")
    assert best["status"] == "optimal"
    row("300×10, bound 10", seconds(own), "", "", "")


def budgets(folder: Path) -> None:
    heading(
        "20×5, bound 3, two budget rows",
        "hyperdp",
        "SCIP on big-M",
        "SCIP ÷ hyperdp",
        "HiGHS on our export",
    )
    for seed in range(1, 7):
        model, rows = budgeted(folder, 20, 5, 3, 2, seed)
        own, best = hyperdp("solve", *model, "--subject-to", folder / "side.lp")
        path = folder / "big-m.lp"
        output(HYPERDP, "export", *model, "--formulation", "big-m", "-o", path)
        path.write_text(path.read_text().replace("Subject To\n", f"Subject To\n{rows}"))
        spent, shown = beside(peer("SCIP", path, LIMIT), best["objective"])
        output(HYPERDP, "export", *model, "--integer", "--into", folder / "side.lp", "-o", path)
        _, exported = beside(peer("HiGHS", path, LIMIT), best["objective"])
        row(f"seed {seed}", seconds(own), shown, f"{spent / own:.3g}", exported)


def beside_cdd(name: str, own: list[float], path: Path) -> None:
    """Prints hyperdp's times, and those of lrs and of exact cddlib converting `path`."""
    theirs = []
    for command in (["lrs"], ["cddexec_gmp", "--rep"]):

        def convert(command: list[str] = command) -> None:
            with path.open() as file:
                subprocess.run(command, stdin=file, capture_output=True, timeout=LIMIT, check=False)

        try:
            first = timeit.timeit(convert, number=1)
            theirs.append(
                min([first, *timeit.repeat(convert, number=1, repeat=19 if first < 0.2 else 0)])
            )
        except subprocess.TimeoutExpired:
            theirs.append(LIMIT)
    shown = [f"over {LIMIT} s" if spent == LIMIT else seconds(spent) for spent in theirs]
    row(name, *map(seconds, own), *shown, f"{theirs[1] / own[0]:.3g}")


def hulls(folder: Path) -> None:
    heading("Hull", "`hull MODEL`", "`hull POINTS.ext`", "lrs", "cddlib", "cddlib ÷ `hull MODEL`")
    with (DATA / "hulls" / "answers.csv").open() as file:
        answers = list(csv.DictReader(file))
    for answer in answers:
        kind = (
            ["lexmat", "--bound", answer["bound"]]
            if answer["bound"]
            else ["orbitope", "--kind", answer["model"]]
        )
        model = [*kind, "--rows", answer["rows"], "--cols", answer["cols"]]
        # The peers are given just the vertices, in lexicographic order, which suits them best.
        output(HYPERDP, "hull", *model, "-o", folder / "points.ext")
        runs = [
            timed(HYPERDP, "hull", *given, runs=20) for given in (model, [folder / "points.ext"])
        ]
        assert all(f"facets: {answer['facets']}\n" in text for _, text in runs)
        name = f"{answer['model']} {answer['rows']}×{answer['cols']}" + (
            f", bound {answer['bound']}" if answer["bound"] else ""
        )
        beside_cdd(name, [spent for spent, _ in runs], folder / "points.ext")


def checks(folder: Path) -> None:
    heading("System", "`check`", "lrs", "cddlib", "cddlib ÷ `check`")
    paths = {
        name: DATA / "polyhedra" / name
        for name in ("cubocta.ine", "reg24-5.ine", "integralpoints.ine")
    }
    paths["facets of the full 3×3 orbitope"] = folder / "full.ine"
    output(HYPERDP, "hull", "orbitope", "--rows", 3, "--cols", 3, "-o", folder / "full.ine")
    for rows, cols in [(3, 2), (4, 3)]:
        import hyperdp as package

        form = package.lexmat(rows, cols, 2).formulation()
        equations = np.c_[-form.rhs, form.matrix.toarray()]
        signs = np.eye(equations.shape[1])[1 + rows * cols :]
        lines = [
            " ".join(f"{entry:.0f}" for entry in line + 0.0) for line in np.r_[equations, signs]
        ]
        linear = " ".join(map(str, [len(equations), *range(1, len(equations) + 1)]))
        path = paths[f"flows of lexmat {rows}×{cols}, bound 2: {len(signs)} arcs"] = (
            folder / f"flows{rows}.ine"
        )
        path.write_text(
            f"flows\nH-representation\nlinearity {linear}\nbegin\n"
            f"{len(lines)} {equations.shape[1]} integer\n" + "\n".join(lines) + "\nend\n"
        )
    for name, path in paths.items():
        spent, text = timed(HYPERDP, "check", path, runs=20)
        beside_cdd(f"{name} ({text.split()[1]})", [spent], path)


def methods(folder: Path) -> None:
    """Redraws the plots of `hyperdp compare` that the manual shows."""
    output(
        HYPERDP,
        "compare",
        "lexmat",
        "--rows",
        "5,10,20,40",
        "--cols",
        4,
        "--bound",
        7,
        "-o",
        folder,
    )
    for name in ("time", "size"):
        (ROOT / "docs" / "figures" / f"compare-{name}.svg").write_text(
            (folder / f"{name}.svg").read_text()
        )


def rust(_: Path) -> None:
    subprocess.run([rust_benchmarks()], check=True)


GROUPS: dict[str, Callable[[Path], None]] = {
    group.__name__: group
    for group in (
        rust,
        pruning.pruning,
        pruning.bounded,
        compact,
        knapsack,
        search.tours,
        search.cutting,
        relaxation,
        budgets,
        linked.simplex,
        linked.binpacking,
        linked.assignment,
        linked.lotsizing,
        linked.split,
        plain.plain,
        plain.tardiness,
        plain.rostering,
        priced.solomon,
        priced.cvrp,
        priced.mycielski,
        from_rows.decomposed,
        from_rows.narrow,
        native.jit_compile,
        native.jit_routing,
        release.regression,
        release.builds,
        release.asymmetric,
        pricing,
        hulls,
        checks,
        checker.unimodularity,
        checker.enumeration,
        symmetric.classes,
        bindings.python,
        methods,
        growth.growth,
    )
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(GROUPS):
        sys.exit(f"no group {', '.join(sorted(unknown))}; the groups are {', '.join(GROUPS)}")
    for chosen in sys.argv[1:] or GROUPS:
        with tempfile.TemporaryDirectory() as scratch:
            GROUPS[chosen](Path(scratch))
