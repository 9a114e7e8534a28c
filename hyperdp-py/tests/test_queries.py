"""Rows, bounds, search, arrays and geometry, against brute force."""

import itertools
import math
import multiprocessing
import pickle
import runpy
from fractions import Fraction
from pathlib import Path

import hyperdp
import numpy as np
import pandas
import pytest
import scipy.optimize
import scipy.sparse
from hyperdp import Arc, Block, Inequality, System
from test_hyperdp import COSTS, PROFITS, ROOT, WEIGHTS, knapsack, members, packings

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_rows_in_every_form_give_the_same_optimum(tmp_path):
    random = np.random.default_rng(0)
    for _ in range(20):
        costs, prices = random.integers(-9, 10, (2, 3, 2))
        most = int(random.integers(-5, 20))
        by_cell = {cell: int(price) for cell, price in np.ndenumerate(prices)}
        terms = "".join(f" {price:+} x_{i + 1}_{j + 1}" for (i, j), price in by_cell.items())
        (tmp_path / "side.lp").write_text(f"st\n{terms} <= {most}\nend")
        values = [(m * costs).sum() for m in members(3, 2, 2) if (m * prices).sum() <= most]
        for rows in [
            [(prices, "<=", most)],
            {"budget": (-np.inf, by_cell, most)},
            System(prices.reshape(1, 6), upper=most),
            System(scipy.sparse.csr_array(-prices.reshape(1, 6)), lower=[-most]),
            scipy.optimize.LinearConstraint(prices.reshape(1, 6), ub=most),
            tmp_path / "side.lp",
        ]:
            tuned = hyperdp.solve_lexmat(costs, 2, subject_to=rows)
            swept = hyperdp.lexmat(3, 2, 2).solve(costs, subject_to=rows, strategy="solver")
            assert tuned.objective == swept.objective == min(values, default=None)
            assert not values or (tuned.exact and (tuned.matrix * costs).sum() == tuned.bound)


def test_a_relaxation_has_duals_and_columns_and_rows_have_variables_of_their_own():
    model, row = knapsack(), {"few": ({0: 2, 1: 2, 4: 2}, "<=", 1)}
    bound = model.solve(PROFITS, maximize=True, subject_to=row, relax=True)
    x = np.array(packings())
    lp = scipy.optimize.linprog(-x @ PROFITS, [x @ [2, 2, 0, 0, 2]], [1], [np.ones(len(x))], [1])
    assert bound.objective == pytest.approx(-lp.fun) and bound.exact
    assert bound.duals["few"] == pytest.approx(-lp.ineqlin.marginals[0])
    assert sum(share * own.objective for share, own in bound.plans[0]) == bound.objective

    rows = [({0: 1, 1: 1, "over": -1}, "<=", 0)]
    with pytest.raises(ValueError, match="no variable 'over': the keys are 0, 1, 2, 3, ..."):
        model.solve(PROFITS, subject_to=rows)
    best = model.solve(PROFITS, maximize=True, subject_to=System(rows, costs={"over": -0.5}))
    assert best.objective == max(x @ PROFITS - 0.5 * (x[:, 0] + x[:, 1])) and best.variables["over"]
    with pytest.raises(TypeError, match="'maximise'"):
        model.solve(maximise=True)


def test_blocks_share_or_keep_apart_their_variables(tmp_path):
    model, pairs = knapsack(), list(itertools.product(np.array(packings()), repeat=2))
    once = [({item: 1}, "<=", 1) for item in range(5)]
    shared = hyperdp.solve_linked(Block(model, PROFITS, copies=2), once, maximize=True)
    assert shared.objective == max((a + b) @ PROFITS for a, b in pairs if max(a + b) <= 1)
    assert pickle.loads(pickle.dumps(shared)) == shared and shared.plans[0][0][1].derivation

    blocks = [Block(model, PROFITS, prefix="a"), Block(model, WEIGHTS, prefix="b")]
    rows = [({"a0": 1, "b1": 1, "a1": 1}, "==", 1)]
    best = hyperdp.solve_linked(blocks, rows, maximize=True)
    assert best.objective == max(
        a @ PROFITS + b @ WEIGHTS for a, b in pairs if a[0] + b[1] + a[1] == 1
    )
    for start in (best, {"a0": 1}):
        assert hyperdp.solve_linked(blocks, rows, maximize=True, start=start).bound == best.bound
    hyperdp.export_linked(tmp_path / "both.lp", blocks, rows, maximize=True)
    assert hyperdp.hull(tmp_path / "both.lp", project=["a0", "b1", "a1"]).dimension == 2

    data = ROOT / "examples/data"
    bins = hyperdp.solve_linked(hyperdp.load_blocks(data / "bins.json"), data / "demand.lp")
    assert bins.objective == sum(copies for copies, _ in bins.plans[0]) == 5


