"""Models that are given by their rows, and hulls up to symmetry."""

import itertools
import pickle
import random
import re
from pathlib import Path

import gurobipy
import highspy
import hyperdp
import pulp
import pyomo.environ as pyo
import pyscipopt
import pytest
from hyperdp import System, from_rows, solve_rows

DATA = Path(__file__).parents[2] / "examples" / "data"


def by_pulp():
    model = pulp.LpProblem("path", pulp.LpMaximize)
    new = getattr(model, "add_variable", pulp.LpVariable)
    x = [new(f"x[{at}]", cat="Binary") for at in range(3)]
    model += 2 * x[0] + 3 * x[1] + 2 * x[2] + 1
    for at in range(2):
        model += x[at] + x[at + 1] <= 1
    return model, x


def by_pyomo():
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(3), domain=pyo.Binary)
    model.gain = pyo.Objective(expr=2 * x[0] + 3 * x[1] + 2 * x[2] + 1, sense=pyo.maximize)
    model.apart = pyo.Constraint(range(2), rule=lambda _, at: x[at] + x[at + 1] <= 1)
    return model, list(x.values())


def by_gurobi():
    model = gurobipy.Model()
    x = list(model.addVars(3, vtype="B").values())
    model.setObjective(2 * x[0] + 3 * x[1] + 2 * x[2] + 1, -1)
    model.addConstrs(x[at] + x[at + 1] <= 1 for at in range(2))
    return model, x


def by_scip():
    model = pyscipopt.Model()
    x = [model.addVar(vtype="B") for _ in range(3)]
    model.setObjective(2 * x[0] + 3 * x[1] + 2 * x[2] + 1, "maximize")
    for at in range(2):
        model.addCons(x[at] + x[at + 1] <= 1)
    return model, x


@pytest.mark.parametrize("make", [by_pulp, by_pyomo, by_gurobi, by_scip])
def test_values_come_by_a_tools_own_variables(make):
    model, x = make()
    compiled = from_rows(model)
    assert compiled.count() == 5
    for best in solve_rows(model), solve_rows(model, [[0], [1]]), compiled.solve():
        assert (best.objective, [best.variables[own] for own in x]) == (5, [1, 0, 1])
        assert pickle.loads(pickle.dumps(best)) == best
    assert pickle.loads(pickle.dumps(compiled)).solve().objective == 5


def test_blocks_come_from_a_file_or_by_name():
    path = DATA / "packing.lp"
    for blocks in DATA / "packing.dec", [["bin1"], ["bin2"], [6]]:
        best = solve_rows(path, blocks, start=solve_rows(path))
        assert (best.objective, best.stats["method"]) == (2, "blocks")
        assert best.stats["blocks"] == [[["bin1"], ["bin2"], ["bin3"]]]
        assert sum(copies for copies, _ in best.plans[0]) == 3
        assert list(solve_rows(path, blocks, relax=True).duals) == list("abcd")
    for blocks, words in ([["bin9"]], "no row 'bin9'"), ([["a"], ["a"]], "again in block 2"):
        with pytest.raises(ValueError, match=words):
            solve_rows(path, blocks)
    with pytest.raises(ValueError, match="`a` is continuous"):
        from_rows(DATA / "triangle.lp")
    with pytest.warns(UserWarning, match="MIP solver"):
        assert solve_rows(DATA / "triangle.lp").stats["method"] == "rows"
    assert from_rows([[0, 0], [2, 0], [0, 2]]).count() == 6


@pytest.mark.parametrize("seed", range(3))
def test_a_colouring_is_decomposed_and_agrees_with_highs(seed):
    rng, solver = random.Random(seed), highspy.Highs()
    solver.silent()
    used = [solver.addBinary(obj=1 + colour // 4) for colour in range(8)]
    x = [[solver.addBinary() for _ in used] for _ in range(22)]
    for own in x:
        solver.addConstr(sum(own) == 1)
    for a, b in itertools.combinations(x, 2):
        for colour in range(8 * (rng.random() < 0.4)):
            solver.addConstr(a[colour] + b[colour] <= used[colour])
    best = solve_rows(solver, strategy="oracle")
    assert sorted(map(len, best.stats["blocks"])) == [4, 4]
    solver.run()
    assert best.objective == round(solver.getObjectiveValue())


def test_classes_go_by_keys():
    square = System(bounds={"a": (0, 1), ("b", 1): (0, 1), 3: (0, 2)})
    assert hyperdp.classes(square).group_order == 48
    swapped = hyperdp.classes(square, group=[{"a": ("b", 1), ("b", 1): "a"}])
    assert (
        swapped == hyperdp.classes(square, group="variables") == pickle.loads(pickle.dumps(swapped))
    )
    assert [size for size, _ in swapped.facet_classes] == [2, 1, 2, 1]
    for group in [{"a": 3, 3: "a"}], [{"a": "z"}], "all", [{"a": 3}]:
        with pytest.raises(ValueError):
            hyperdp.classes(square, group=group)
    model = hyperdp.orbitope(3, 3)
    found, hull = hyperdp.classes(model), model.hull()
    assert sum(size for size, _ in found.facet_classes) == len(hull.facets)
    assert all(facet in hull.facets for _, facet in found.facet_classes)


@pytest.mark.parametrize("page", ["README.md", "docs/from-rows.md", "docs/jit.md"])
def test_the_manual_runs_and_prints_what_it_shows(page, capsys):
    text = (DATA.parents[1] / page).read_text()
    [code] = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out == "".join(re.findall(r"```text\n(.*?)```", text, re.DOTALL))
