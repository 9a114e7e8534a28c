"""One solve by an outside solver: solvers.py NAME FILE SECONDS THREADS.

Prints its time, which leaves out starting Python and reading the file, its objective (null if it
did not finish) and its peak memory. Every solver must prove optimality with no gap.
"""

from __future__ import annotations

import json
import math
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

Solve = Callable[[], float | None]


def highs(path: str, limit: float, method: str = "choose") -> Solve:
    import highspy

    solver = highspy.Highs()
    solver.silent()
    for option, value in {
        "time_limit": limit,
        "mip_rel_gap": 0.0,
        "threads": int(sys.argv[4]),
        "solver": method,
    }.items():
        solver.setOptionValue(option, value)
    solver.readModel(path)

    def solve() -> float | None:
        solver.run()
        is_done = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return float(solver.getObjectiveValue()) if is_done else None

    return solve


def scip(path: str, limit: float) -> Solve:
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(path)
    solver.setParam("limits/time", limit)

    def solve() -> float | None:
        solver.optimize()
        return float(solver.getObjVal()) if solver.getStatus() == "optimal" else None

    return solve


def gcg(path: str, limit: float) -> Solve:
    import pygcgopt

    solver, blocks = pygcgopt.Model(), Path(path).with_suffix(".dec")
    solver.hideOutput()
    solver.readProblem(path)
    if blocks.exists():
        solver.readProblem(str(blocks))
    solver.setParam("limits/time", limit)

    def solve() -> float | None:
        solver.optimize()
        return float(solver.getObjVal()) if solver.getStatus() == "optimal" else None

    return solve


def cp_sat(path: str, limit: float) -> Solve:
    """`path` is an MPS file. The first worker is the one that leans most on the LP."""
    from ortools.linear_solver.python import model_builder

    model, solver = model_builder.Model(), model_builder.Solver("sat")
    model.import_from_mps_file(path)
    solver.set_time_limit_in_seconds(limit)
    solver.set_solver_specific_parameters(f"num_workers: {sys.argv[4]} subsolvers: 'max_lp'")
    optimal = model_builder.SolveStatus.OPTIMAL
    return lambda: float(solver.objective_value) if solver.solve(model) == optimal else None


def didppy(path: str, limit: float, search: str) -> Solve:
    """Knapsack. The recursion gets the plain model; beam search also a bound and dominance."""
    import didppy as dp

    count, capacity, *numbers = map(int, Path(path).read_text().split())
    items = list(zip(numbers[0 : 2 * count : 2], numbers[1 : 2 * count : 2], strict=True))
    is_guided = search == "CABS"
    if is_guided:
        items.sort(key=lambda item: -item[0] / item[1])
    model = dp.Model(maximize=True)
    room: Any = (
        model.add_int_resource_var(target=capacity, less_is_better=False)
        if is_guided
        else model.add_int_var(target=capacity)
    )
    item = model.add_element_var(object_type=model.add_object_type(number=count + 1), target=0)
    profit, weight = (model.add_int_table([pair[at] for pair in items]) for at in (0, 1))
    rest, moves_on = dp.IntExpr.state_cost(), (item, item + 1)
    model.add_transition(dp.Transition("skip", rest, effects=[moves_on]))
    model.add_transition(
        dp.Transition(
            "take",
            profit[item] + rest,
            preconditions=[room >= weight[item]],
            effects=[moves_on, (room, room - weight[item])],
        )
    )
    model.add_base_case([item == count])
    if is_guided:
        density = model.add_float_table([p / w + 1e-9 for p, w in items] + [0.0])
        model.add_dual_bound(math.floor(room * density[item]))

    def solve() -> float | None:
        found = getattr(dp, search)(model, time_limit=limit, quiet=True).search()
        return float(found.cost) if found.is_optimal else None

    return solve


def tours(path: str, limit: float) -> Solve:
    """The model of the `tsptw` example, from the integer tables that the Rust benchmarks print."""
    import didppy as dp

    given = json.loads(Path(path).read_text())
    count, (opens, closes) = len(given["windows"]), zip(*given["windows"], strict=True)
    model = dp.Model()
    place = model.add_object_type(number=count)
    left = model.add_set_var(object_type=place, target=list(range(1, count)))
    at = model.add_element_var(object_type=place, target=0)
    now = model.add_int_resource_var(target=0, less_is_better=True)
    travel, quickest = (model.add_int_table(given[name]) for name in ("travel", "quickest"))
    for own in range(1, count):
        arrival = now + travel[at, own]
        effects: Any = [(left, left.remove(own)), (at, own), (now, dp.max(arrival, opens[own]))]
        cost = travel[at, own] + dp.IntExpr.state_cost()
        conditions = [left.contains(own), arrival <= closes[own]]
        model.add_transition(dp.Transition(str(own), cost, conditions, effects))
        model.add_state_constr(~left.contains(own) | (now + quickest[at, own] <= closes[own]))
    model.add_state_constr(now + quickest[at, 0] <= closes[0])
    model.add_base_case([left.is_empty(), now + travel[at, 0] <= closes[0]], cost=travel[at, 0])
    into, out = (model.add_int_table(list(way)) for way in zip(*given["cheapest"], strict=True))
    model.add_dual_bound(into[left] + into[0])
    model.add_dual_bound(out[left] + out[at])

    def solve() -> float | None:
        found = dp.CABS(model, time_limit=limit, quiet=True).search()
        return float(found.cost) if found.is_optimal else None

    return solve


SOLVERS: dict[str, Callable[[str, float], Solve]] = {
    "HiGHS": highs,
    "HiGHS-interior": lambda path, limit: highs(path, limit, "ipm"),
    "SCIP": scip,
    "GCG": gcg,
    "CP-SAT": cp_sat,
    "ForwardRecursion": lambda path, limit: didppy(path, limit, "ForwardRecursion"),
    "CABS-tours": tours,
    "CABS": lambda path, limit: didppy(path, limit, "CABS"),
}

if __name__ == "__main__":
    prepared = SOLVERS[sys.argv[1]](sys.argv[2], float(sys.argv[3]))
    start = time.perf_counter()
    objective = prepared()
    elapsed = time.perf_counter() - start
    # Unlike `getrusage`, this does not count the process that started this one.
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    print(json.dumps({"seconds": elapsed, "objective": objective, "megabytes": peak / 1024}))
