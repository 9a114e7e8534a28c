"""Likely typos, exact numbers, and the forms of a start."""

import itertools
import math
from decimal import Decimal
from fractions import Fraction

import hyperdp
import numpy as np
import pandas
import pytest
from hyperdp import Arc, Block, System, solve_linked
from test_meaning import may_add
from test_solvers import roll

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
BIG = 2**53 + 1


def test_a_variable_that_nothing_holds_is_named(tmp_path):
    rows = [({"on": 1, "spare": 1}, ">=", 2)]
    (path := tmp_path / "rows.lp").write_text("st\n on + spare >= 2\nend")
    balance = System([({"on": 1, "spare": -1}, "==", 0)], variables=["spare"])
    for loose in System(rows, variables=["spare"]), System(rows, integer=["spare"]), balance, path:
        with pytest.warns(UserWarning, match="no block adds to `spare`"):
            solve_linked(may_add("on"), loose)
    path.write_text("st\n on + spare >= 2\nbounds\n spare <= 1\nend")
    for held, best in [
        (path, -1),
        (System(rows, bounds={"spare": (0, None)}), -1),
        (System(rows, bounds={"spare": (None, 0)}), None),
        (System(rows, costs={"spare": 3}), 2),
        (System([*rows, ({"spare": 1}, "<=", 1)], variables=["spare"]), -1),
        (System([*rows, ({"spare": 1, "on": -3}, "==", 0)], variables=["spare"]), -1),
    ]:
        assert solve_linked(may_add("on"), held).objective == best
    listed = hyperdp.compile(0, lambda _: [Arc()], variables=["spare"])
    assert solve_linked([may_add("on"), listed], rows).status == "infeasible"


def test_a_name_that_a_file_changed_is_noticed(tmp_path):
    (path := tmp_path / "rows.lp").write_text("min\n gas_stove\nst\n tent + gas_stove <= 1\nend")
    with pytest.warns(UserWarning, match="`gas_stove` is not the blocks' `gas stove`"):
        solve_linked([may_add("tent"), may_add("gas stove")], path)


@pytest.mark.parametrize("given", [may_add, "model.json", None, [None], {"a": 1}])
def test_a_block_says_what_it_takes(given):
    for call in Block, solve_linked:
        with pytest.raises(TypeError, match="takes a Model, as made by compile"):
            call(given)


def test_costs_on_arcs_change_their_sense_only_when_told(tmp_path):
    may_add("a").save(tmp_path / "most.json", {"a": 3}, maximize=True)
    may_add("b").save(tmp_path / "least.json")
    most, least = (hyperdp.load(tmp_path / f"{name}.json") for name in ("most", "least"))
    with pytest.raises(ValueError, match="as blocks 2 and 1 do"):
        solve_linked([most, least])
    with pytest.warns(UserWarning, match="arcs of block 2 are maximised"):
        assert solve_linked([most, may_add("b")]).objective == 2
    assert solve_linked([most, least], maximize=True).objective == 2


def test_flows_of_any_exact_type_split_exactly():
    model = hyperdp.compile(0, lambda state: [Arc()] if state else [Arc(1)])
    for flows in np.array([BIG] * 2), [Fraction(BIG), Decimal(BIG)], [2**127 + 1] * 2:
        assert model.split(flows)[0][0] == int(flows[0])
    assert model.split([2.9999999, 3])[0][0] == 3
    assert sorted(copies for copies, _ in may_add("x").split([BIG, 1.0])) == [1, BIG]
    for flows, message in [
        ([BIG, BIG + 1], "not conserved"),
        ([BIG + Fraction(1, 2)] * 2, "fractional"),
        ([0.5, 0.5], "fractional"),
        ([-1, -1], "has the flow -1"),
        ([1, math.nan], "arc 1 is nan"),
        ([1], "1 flows"),
        ([2**128] * 2, "128 bits"),
    ]:
        with pytest.raises((ValueError, OverflowError), match=message):
            model.split(flows)


def test_an_integer_beside_a_float_keeps_its_digits():
    model = hyperdp.from_arrays([0], [-1], adds=([0, 0], [0, 1], [BIG, 2.0]))
    assert model.solve().variables == {0: BIG, 1: 2}
    frame = pandas.DataFrame({0: [BIG, BIG - 1], 1: [0.5, 0.5]})
    assert {point[0] for point in hyperdp.hull(frame).vertices} == {BIG, BIG - 1}
    frame = pandas.DataFrame({0: [BIG], 1: [float(BIG - 1)]})
    assert hyperdp.from_arrays([0, 0], [-1, -1], adds=[0, 1]).solve_many(frame).points[0, 1] == 1


