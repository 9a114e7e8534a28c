"""One solve by an outside solver: solvers.py NAME FILE SECONDS THREADS.

Prints its time, which leaves out starting Python and reading the file, its objective (null if it
did not finish) and its peak memory. Every solver must prove optimality with no gap.
"""

from __future__ import annotations

import json
import math
import resource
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


SOLVERS: dict[str, Callable[[str, float], Solve]] = {
    "HiGHS": highs,
    "HiGHS-interior": lambda path, limit: highs(path, limit, "ipm"),
    "SCIP": scip,
    "CP-SAT": cp_sat,
    "ForwardRecursion": lambda path, limit: didppy(path, limit, "ForwardRecursion"),
    "CABS": lambda path, limit: didppy(path, limit, "CABS"),
}

if __name__ == "__main__":
    prepared = SOLVERS[sys.argv[1]](sys.argv[2], float(sys.argv[3]))
    start = time.perf_counter()
    objective = prepared()
    elapsed, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(json.dumps({"seconds": elapsed, "objective": objective, "megabytes": peak / 1024}))
