"""The log, the progress and the statistics of a solve with rows."""

import dataclasses
import os
import pickle
import subprocess
import sys
import threading
import time

import hyperdp
import numpy as np
import pytest
from hyperdp import Arc, Block, solve_linked
from test_highs import many_knapsacks
from test_hyperdp import COSTS, PROFITS, knapsack

BUDGET = [(np.ones((3, 2)), "<=", 3)]
ONCE = [({item: 1}, "<=", 1) for item in range(5)]


def two_packs(**options):
    return solve_linked(Block(knapsack(), PROFITS, copies=2), ONCE, maximize=True, **options)


@pytest.mark.parametrize(
    "solve",
    [
        two_packs,
        lambda **options: hyperdp.lexmat(3, 2, 2).solve(COSTS, subject_to=BUDGET, **options),
        lambda **options: hyperdp.solve_lexmat(COSTS / 2, 2, subject_to=BUDGET, **options),
        lambda **options: hyperdp.solve_orbitope(COSTS, subject_to=BUDGET, **options),
    ],
)
def test_every_solve_with_rows_can_be_watched(solve, capsys):
    quiet = solve()
    assert capsys.readouterr() == ("", "")
    seen = []
    best = solve(log=True, progress=lambda now: seen.append((now, capsys.readouterr().err)))
    last, rest = seen[-1][0], capsys.readouterr()
    assert seen[0][1].startswith("method: "), "the log comes as it happens"
    assert "status: optimal" in rest.err and not rest.out
    assert best == quiet and last.objective == best.objective
    assert type(last.objective) is type(best.objective)
    assert 0 <= last.seconds <= best.stats["seconds"] and last.nodes <= best.stats["nodes"]
    with pytest.raises(dataclasses.FrozenInstanceError):
        last.gap = 0


def test_the_statistics_are_plain_data():
    stats = (best := two_packs()).stats
    assert pickle.loads(pickle.dumps(best)).stats == stats and stats["method"]
    assert stats["columns"] == sum(own["found"] for own in stats["subproblems"]) > 0
    assert stats["nodes"] >= 1 and stats["cuts"] >= 0
    for table in "subproblems", "separators", "heuristics", "branching_rules":
        assert all(own.keys() == {"name", "calls", "found", "seconds"} for own in stats[table])
    assert knapsack().solve().stats is None


def test_an_exception_in_progress_stops_the_solve():
    model, worth, rows = many_knapsacks(200, 30)
    threads, began = [], time.monotonic()

    def stop(_):
        threads.append(threading.current_thread())
        raise KeyError("enough")

    with pytest.raises(KeyError, match="enough"), hyperdp.limits(seconds=60):
        model.solve(worth, subject_to=rows, maximize=True, progress=stop)
    assert threads == [threading.current_thread()] and time.monotonic() - began < 30


def test_progress_may_call_hyperdp_on_a_single_thread():
    script = """
import hyperdp
counts, model = set(), hyperdp.lexmat(2, 1, 2)
model.solve([1, 1], subject_to=[([1, 1], ">=", 2)], progress=lambda _: counts.add(model.count()))
print(counts)"""
    own = os.environ | {"RAYON_NUM_THREADS": "1"}
    assert subprocess.check_output([sys.executable, "-c", script], env=own, timeout=60) == b"{3}\n"


@pytest.mark.parametrize("option", [{"log": "run.log"}, {"log": print}, {"progress": True}])
def test_a_mistaken_option_is_named(option):
    with pytest.raises(TypeError, match=f"`{next(iter(option))}` must be"):
        two_packs(**option)


def test_a_solution_prints_its_bound_and_why_it_has_no_optimum():
    assert repr(two_packs()).endswith("}, bound=35)")
    assert repr(hyperdp.solve_lexmat(COSTS, 0)) == (
        "Solution(status='infeasible', objective=None, matrix=None, variables={})"
    )
    stuck = Block(hyperdp.compile(0, lambda state: [] if state else [Arc(1)]), name="stuck")
    none = solve_linked([knapsack(), stuck], ONCE)
    assert none.status == "infeasible" and "`stuck`" in none.reason and none.reason in repr(none)
    model, worth, rows = many_knapsacks(200, 30)
    near = model.solve(worth, subject_to=rows, maximize=True, strategy="solver", gap=0.05)
    assert repr(near).endswith(f"bound={near.bound!r}, reason={near.reason!r})")
