"""Tests of the installed package, against brute force and outside solvers."""

import doctest
import itertools
import math
import multiprocessing
import os
import pickle
import re
import signal
import threading
import time
import xml.dom.minidom
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import highspy
import hyperdp
import numpy as np
import pyscipopt
import pytest
import scipy.optimize
from distributed import Client
from hyperdp import Arc

ROOT = Path(__file__).parents[2]
COSTS = np.array([[4, -1], [2, 3], [-5, 1]])
WEIGHTS, PROFITS = [4, 6, 1, 5, 3], [8, 11, 3, 7, 6]


def members(rows, cols, bound):
    return [
        np.array(m)
        for m in itertools.combinations(itertools.product(range(bound + 1), repeat=cols), rows)
    ]


def knapsack():
    def arcs(state):
        item, room = state
        if item == len(WEIGHTS):
            yield Arc()
            return
        yield Arc((item + 1, room))
        if WEIGHTS[item] <= room:
            yield Arc((item + 1, room - WEIGHTS[item]), adds={item: 1}, label="take")

    return hyperdp.compile((0, 11), arcs, variables=range(5), tag=lambda state: range(state[0], 6))


def packings():
    return [x for x in itertools.product([0, 1], repeat=5) if np.dot(x, WEIGHTS) <= 11]


def test_any_layout_and_type_of_table_gives_the_same_matrix():
    expected = min(members(3, 2, 2), key=lambda matrix: (matrix * COSTS).sum())
    wide = np.repeat(COSTS[::-1], 2, axis=1)
    exact = [
        COSTS.tolist(),
        np.asfortranarray(COSTS),
        wide[::-1, ::2],
        COSTS.astype(">i2"),
        COSTS.astype(object),
    ]
    for costs in [*exact, COSTS.astype(np.float32), COSTS * 1.0]:
        best = hyperdp.solve_lexmat(costs, bound=2)
        assert best.objective == -10 and np.array_equal(best.matrix, expected)
        assert type(best.objective) is (int if any(costs is other for other in exact) else float)
    assert hyperdp.solve_lexmat(COSTS, 0).status == "infeasible"
    assert hyperdp.solve_orbitope([[-1, 3], [2, -5]], maximize=True).matrix.tolist() == [
        [1, 1],
        [1, 0],
    ]


def test_numbers_stay_exact():
    assert (
        hyperdp.solve_lexmat([[2**70 + 1]], 10**18, maximize=True).objective == (2**70 + 1) * 10**18
    )
    assert (
        hyperdp.solve_lexmat(np.array([[2**64 - 1]], dtype=np.uint64), 1, maximize=True).objective
        == 2**64 - 1
    )
    assert hyperdp.solve_lexmat(
        [[Fraction(1, 3), Decimal("0.1")]], 1, maximize=True
    ).objective == Fraction(13, 30)
    squares = hyperdp.compile(
        15, lambda level: [Arc(level - 1, level - 1)] if level else [Arc(), Arc()]
    )
    assert squares.count() == 2**2**15


@pytest.mark.parametrize(
    "costs, bound, error, message",
    [
        ([[1, 2], [3]], 1, ValueError, "row 2 has 1 values"),
        ([[1.0], [math.nan]], 1, ValueError, "row 2, column 1"),
        (np.zeros(3), 1, ValueError, "two dimensions"),
        ([], 1, ValueError, "at least one row"),
        ([["1"]], 1, TypeError, "not a number"),
        (np.ma.masked_equal([[1, 2]], 2), 1, TypeError, "not a number"),
        ([[1]], -1, ValueError, "whole number"),
        ([[1]], 10**18 + 1, ValueError, "at most 10\\^18"),
        ([[10**80]], 1, OverflowError, "overflow"),
    ],
)
def test_bad_input_raises(costs, bound, error, message):
    with pytest.raises(error, match=message):
        hyperdp.solve_lexmat(costs, bound)


def test_a_recurrence_of_ones_own_answers_every_query():
    model, values = knapsack(), sorted((np.dot(x, PROFITS) for x in packings()), reverse=True)
    assert model.count() == len(values) and model.check().tags == "valid"
    assert [found.objective for found in model.best(99, PROFITS, maximize=True)] == values
    best = model.solve(dict(enumerate(PROFITS)), maximize=True)
    assert best.objective == sum(PROFITS[item] for item in best.variables) == values[0]
    assert [step.head[0] for step in best.derivation if step.label == "take"] == list(
        best.variables
    )
    assert model.sample(20, seed=1) == model.sample(20, seed=1) != model.sample(20, seed=2)
    assert sorted(map(tuple, model.hull().vertices)) == packings()

    inside = model.separate([Fraction(1, 3)] * 5)
    assert all(
        sum(weight * part.get(item, 0) for weight, part in inside.combination) == Fraction(1, 3)
        for item in range(5)
    )
    cut = model.separate([1, 1, 0, 0.1, 0]).inequality
    left = np.array([cut.coefficients.get(item, 0) for item in range(5)])
    assert max(left @ x for x in packings()) == cut.rhs < left @ [1, 1, 0, 0.1, 0]
    with pytest.raises(ValueError, match="no variable 'typo'"):
        model.solve({"typo": 1})


def test_violations_name_states_and_elements():
    model = hyperdp.compile(
        "pair", lambda s: [Arc("half", "half")] if s == "pair" else [Arc()], tag=lambda _: ["x"]
    )
    check = model.check()
    assert not check.binary and check.witness[-1].times == 2
    assert (check.violations[0].kind, check.violations[0].element) == ("disjointness", "x")
    with pytest.raises(hyperdp.CycleError, match="0 -> 1 -> 0"):
        hyperdp.compile(0, lambda state: [Arc(1 - state)])


