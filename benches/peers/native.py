"""Recurrences in Python with `jit=True`, beside the same in Rust. All have one thread.

Each run has a new process. Numba's time, which includes importing it, is given apart.
"""

from __future__ import annotations

import json
import multiprocessing
import os
import runpy
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import hyperdp
from linked import LIMIT, answers, example, shown
from measure import DATA, ROOT, heading, output, row, rust_benchmarks, seconds

EXAMPLES = ROOT / "hyperdp-py" / "examples"
KNAPSACK = DATA / "knapsack" / "knapPI_1_1000_1000_1"
# The last release's package is installed here.
RELEASED_PYTHON = ROOT / "target" / "released-venv" / "bin" / "python"

Run = tuple[float, float, Any]
"""Numba's time, the time of the work, and its result."""


def apart(work: Callable[..., Run], *arguments: object) -> Run:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(work, arguments)


def in_two_steps(prepare: Callable[[], Any], work: Callable[[Any], Any], limit: float) -> Run:
    """Short work is timed at its quickest, as in Rust."""
    os.environ["RAYON_NUM_THREADS"] = "1"
    start = time.perf_counter()
    model, times = prepare(), list[float]()
    first = time.perf_counter() - start
    while sum(times) < 0.2 and len(times) < 5:
        start = time.perf_counter()
        with hyperdp.limits(seconds=limit):
            best = work(model)
        times.append(time.perf_counter() - start)
    return first, min(times), best.objective if best.status == "optimal" else None


def tour(path: Path, limit: float) -> Run:
    module = runpy.run_path(str(EXAMPLES / "tsptw.py"))
    instance, scale = module["read"](path.read_text())
    numba, spent, best = in_two_steps(
        lambda: module["tours"](*instance), hyperdp.Search.solve, limit
    )
    return numba, spent, best and best / scale


def routes(path: Path, customers: int) -> Run:
    module = runpy.run_path(str(EXAMPLES / "routing.py"))
    fleet = module["Fleet"](path.read_text(), customers)
    return in_two_steps(
        lambda: module["vehicle"](fleet), lambda own: module["route"](fleet, own), LIMIT
    )


def jit_routing(_: Path) -> None:
    heading("Instance", "Python", "Rust", "Numba")
    ratios = []
    for answer in answers("solomon")[1::2]:
        path, customers = DATA / "solomon" / answer["file"], int(answer["customers"])
        numba, spent, best = apart(routes, path, customers)
        assert best is None or best / 10 == float(answer["optimum"]), path
        rust, lines = example("routing", path, LIMIT, customers)
        times = [best and spent, rust if lines[0].startswith("optimal") else None]
        ratios += [(times[0] or LIMIT) / (times[1] or LIMIT)] * any(times)
        row(f"{path.stem}, {customers} customers", *map(shown, times), seconds(numba))
    row("Python ÷ Rust, geometric mean", f"{statistics.geometric_mean(ratios):.2f}", "", "")


def compile_knapsack(**options: bool) -> Run:
    count, capacity, *numbers = map(int, KNAPSACK.read_text().split())
    weights, Arc = numbers[1 : 2 * count : 2], hyperdp.Arc  # noqa: N806

    def arcs(state: tuple[int, int]) -> Iterator[hyperdp.Arc]:
        item, room = state
        if item == count:
            yield Arc()
            return
        yield Arc((item + 1, room))
        if weights[item] <= room:
            yield Arc((item + 1, room - weights[item]), adds={item: 1})

    # Making a Search runs Numba and nothing else. Its least time is taken off that of `compile`.
    times = []
    for _ in range(3 * bool(options)):
        start = time.perf_counter()
        hyperdp.Search((0, capacity), arcs, variables=range(count), jit=True)
        times.append(time.perf_counter() - start)
    start = time.perf_counter()
    model = hyperdp.compile((0, capacity), arcs, variables=range(count), **options)  # type: ignore[arg-type]
    spent = time.perf_counter() - start - min(times, default=0)
    return max(times, default=0), spent, model.arc_count


def jit_compile(_: Path) -> None:
    heading("Compiling a knapsack", "Time", "For an arc", "Time ÷ Rust's", "Numba")
    rust = json.loads(output(rust_benchmarks(), "knapsack", "hyperdp", KNAPSACK))
    runs: dict[str, Run] = {"Rust": (0, rust["compile"], rust["arcs"])}
    for title, python, *flags in [
        ("Python, `jit=True`", sys.executable, "jit"),
        ("Plain Python", sys.executable),
        *[("Plain Python, the last release", str(RELEASED_PYTHON))] * RELEASED_PYTHON.exists(),
    ]:
        runs[title] = json.loads(subprocess.check_output([python, __file__, *flags]))
    for title, (numba, spent, arcs) in runs.items():
        assert arcs == rust["arcs"]
        each, ratio = f"{spent / arcs * 1e9:.0f} ns", f"{spent / rust['compile']:.3g}"
        row(title, seconds(spent), each, ratio, seconds(numba) if numba else "")


if __name__ == "__main__":
    print(json.dumps(compile_knapsack(**dict.fromkeys(sys.argv[1:], True))))