@pytest.mark.parametrize("maximize, share", itertools.product([False, True], [3, 7, 11, 13]))
def test_a_rounded_bound_is_still_a_bound(maximize, share):
    side, rows = 1 if maximize else -1, [({"x": share}, "==", 1)]
    relaxed = may_add("x").solve({"x": 2.0}, maximize=maximize, subject_to=rows, relax=True)
    arcs = [Arc(cost=Fraction(1, share), adds={"x": 1})]
    searched = hyperdp.search(0, lambda _: arcs, {"x": 0.0}, maximize=maximize)
    for bound in relaxed.bound, searched.bound:
        assert (
            isinstance(bound, float) and 0 < side * (Fraction(bound) - Fraction(1, share)) < 1e-15
        )
    short = hyperdp.search(0, lambda _: [Arc(cost=0.1)], maximize=maximize)
    assert short.bound == short.objective == 0.1


def test_amounts_are_whole_numbers_of_any_type():
    def adding(amount):
        return hyperdp.compile("root", lambda _: [Arc(adds={"kg": amount})]).solve().variables

    for two in 2.0, Fraction(4, 2), Decimal("2.00"), np.float32(2), np.float64(2), np.uint8(2):
        assert adding(two) == {"kg": 2}
    for amount, error, message in [
        (0.25, ValueError, "state root: an arc adds 0.25 to 'kg'.* by 4"),
        (Fraction(2, 3), ValueError, "by 3"),
        (1e17, ValueError, "as an int"),
        (2**63, OverflowError, "'kg'.*63 bits"),
        ("2", TypeError, "'kg', which is not a finite number"),
        (math.nan, TypeError, "finite"),
    ]:
        with pytest.raises(error, match=message):
            adding(amount)
    for adds in np.array([[0.25]]), [[0.25]]:
        with pytest.raises(ValueError, match="not 0.25.*smaller unit"):
            hyperdp.from_arrays([0], [-1], adds=adds)


@pytest.mark.parametrize("constant", [BIG, Fraction(1, 3), 0.5])
def test_a_constant_moves_the_objective_and_the_bound(constant):
    rows = System([({"x": 1}, "<=", 1)], constant=constant)
    for maximize, relax in itertools.product([False, True], repeat=2):
        best = solve_linked(may_add("x"), rows, maximize=maximize, relax=relax)
        assert best.objective == best.bound == constant - (not maximize)
        assert type(best.objective) is type(constant)
    for bad in math.inf, "1", None:
        with pytest.raises(ValueError, match="`constant`"):
            solve_linked(may_add("x"), System(constant=bad))


def test_a_start_may_be_plans():
    rolls, demands = Block(roll(), copies=(0, None)), [({6: 1}, ">=", 2), ({4: 1}, ">=", 2)]
    best = solve_linked(rolls, demands)
    plan = {6: 1, 4: 1}
    for start in best.plans, best.plans[0], [[(2, plan)]], [(2, [1, 1, 0])], (2, plan), [plan] * 2:
        assert solve_linked(rolls, demands, start=start).objective == 2
    for start in [[(2, {6: 2})]], [(1, plan), (1, {4: 3})]:
        with pytest.warns(UserWarning, match="starting solution is ignored"):
            assert solve_linked(rolls, demands, start=start).objective == 2
    both = [rolls, Block(may_add("x"), prefix="p")]
    for start in [[(2, plan)], [(1, {"x": 1})]], [(2, plan), {"x": 1}]:
        assert solve_linked(both, demands, start=start).objective == 1
    for start, message in [
        ([[(2, plan)]], "plans for 1 of 2 blocks"),
        ([[], {"y": 1}], "start of block 2: the model has no variable 'y'"),
        ([(0.5, plan), []], "whole numbers of copies"),
        ({"x": 1}, "'x', which is no variable"),
    ]:
        with pytest.raises(ValueError, match=message):
            solve_linked(both, demands, start=start)


MPS = "NAME\nROWS\n N obj\n G need\nCOLUMNS\n x need 1\n s need 1\nRHS\n rhs need 1\n{}ENDATA\n"


@pytest.mark.parametrize(
    "name, text, warns",
    [
        ("rows.lp", "st\n need: x + s >= 1\nEnd", True),
        ("rows.lp", "st\n need: x + s >= 1\nBounds\n s free\nEnd", True),
        ("rows.lp", "st\n need: x + s >= 1\nBounds\n s >= 0\nEnd", False),
        ("rows.mps", MPS.format(""), True),
        ("rows.mps", MPS.format("BOUNDS\n LO b s 0\n"), False),
        ("rows.mps", MPS.format("BOUNDS\n PL b s\n"), False),
    ],
)
def test_a_bound_counts_if_the_file_states_it(name, text, warns, tmp_path, recwarn):
    (tmp_path / name).write_text(text)
    model = hyperdp.compile(0, lambda _: [Arc(), Arc(cost=1, adds={"x": 1})])
    assert hyperdp.solve_linked(model, tmp_path / name).objective == 0
    assert ["no block adds to `s`" in str(own.message) for own in recwarn] == [True] * warns
