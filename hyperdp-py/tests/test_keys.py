"""A variable is its key, and a printed name decides only where there is nothing else."""

import pickle
from fractions import Fraction

import hyperdp
import numpy as np
import pytest
from hyperdp import Arc, Block, System, solve_linked
from test_meaning import may_add

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
EQUAL = [(("job", 0), ("job", np.int64(0))), (1, 1.0), (frozenset([0, 8]), frozenset([8, 0]))]


class Anonymous:
    def __str__(self):
        return "thing"


def either(a, b):
    return hyperdp.compile(0, lambda _: [Arc(adds={a: 1}), Arc(adds={b: 2})])


@pytest.mark.parametrize("a, b", EQUAL)
def test_equal_keys_are_one_variable_everywhere(a, b, tmp_path):
    blocks = [may_add(a), may_add(b)]
    best = solve_linked(blocks, System(bounds={b: (0, 1)}, costs={a: -5}), start={b: 1})
    assert (best.objective, best.variables) == (-6, {a: 1})
    assert solve_linked(blocks, {"one": ({b: 1}, "<=", 1)}, relax=True).duals == {"one": -1}
    assert may_add(a).hull(project=[b]).vertices == [[0], [1]]
    assert may_add(a).against([(0, {b: 1}, 1)])
    prefixed = [Block(model, prefix="p") for model in blocks]
    for key in a, b:
        assert solve_linked(prefixed, [({f"p{key}": 1}, "<=", 1)]).objective == -1
    may_add(b).save(tmp_path / "b.json")
    loaded = hyperdp.load(tmp_path / "b.json")
    assert solve_linked([loaded, *blocks], [({a: 1}, "<=", 1)]).objective == -1
    with pytest.raises(ValueError, match="twice"):
        hyperdp.from_arrays([0], [-1], variables=[a, b])
    with pytest.raises(ValueError, match="twice"):
        hyperdp.hull(hyperdp.Points([[0, 1]], variables=[a, b]))


@pytest.mark.parametrize("a, b", [(1, "1"), ("(0, 1)", (0, 1)), (Anonymous(), Anonymous())])
def test_keys_that_print_alike_are_two_everywhere(a, b, tmp_path):
    best = solve_linked([may_add(a), may_add(b)], [({a: 1}, "<=", 0)], start={b: 1})
    assert (best.objective, best.variables) == (-1, {b: 1})
    model = either(a, b)
    assert model.solve({a: 1, b: 9}, subject_to=[({a: 1}, "<=", 0)]).variables == {b: 2}
    assert model.hull(project=[b]).vertices == [[0], [2]]
    assert model.against(model.hull()) and model.separate({a: 0.5, b: 1}).status == "inside"
    arrays = hyperdp.from_arrays([0, 0], [-1, -1], adds=[0, 1], variables=[a, b])
    assert arrays.solve([2, 1]).variables == {b: 1}
    own = solve_linked(may_add(a), System([({a: 1, b: -1}, "<=", 0)], costs={b: 0.25}))
    assert (own.objective, own.variables) == (-0.75, {a: 1, b: 1})
    again = pickle.loads(pickle.dumps(model))
    assert again.hull(project=again.variables[1:]).vertices == [[0], [2]]
    model.save(tmp_path / "both.json", {a: 3, b: 1})
    assert hyperdp.load(tmp_path / "both.json").solve().objective == 2
    with pytest.warns(UserWarning, match="names that solvers would misread"):
        hyperdp.export_linked(tmp_path / "both.lp", [may_add(a), may_add(b)], [({a: 1}, "<=", 0)])
    assert hyperdp.hull(tmp_path / "both.lp").dimension == 1
    with pytest.raises(ValueError, match="print alike"):
        solve_linked([Block(may_add(key), prefix="p") for key in (a, b)])


def test_a_name_stands_for_the_one_key_that_prints_so(tmp_path):
    with pytest.warns(UserWarning, match="'1' is taken for the variable 1"):
        assert solve_linked(may_add(1), [({"1": 1}, "<=", 0)]).objective == 0
    may_add(1).save(tmp_path / "one.json")
    loaded = hyperdp.load(tmp_path / "one.json")
    assert solve_linked(loaded, [({1: 1}, "<=", 0)]).objective == 0
    assert solve_linked([loaded, may_add(1)], [({"1": 1}, "<=", 1)]).variables == {1: 1}
    mps = "NAME\nROWS\n N cost\n L r\nCOLUMNS\n {} r 1\nRHS\n rhs r 1\nENDATA\n"
    for name in "1", "1.0":
        (tmp_path / f"{name}.mps").write_text(mps.format(name))
        assert solve_linked([may_add(1), may_add(1.0)], tmp_path / f"{name}.mps").objective == -1
    for blocks, rows in ([], tmp_path / "1.mps"), ([loaded], ()):
        with pytest.raises(ValueError, match="print alike"):
            solve_linked([may_add(1), may_add("1"), *blocks], rows)
    with pytest.raises(ValueError, match="the same variable"):
        hyperdp.solve_lexmat([[1]], 1, subject_to=[({(1, 1): 1, "x_1_1": 1}, "<=", 1)])


def test_rows_that_print_alike_are_two():
    rows = {1: ({"x": 2}, "<=", 1), "1": ({"x": 1}, "<=", 5)}
    assert solve_linked(may_add("x"), rows, relax=True).duals == {1: Fraction(-1, 2), "1": 0}
    assert may_add("x").against(rows).row == 1
    assert hyperdp.check({1: ({0: 1}, "<=", 0), "1": ({0: 1}, ">=", 1)}).conflict == {1: 1, "1": -1}


@pytest.mark.parametrize("suffix", ["json", "hdp"])
def test_states_and_tags_that_print_alike_stay_apart(tmp_path, suffix):
    def arcs(state):
        return [Arc(1, "1", "01")] if state == 0 else [Arc(cost=len(repr(state)))]

    model = hyperdp.compile(0, arcs, tag=lambda state: [state] if state else [1, "1", "01"])
    model.save(path := tmp_path / f"model.{suffix}")
    for own in hyperdp.load(path), pickle.loads(pickle.dumps(model)).filter(8):
        assert (own.state_count, own.solve().objective, own.check().tags) == (4, 8, "valid")
    assert {step.head for step in own.solve().derivation} == {0, 1, "1", "01"}