def test_highspy_finishes_a_linked_problem(monkeypatch):
    from hyperdp._solvers import highs

    endings, solve = [], highs.solve
    monkeypatch.setattr(highs, "solve", lambda *given: endings.append(solve(*given)) or endings[-1])
    rows = [({0: 2, 1: 2, 4: 2}, "<=", 3)]
    found = [
        knapsack().solve(PROFITS, maximize=True, subject_to=rows, strategy=strategy).objective
        for strategy in ("oracle", "solver")
    ]
    assert found[0] == found[1] and [ending[0] for ending in endings] == ["optimal"]
    assert knapsack().solve(PROFITS, subject_to=rows, exact=True).exact
    with pytest.raises(ValueError, match="not exact"):
        knapsack().solve(PROFITS, subject_to=rows, strategy="solver", exact=True)


def test_bounds_on_entries_broadcast():
    for lower, upper in [
        (None, [2, 1]),
        ([[0], [1], [1]], np.inf),
        (1.0, None),
        ([0, 2], 10**30),
        (2, 1),
    ]:
        low, high = (np.array(end or none, float) for end, none in ((lower, 0), (upper, 2)))
        allowed = [m for m in members(3, 2, 2) if (low <= m).all() and (m <= high).all()]
        best = hyperdp.solve_lexmat(COSTS, 2, lower=lower, upper=upper)
        assert best.objective == min(((m * COSTS).sum() for m in allowed), default=None)
        assert hyperdp.lexmat(3, 2, 2, lower=lower, upper=upper).count() == len(allowed)
        tight = hyperdp.tighten_lexmat(3, 2, 2, lower=lower, upper=upper)
        assert np.array_equal(tight, [np.min(allowed, 0), np.max(allowed, 0)] if allowed else None)
    assert hyperdp.tighten_orbitope(1, 3, lower=[0, 1, 0])[0].tolist() == [[1, 1, 0]]
    for bad, message in [
        ([1, 2, 3], "broadcast"),
        ([0, 0.5], "row 1, column 2"),
        (np.nan, "whole"),
    ]:
        with pytest.raises(ValueError, match=message):
            hyperdp.solve_lexmat(COSTS, 2, upper=bad)


def packing_arcs(state):
    item, room = state
    yield Arc(*[(item + 1, room)][: item < 5])
    if item < 5 and WEIGHTS[item] <= room:
        yield Arc((item + 1, room - WEIGHTS[item]), adds={item: 1, "items": 1})


