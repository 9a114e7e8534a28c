"""What HiGHS is told when it finishes a linked problem, and what is kept of its work."""

import random
import threading
import time
from fractions import Fraction

import highspy
import pytest
from hyperdp import Arc, compile, limits


def many_knapsacks(count, rows):
    rng = random.Random(2)
    uses = [[rng.randint(1, 99) for _ in range(count)] for _ in range(rows)]
    worth = [sum(use[j] for use in uses) // rows + rng.randint(0, 20) for j in range(count)]
    model = compile(
        0,
        lambda j: [Arc()] if j == count else [Arc(j + 1), Arc(j + 1, adds={j: 1})],
        variables=range(count),
    )
    return model, worth, [(use, "<=", sum(use) // 2) for use in uses]


def test_small_costs_reach_highs_scaled():
    model, worth, rows = many_knapsacks(50, 5)
    assert (
        model.solve([Fraction(w, 10**7) for w in worth], subject_to=rows, maximize=True).objective
        * 10**7
        == 1602
    )


def test_the_gap_reaches_highs():
    model, worth, rows = many_knapsacks(200, 30)
    with limits(seconds=30):
        assert (
            "gap"
            in model.solve(
                worth, subject_to=rows, maximize=True, strategy="solver", gap=0.05
            ).reason
        )


def test_the_callers_own_thread_count_is_no_obstacle():
    model, worth, rows = many_knapsacks(12, 3)
    highspy.Highs.resetGlobalScheduler(True)
    own = highspy.Highs()
    own.silent()
    own.setOptionValue("threads", 7)
    own.minimize(own.addBinary())
    best = model.solve(worth, subject_to=rows, maximize=True, strategy="solver")
    highspy.Highs.resetGlobalScheduler(True)
    assert not best.exact and "HiGHS" in best.reason
    assert (
        best.objective == model.solve(worth, subject_to=rows, maximize=True, exact=True).objective
    )


@pytest.mark.parametrize("hangs", [False, True])
def test_a_result_after_the_limit_is_reported(hangs, monkeypatch):
    """If HiGHS is too late to be waited for, only the solutions that it announced are left."""
    model, worth, rows = many_knapsacks(12, 3)
    expected = model.solve(worth, subject_to=rows, maximize=True, exact=True).objective
    run, released, told = highspy.Highs.run, threading.Event(), []

    def late(solver):
        told.append(solver.getOptionValue("time_limit")[1])
        run(solver)
        released.wait(60 if hangs else began + 2.1 - time.monotonic())

    monkeypatch.setattr(highspy.Highs, "run", late)
    began = time.monotonic()
    with limits(seconds=2):
        best = model.solve(worth, subject_to=rows, maximize=True, strategy="solver")
    released.set()
    assert time.monotonic() - began < 10 and 0 < told[0] < 2
    assert best.status == ("limit" if hangs else "optimal") and best.objective == expected
    assert best.bound is None or best.bound >= expected