def test_an_exception_in_the_recurrence_arrives_unchanged():
    raised = LookupError("mine")

    def failing(state):
        yield Arc(state + 1)
        if state == 3:
            raise raised

    for options in [
        {"arcs": failing},
        {"arcs": lambda _: [Arc()], "tag": lambda _: list(failing(3))},
    ]:
        with pytest.raises(LookupError) as caught:
            hyperdp.compile(0, **options)
        assert caught.value is raised and caught.traceback[-1].name == "failing"


def test_files(tmp_path):
    model = knapsack()
    for name in ["model.json", "model.hdp"]:
        model.save(tmp_path / name, PROFITS, maximize=True)
        assert (
            hyperdp.load(tmp_path / name).solve().objective
            == model.solve(PROFITS, maximize=True).objective
        )
    with pytest.warns(UserWarning, match="names that solvers would misread"):
        model.export(tmp_path / "model.lp", integer=True)
    assert hyperdp.check_file(tmp_path / "model.lp").status == "integral"
    assert hyperdp.check_file(ROOT / "examples/data/triangle.lp").witness == dict.fromkeys(
        "abc", Fraction(1, 2)
    )
    with pytest.raises(FileNotFoundError, match="absent.json"):
        hyperdp.load(tmp_path / "absent.json")
    assert xml.dom.minidom.parseString(model._repr_svg_()).documentElement.tagName == "svg"
    assert hyperdp.lexmat(9, 4, 9)._repr_svg_() is None


def test_the_sparse_formulation_has_the_same_optimum():
    model = hyperdp.lexmat(3, 2, 2, formulation="angulo")
    form = model.formulation(COSTS)
    found = scipy.optimize.linprog(
        form.cost, A_eq=form.matrix, b_eq=form.rhs, bounds=np.c_[form.lower, form.upper]
    )
    [(weight, solution)] = model.decompose(found.x[6:], COSTS)
    assert (weight, found.fun, solution.objective) == pytest.approx((1, -10, -10))


def test_attaching_to_both_solvers():
    model = hyperdp.lexmat(3, 2, 2)
    expected = min((m * COSTS).sum() for m in members(3, 2, 2) if m.sum() <= 3)
    highs = highspy.Highs()
    highs.silent()
    x = highs.addIntegrals(3, 2)
    assert len(model.attach(highs, x)) == model.arc_count
    highs.addConstr(x.sum() <= 3)
    highs.minimize((x * COSTS).sum())
    assert highs.getObjectiveValue() == pytest.approx(expected)

    scip = pyscipopt.Model()
    scip.hideOutput()
    take = {item: scip.addVar() for item in (0, 1, 3)}
    knapsack().attach(scip, take, integer=True)
    scip.addCons(2 * take[0] + 2 * take[1] <= 3)
    scip.setObjective(pyscipopt.quicksum(PROFITS[item] * take[item] for item in take), "maximize")
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(18)


def test_models_and_results_pickle():
    stored = pickle.loads((Path(__file__).parent / "model-v1.pickle").read_bytes())
    assert stored.best(5, PROFITS) == knapsack().best(5, PROFITS)
    for model, costs in [(knapsack(), PROFITS), (hyperdp.lexmat(3, 2, 2), COSTS)]:
        again = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(model))))
        results = [model.best(5, costs), model.check(), model.hull()]
        assert (
            [again.best(5, costs), again.check(), again.hull()]
            == pickle.loads(pickle.dumps(results))
            == results
        )


def test_a_long_call_releases_the_gil_and_stops_on_ctrl_c():
    costs = np.random.default_rng(0).integers(1, 99, (6000, 200))
    # A shell's background job starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer's thread can only send the signal if the GIL is free.
    threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
    start = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        hyperdp.solve_lexmat(costs, 10)
    assert time.monotonic() - start < 20, "the whole solve takes minutes"
    for limit in [{"seconds": 0.1}, {"memory": 10**6}]:
        with pytest.raises(hyperdp.LimitError), hyperdp.limits(**limit):
            hyperdp.solve_lexmat(costs, 10)


def test_a_forked_process_can_solve():
    expected = hyperdp.solve_lexmat(COSTS, 2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(hyperdp.solve_lexmat, (COSTS, 2)).get(60) == expected


def test_the_dask_sweep_matches_a_plain_loop(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "examples")
    import dask_sweep

    with dask_sweep.local_cluster() as cluster, Client(cluster) as client:
        assert cluster.scheduler_address.startswith("tcp://127.0.0.1:")
        found = dask_sweep.price_of_distinct_rows(client, range(1, 3), range(4))
    tables = [np.random.default_rng(seed).integers(-100, 101, (12, 4)) for seed in range(4)]
    for bound, price in found.items():
        gaps = [
            hyperdp.solve_lexmat(c, bound).objective
            - hyperdp.solve_lexmat(c, bound, weak=True).objective
            for c in tables
        ]
        assert price == np.mean(gaps) > 0


def test_the_documentation_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks, scope = (
        re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL),
        {},
    )
    assert len(blocks) > 2
    for block in blocks:
        exec(block, scope)
    result = doctest.testmod(hyperdp, extraglobs=vars(hyperdp))
    assert result.attempted > 3 and result.failed == 0