def test_a_search_prunes_compiles_and_audits():
    values = sorted((np.dot(x, PROFITS) for x in packings()), reverse=True)
    rules = {
        "bound": lambda s: 3 * s[1],
        "key": lambda s: s[0],
        "dominates": lambda a, b: a[1] >= b[1],
    }
    given = ((0, 11), packing_arcs, dict(enumerate(PROFITS)))
    for options in ({}, rules):
        best = hyperdp.search(*given, maximize=True, **options)
        assert best.objective == best.bound == values[0] and best.derivation[0].head == (0, 11)
        assert best.variables["items"] == len(best.variables) - 1
    search = hyperdp.Search(*given, maximize=True, **rules)
    assert [own.objective for own in search.compile_within(values[2]).best(3)] == values[:3]
    assert search.audit() is None
    wrong = hyperdp.Search(*given, maximize=True, bound=lambda s: s[1]).audit()
    assert wrong.kind == "bound" and str(wrong.states[0]) in wrong.message
    with pytest.raises(ZeroDivisionError):
        hyperdp.search(*given, bound=lambda s: 1 // (3 - s[0]) - 9)

    def endless(n):
        return [Arc(cost=9), Arc(2 * n, cost=-1), Arc(2 * n + 1)]

    with hyperdp.limits(seconds=0.05):
        stopped = hyperdp.search(1, endless, bound=lambda _: -(10**9))
    assert stopped.status == "limit" and stopped.bound < stopped.objective < 9


@pytest.mark.parametrize("best", [min, max])
def test_a_bound_may_be_a_rounded_sum_of_floats(best):
    for seed in range(30):
        costs = (np.random.default_rng(seed).integers(-30, 90, (6, 3)) / 10).tolist()

        def arcs(at, costs=costs):
            return [Arc(at + 1, cost=cost) for cost in costs[at]] if at < 6 else [Arc()]

        def bound(at, costs=costs):
            return sum(map(best, costs[at:]))

        search = hyperdp.Search(0, arcs, maximize=best is max, bound=bound)
        assert search.audit() is None and search.solve().objective == pytest.approx(bound(0))
    assert hyperdp.Search(0, arcs, bound=lambda at: bound(at) + 1e-6).audit()
    with pytest.raises(ValueError, match="the bound on 0 is inf"):
        hyperdp.search(0, arcs, bound=lambda _: math.inf)


def test_the_other_queries(tmp_path):
    for model in (knapsack(), pickle.loads(pickle.dumps(knapsack()))):
        every, arcs = model.best(99, PROFITS, maximize=True), model.arcs()
        uses = [{(step.head, step.label) for step in own.derivation} for own in every]
        for arc, value in enumerate(model.best_through(PROFITS, maximize=True)):
            step = arcs.states[arcs.heads[arc]], arcs.labels[arc]
            assert value == max(
                own.objective for own, used in zip(every, uses, strict=True) if step in used
            )
        assert (
            model.filter(every[1].objective, PROFITS, maximize=True).best(2, PROFITS, maximize=True)
            == every[:2]
        )
        assert model.reduce().state_count < model.state_count and model.reduce().count() == len(
            every
        )
    weights = np.exp(np.dot(packings(), PROFITS) * -0.25)
    means = model.expectations(np.array(PROFITS) * 0.25)
    assert means.log_total == pytest.approx(math.log(weights.sum()))
    assert list(means.variables.values()) == pytest.approx(weights @ packings() / weights.sum())
    model.certify(tmp_path / "proof.json", PROFITS)
    assert model.verify(tmp_path / "proof.json", PROFITS)
    with pytest.warns(UserWarning):
        assert not model.verify(tmp_path / "proof.json", WEIGHTS)


def test_arrays_go_in_and_out():
    for model in (knapsack(), hyperdp.lexmat(3, 2, 2)):
        arcs, count = model.arcs(), len(model.variables)
        sparse = scipy.sparse.coo_array((arcs.adds[2], arcs.adds[:2]), (model.arc_count, count))
        for adds in (arcs.adds, sparse, sparse.toarray()):
            again = hyperdp.from_arrays(
                arcs.heads,
                arcs.tails,
                costs=arcs.costs,
                adds=adds,
                variables=model.variables,
            )
            assert (again.count(), again.hull()) == (model.count(), model.hull())
    for root, best in [(None, 5), (1, 7)]:
        assert (
            hyperdp.from_arrays([0, 1], [-1, -1], costs=[5, 7], root=root).solve().objective == best
        )
    exact = hyperdp.from_arrays(
        [0, 10**12], [[10**12] * 2, [-1, -1]], costs=[2**70, Fraction(1, 3)]
    )
    assert exact.solve().objective == 2**70 + Fraction(2, 3)
    assert pickle.loads(pickle.dumps(exact)).solve().derivation[1].head == 10**12
    for given, message in [
        ({"tails": [1]}, "an entry for each arc"),
        ({"tails": [1.5, -1]}, "whole numbers"),
        ({"tails": [1, -2]}, "from 0 up"),
        ({"tails": [1, 0]}, "cycle"),
        ({"heads": [1, 2], "tails": [-1, -1]}, "give `root`"),
        ({"costs": [1]}, "1 costs, but 2 arcs"),
        ({"costs": np.array([1, np.nan])}, "finite"),
        ({"adds": [0, 3], "variables": 2}, "variable 3"),
        ({"adds": ([2], [0], [1])}, "arc 2"),
    ]:
        with pytest.raises(ValueError, match=message):
            hyperdp.from_arrays(**{"heads": [0, 1], "tails": [1, -1]} | given)


def test_machine_numbers_agree_with_exact_ones_or_say_that_they_are_floats():
    model, random = hyperdp.lexmat(24, 4, 7), np.random.default_rng(1)
    whole = random.integers(-99, 100, (5, 24, 4))
    tiny = random.normal(size=(5, 24, 4)) * np.where(whole > 90, 1e-31, 1)
    assert model.arc_count > 10_000
    for costs, is_exact in [(whole, True), (whole * 1.0, True), (whole << 55, True), (tiny, False)]:
        expected, many = [model.solve(own.tolist()) for own in costs], model.solve_many(costs)
        assert many.exact == is_exact == model.solve(costs[0]).exact
        assert not is_exact or np.array_equal(many.points, [own.matrix for own in expected])
        assert (many.points * 1.0 * costs).sum((1, 2)) == pytest.approx(many.objectives)
        assert list(many.objectives) == pytest.approx([own.objective for own in expected], 1e-12)
        assert model.solve(costs[0], exact=not is_exact) == expected[0]
    with pytest.raises(ValueError, match="finite"):
        model.solve(np.where(whole[0] > 90, np.nan, tiny[0]))
    assert hyperdp.lexmat(3, 1, 1).solve_many([[1, 2, 3]]).status == "infeasible"


@pytest.mark.parametrize("tails", [1, 3])
def test_one_solve_in_machine_numbers_works_with_any_tails_and_after_a_fork(tails):
    count = 30_000
    heads = np.r_[np.zeros(count, int), 1 : count + 1]
    below = np.r_[1 : count + 1, np.full(count, -1)]
    model = hyperdp.from_arrays(heads, np.tile(below, (tails, 1)).T, adds=heads - 1)
    costs = np.random.default_rng(0).normal(size=count)
    best = model.solve(costs)
    assert best.objective == pytest.approx(tails * costs.min()) and not best.exact
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(model.solve, (costs,)).get(60) == best


def test_a_conjectured_hull_is_tested():
    model = knapsack()
    hull = model.hull()
    assert model.against(hull) and model.against(set(hull.facets))
    assert hyperdp.hull(packings()).facets == hull.facets
    relaxed = System([(WEIGHTS, "<=", 11)], bounds=(0, 1))
    gap = model.against(relaxed)
    assert gap.status == "incomplete" and gap.inequality in set(hull.facets)
    assert hyperdp.against(relaxed, hull, integer=True)
    cut = model.against({"one": ({0: 1, 2: 1}, "<=", 1)})
    assert (cut.status, cut.row, cut.witness[0], cut.witness[2]) == ("invalid", "one", 1, 1)
    assert model.hull(project=[3, 1]).vertices == sorted(
        map(list, {(x[3], x[1]) for x in packings()})
    )
    assert str(hyperdp.lexmat(2, 1, 1).hull()) == "x_1_1 = 0\nx_2_1 = 1\n"
    cone = hyperdp.hull(hyperdp.Points([[0, 0.5]], rays=[[1, 1]], variables="ab"))
    assert (cone.rays, str(cone.equations[0])) == (([1, 1],), "-2 a + 2 b = 1")


def test_matrices_are_checked_with_reasons():
    runs = scipy.sparse.diags([1.0] * 4, range(4), (400, 403))
    assert hyperdp.unimodular(runs) and hyperdp.unimodular(runs.toarray().tolist())
    verdict = hyperdp.check(System(runs, upper=2, bounds=(0, 1)))
    assert verdict.status == "integral" and len(verdict.parts[0]["pieces"][0]["arcs"]) == 803
    empty = hyperdp.check(System(runs, lower=np.where(np.arange(400) == 7, 5, 0), bounds=(0, 1)))
    assert (empty.conflict, dict(empty.conflict_bounds)) == (
        {7: -1},
        dict.fromkeys(range(7, 11), 1),
    )
    assert hyperdp.check([[0, 0], [0.5, 1]]).witness == {0: Fraction(1, 2), 1: 1}
    with pytest.raises(TypeError, match="System"):
        hyperdp.check(runs)
    with pytest.raises(ValueError, match="`upper` has 2 values"):
        hyperdp.check(System(runs, upper=[1, 2]))


def test_a_system_takes_the_forms_of_scipy():
    for marks in ([2], {2}, [False, False, True], [0, 0, 1], np.array([0.0, 0, 1])):
        assert hyperdp.check(System([[0, 0, 2]], upper=1, bounds=(0, 1), integer=marks)).witness[2]
    with pytest.warns(UserWarning, match="as the keys"):
        hyperdp.check(System([[1, 2]], upper=1, bounds=(0, 1), integer=[0, 1]))
    with pytest.raises(TypeError, match="list of keys"):
        hyperdp.check(System([[1, 2]], upper=1, integer="ab"))
    for bounds in ([(0, 5), (1, 6)], ([0, 1], [5, 6]), scipy.optimize.Bounds([0, 1], [5, 6])):
        assert hyperdp.hull(System(bounds=bounds)).vertices == [[0, 1], [0, 6], [5, 1], [5, 6]]
    assert len(hyperdp.hull(System(bounds=[(0, 1), (0, None), (2, 3)])).vertices) == 4
    for unclear in ([[0, 5], [1, 6]], ((0, 5), (1, 6)), (0, 1, 2)):
        with pytest.raises(ValueError, match="a tuple"):
            hyperdp.hull(System(bounds=unclear))


def test_a_table_of_terms_must_have_the_model_s_shape():
    with pytest.raises(ValueError, match=r"\(2, 3\), but the model's is \(3, 2\)"):
        hyperdp.solve_lexmat(COSTS, 2, subject_to=[(np.ones((2, 3)), "<=", 3)])
    with pytest.raises(ValueError, match=r"give System\(matrix"):
        hyperdp.check([(np.eye(2), "<=", 1)])


def test_a_pandas_table_s_columns_are_matched_by_label():
    both = hyperdp.compile(0, lambda _: [Arc(adds={"a": 1}), Arc(adds={"b": 1})], variables="ab")
    no_b = System(pandas.DataFrame([[1, 0]], columns=["b", "a"]), upper=0)
    assert both.solve([5, 1], subject_to=no_b).variables == {"a": 1}
    for columns, point in [(["b", "a"], [0, 1]), (None, [1, 0])]:
        costs = pandas.DataFrame([[1, 5]], columns=columns)
        assert both.solve_many(costs).points.tolist() == [point]
    with pytest.raises(ValueError, match="a row for each solve"):
        both.solve_many([1, 5])


def test_ordinary_spellings_are_taken_and_slips_are_named():
    model = knapsack()
    with hyperdp.limits(seconds=math.inf, memory=1e9):
        assert hyperdp.solve_linked(Block(model, PROFITS, copies=(0, math.inf))).objective == 0
    assert hyperdp.hull(set(map(tuple, packings()))).facets == model.hull().facets
    for slip, message in [
        (lambda: hyperdp.solve_linked(Block(model, copies=None)), r"\(0, None\)"),
        (lambda: hyperdp.check(model), "Model.check"),
        (lambda: model.solve(relax=True), "goes with `subject_to`"),
    ]:
        with pytest.raises((ValueError, TypeError), match=message):
            slip()


def test_inequalities_read_as_mathematics():
    assert str(Inequality({(0, 1): -1, 3: -2}, -1)) == "x[0,1] + 2 x[3] >= 1"
    assert len({Inequality({"a": 1, "b": 2}, 3), Inequality({"b": 2, "a": 1}, 3)}) == 1


def test_the_examples():
    cutting, pricing, scip = (
        runpy.run_path(EXAMPLES / f"{name}.py", run_name="__main__")
        for name in ("cutting_stock", "column_generation", "scip_propagator")
    )
    # Chvátal's instance, whose LP bound is 452.25.
    demands = {45: 97, 36: 610, 31: 395, 14: 211}
    assert cutting["cut"](100, demands).objective == 453
    assert pricing["bound"](100, demands) == pytest.approx(452.25)
    jobs = scip["JOBS"]
    loads = np.array(list(itertools.product(range(4), repeat=9)))[:, :, None] == range(4)
    best = (loads.transpose(0, 2, 1) @ jobs).max(1).min()
    plain, ordered = (scip["schedule"](jobs, 4, ordered=own) for own in (False, True))
    assert plain[0] == ordered[0] == best and ordered[1] < plain[1]


@pytest.mark.parametrize("sign", [1, -1])
def test_counting_within_a_value_agrees_with_enumeration(sign):
    model, costs = knapsack(), [Fraction(profit, 2) for profit in PROFITS]
    values = [np.dot(packing, costs) for packing in packings()]
    for within in (Fraction(step, 4) for step in range(-1, 50)):
        expected = sum(sign * value >= sign * within for value in values)
        assert model.count(costs, within=within, maximize=sign > 0) == expected
    with pytest.raises(TypeError, match="go with `within`"):
        model.count(costs)


def test_counting_within_leaves_out_the_worse_solutions_that_pruning_keeps():
    def dice(state):
        return [Arc("die", "die")] if state == "two" else [Arc(cost=pips) for pips in range(1, 7)]

    pruned = hyperdp.Search("two", dice, maximize=True).compile_within(11)
    assert (pruned.count(), pruned.count(within=11)) == (4, 3)
