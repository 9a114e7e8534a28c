"""The Python package beside the Rust calls behind it, and beside itself."""

from __future__ import annotations

import json
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from measure import DATA, heading, output, row, rust_benchmarks, seconds


def least(work: Callable[[], object], repeat: int) -> float:
    """With the garbage collector on, as a user has it, and without the time to free the result."""
    times = []
    for _ in range(repeat):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
        del result
    return min(times)


def in_turn(*timers: Callable[[], float]) -> list[float]:
    """The median of each over many short rounds, so that the machine's drift affects all alike."""
    rounds = [[timer() for timer in timers] for _ in range(40)]
    return [median(times) for times in zip(*rounds, strict=True)]


def report(task: str, own: float, other: str, theirs: float) -> None:
    row(task, seconds(own), other, seconds(theirs), f"{own / theirs:.3g}")


def python(folder: Path) -> None:
    import highspy
    import hyperdp

    heading("Task", "Time", "Beside", "Its time", "Ratio")
    path = DATA / "lexmat" / "random-1000x16.csv"
    table = np.loadtxt(path, dtype=np.int64, delimiter=",")
    own, rust = in_turn(
        lambda: least(lambda: hyperdp.solve_lexmat(table, 1000), 15),
        lambda: json.loads(output(rust_benchmarks(), "lexmat", path, 1000))["seconds"],
    )
    report("`solve_lexmat`, 1000×16", own, "The Rust call", rust)

    random, count, capacity = np.random.default_rng(1), 130, 5000
    weights = random.integers(1, 1000, count)
    listed = weights.tolist()

    def arcs(state: tuple[int, int]) -> Iterator[hyperdp.Arc]:
        item, room = state
        if item == count:
            yield hyperdp.Arc()
            return
        yield hyperdp.Arc((item + 1, room))
        if listed[item] <= room:
            yield hyperdp.Arc((item + 1, room - listed[item]), adds={item: 1})

    def by_callbacks() -> hyperdp.Model:
        return hyperdp.compile((0, capacity), arcs, variables=range(count))

    states = np.arange((count + 1) * (capacity + 1))
    items, rooms = np.divmod(states[: count * (capacity + 1)], capacity + 1)
    takes = np.flatnonzero(weights[items] <= rooms)
    skips = np.where(states < len(items), states + capacity + 1, -1)
    heads, tails = np.r_[states, takes], np.r_[skips, skips[takes] - weights[items[takes]]]
    adds = np.r_[np.full(len(states), -1), items[takes]]

    def by_arrays() -> hyperdp.Model:
        return hyperdp.from_arrays(heads, tails, adds=adds, root=capacity)

    model = by_arrays()
    assert model.count() == by_callbacks().count()
    title = f"`from_arrays`, {model.arc_count} arcs"
    report(title, least(by_arrays, 5), "`compile`", least(by_callbacks, 2))

    def attach(uses_flows: bool) -> Any:
        highs = highspy.Highs()
        highs.silent()
        flows = model.attach(highs, highs.addVariables(count))
        return highs, flows, uses_flows and flows[0]

    arrays, attached, used = in_turn(
        lambda: least(model.formulation, 1),
        lambda: least(lambda: attach(False), 1),
        lambda: least(lambda: attach(True), 1),
    )
    report("`attach` to highspy", attached, "`formulation`", arrays)
    report("The same, and then using the flows", used, "", arrays)

    costs = random.normal(size=count)
    costs[7] = 1e-31
    model.save(folder / "model.hdp", costs, maximize=True)
    own, rust = in_turn(
        lambda: least(lambda: model.solve(costs, maximize=True), 50),
        lambda: json.loads(output(rust_benchmarks(), "again", folder / "model.hdp")),
    )
    report("`solve` again, with floats down to 1e-31", own, "`Solver::solve`", rust)
