"""`attach` with each modelling tool, and reading its models back."""

import itertools
import warnings
from fractions import Fraction

import gurobipy
import highspy
import hyperdp
import numpy as np
import pulp
import pyomo.environ as pyo
import pyscipopt
import pytest
import scipy.optimize
from hyperdp import Arc
from test_hyperdp import COSTS, members


class Highs:
    def __init__(self):
        self.model = highspy.Highs()
        self.model.silent()

    def variable(self, name, upper=np.inf):
        return self.model.addVariable(0, upper, type=highspy.HighsVarType.kInteger, name=name)

    def add(self, row):
        self.model.addConstr(row)

    def objective(self, expression):
        for column, cost in zip(expression.idxs, expression.vals, strict=True):
            self.model.changeColCost(column, cost)
        self.model.changeObjectiveOffset(expression.constant or 0)

    def solve(self, wanted=()):
        self.model.run()
        if self.model.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            return self.model.getObjectiveValue(), [self.model.val(own) for own in wanted]


class Scip:
    def __init__(self):
        self.model = pyscipopt.Model()
        self.model.hideOutput()
        self.add, self.objective = self.model.addCons, self.model.setObjective

    def variable(self, name, upper=None):
        return self.model.addVar(name, "I", 0, upper)

    def solve(self, wanted=()):
        self.model.optimize()
        if self.model.getStatus() == "optimal":
            return self.model.getObjVal(), [self.model.getVal(own) for own in wanted]


class Pulp:
    def __init__(self):
        self.model = pulp.LpProblem()
        self.add, self.objective = self.model.addConstraint, self.model.setObjective

    def variable(self, name, upper=None):
        return getattr(self.model, "add_variable", pulp.LpVariable)(name, 0, upper, cat="Integer")

    def solve(self, wanted=()):
        if self.model.solve(pulp.COIN_CMD(msg=False)) == pulp.LpStatusOptimal:
            return self.model.objective.value() or 0, [own.value() for own in wanted]


class Pyomo:
    def __init__(self):
        self.model = pyo.ConcreteModel()
        self.model.rows = pyo.ConstraintList()
        self.add = self.model.rows.add

    def variable(self, name, upper=None):
        self.model.add_component(name, pyo.Var(domain=pyo.Integers, bounds=(0, upper)))
        return self.model.component(name)

    def objective(self, expression):
        self.model.goal = pyo.Objective(expr=expression)

    def solve(self, wanted=()):
        result = pyo.SolverFactory("glpk").solve(self.model, load_solutions=False)
        if pyo.check_optimal_termination(result):
            self.model.solutions.load_from(result)
            [goal] = self.model.component_data_objects(pyo.Objective)
            return pyo.value(goal), [own.value for own in wanted]


class Gurobi:
    def __init__(self):
        self.model = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
        self.add, self.objective = self.model.addConstr, self.model.setObjective

    def variable(self, name, upper=np.inf):
        return self.model.addVar(0, upper, vtype="I", name=name)

    def solve(self, wanted=()):
        self.model.optimize()
        if self.model.Status == gurobipy.GRB.OPTIMAL:
            return self.model.ObjVal, [own.X for own in wanted]


@pytest.fixture(params=[Highs, Scip, Pulp, Pyomo, Gurobi])
def tool(request):
    return request.param()


def roll():
    def arcs(room):
        yield Arc(cost=1)
        yield from (Arc(room - size, adds={size: 1}) for size in (6, 4, 3) if size <= room)

    return hyperdp.compile(10, arcs, variables=[6, 4, 3])


@pytest.mark.parametrize("keys", ["from 0", "from 1", "names", "table"])
def test_a_matrix_of_variables_constants_and_expressions(tool, keys):
    x = {cell: tool.variable("x{}{}".format(*cell), 2) for cell in np.ndindex(3, 2)}
    x[0, 1], x[2, 0] = 1, 2 - x[2, 0]
    given = {
        "from 0": x,
        "from 1": {(i + 1, j + 1): own for (i, j), own in x.items()},
        "names": {f"x_{i + 1}_{j + 1}": own for (i, j), own in x.items()},
        "table": [[x[i, 0], x[i, 1]] for i in range(3)],
    }
    hyperdp.lexmat(3, 2, 2).attach(tool.model, given[keys])
    tool.add(sum(x.values()) <= 4)
    tool.objective(sum(int(COSTS[cell]) * own for cell, own in x.items()))
    allowed = [m for m in members(3, 2, 2) if m.sum() <= 4 and m[0, 1] == 1]
    assert tool.solve()[0] == pytest.approx(min((m * COSTS).sum() for m in allowed))


@pytest.mark.parametrize("is_variable", [False, True])
def test_copies_split_into_whole_plans(tool, is_variable):
    model, demands = roll(), {6: 3, 4: 5, 3: 4}
    cut = {size: tool.variable(f"cut{size}") for size in (6, 3)}
    tool.objective(10 + 0.001 * cut[6])
    copies = tool.variable("rolls") if is_variable else 7
    flows = model.attach(tool.model, cut | {4: 5}, integer=True, copies=copies, add_costs=True)
    for size, own in cut.items():
        tool.add(own >= demands[size])
    value, flows = tool.solve(flows)
    plans = model.split(flows)
    assert sum(copies for copies, _ in plans) == (5 if is_variable else 7)
    assert value == pytest.approx(10.003 + sum(copies * own.objective for copies, own in plans))
    for size, demand in demands.items():
        assert sum(copies * own.variables.get(size, 0) for copies, own in plans) >= demand
    assert all(sum(itertools.starmap(int.__mul__, own.variables.items())) <= 10 for _, own in plans)


def test_stored_costs_are_added_and_arc_costs_never_left_out_in_silence(tool, tmp_path):
    roll().save(tmp_path / "roll.json", [-9, -5, -4])
    model = hyperdp.load(tmp_path / "roll.json")
    with pytest.warns(UserWarning, match="add_costs=True"):
        model.attach(tool.model, {})
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        model.attach(tool.model, {}, add_costs=False)
        model.attach(tool.model, {"6": 1, "4": tool.variable("four")}, add_costs=True)
    assert tool.solve()[0] == pytest.approx(1 - 9 - 5)


def test_a_model_with_no_solution_leaves_none(tool):
    tool.objective(1 + tool.variable("idle"))
    hyperdp.lexmat(3, 1, 1).attach(tool.model, {})
    assert tool.solve() is None


def test_a_tools_model_is_checked_and_solved_with_no_file(tool):
    a, b, c = (tool.variable(name, 1) for name in "abc")
    for row in (a + b <= 1, b + c + 1 <= 2, -a - c >= -1):
        tool.add(row)
    tool.objective(3 - 2 * a - b)
    assert hyperdp.check(tool.model).witness == dict.fromkeys("abc", Fraction(1, 2))
    assert abs(hyperdp.unimodular(tool.model).determinant) == 2
    assert str(hyperdp.against(tool.model, tool.model, integer=True).inequality) == "a + b + c <= 1"
    either = hyperdp.compile(0, lambda _: [Arc(adds={"a": 1}, cost=5), Arc(adds={"b": 1}, cost=3)])
    best = either.solve(subject_to=tool.model)
    assert (best.objective, best.variables) == (5, {"b": 1})


def test_highspy_gets_a_large_model_in_blocks_and_its_flows_are_a_list(monkeypatch):
    monkeypatch.setattr("hyperdp._solvers.highs.BLOCK", 5)
    model, highs = roll(), Highs()
    highs.add(highs.variable("other") >= 1)
    first, second, third = (model.attach(highs.model, [1, 1, 0], add_costs=True) for _ in range(3))
    assert isinstance(first, list) and len(np.array(second)) == model.arc_count
    assert [own.index for own in [] + third] == list(range(1, 1 + 3 * len(third)))[-len(third) :]
    assert highs.solve()[0] == pytest.approx(3)
    assert model.decompose(highs.model.vals(first))[0][1].variables == {6: 1, 4: 1}


def test_errors_say_what_was_expected():
    model, highs = hyperdp.lexmat(3, 2, 2), Highs()
    x = highs.variable("x")
    for given in [{(3, 0): x}, {"y": x}]:
        with pytest.raises(ValueError, match=r"\(0, 0\) to \(2, 1\), or 'x_1_1' to 'x_3_2'"):
            model.attach(highs.model, given)
    with pytest.raises(TypeError, match="pulp.LpProblem"):
        model.attach(object(), {})
    with pytest.raises(ValueError, match="whole number"):
        model.attach(highs.model, {}, copies=1.5, integer=True)
    with pytest.raises(TypeError, match="expression of highspy"):
        model.attach(highs.model, {(0, 0): object()})
    assert (highs.model.getNumCol(), highs.model.getNumRow()) == (1, 0)
    curved = Scip()
    curved.add(curved.variable("x") ** 2 <= 2)
    with pytest.raises(ValueError, match="only linear rows"):
        hyperdp.check(curved.model)


@pytest.mark.parametrize("kind", [Highs, Gurobi])
def test_another_model_s_variable_is_refused(kind):
    own, other = kind(), kind()
    own.variable("a")
    with pytest.raises((ValueError, gurobipy.GurobiError), match="another model|not in model"):
        roll().attach(own.model, [other.variable("b"), 0, 0], add_costs=False)


@pytest.mark.parametrize("kind", [Highs, Pulp])
def test_a_constraint_is_no_variable(kind):
    own = kind()
    with pytest.raises(TypeError, match="not the constraint"):
        roll().attach(own.model, [own.variable("a") <= 1, 0, 0], add_costs=False)


def test_an_objective_that_is_not_one_linear_sum_is_refused():
    curved, ranked, both = Gurobi(), Gurobi(), Pyomo()
    curved.model.setPWLObj(curved.variable("x"), [0, 1, 2], [3, 0, 3])
    for rank in range(2):
        ranked.model.setObjectiveN(1.0 * ranked.variable(f"x{rank}"), rank, rank)
        both.model.add_component(f"cost{rank}", pyo.Objective(expr=both.variable(f"x{rank}")))
    for own in (curved, ranked, both):
        with pytest.raises(ValueError, match="several objectives"):
            hyperdp.check(own.model)


def test_the_formulation_goes_into_milp():
    form = hyperdp.lexmat(3, 2, 2).formulation(COSTS, integer=True)
    rows = scipy.optimize.LinearConstraint(form.matrix, form.rhs, form.rhs)
    bounds = scipy.optimize.Bounds(form.lower, form.upper)
    found = scipy.optimize.milp(
        form.cost, constraints=rows, integrality=form.integer, bounds=bounds
    )
    assert found.fun == pytest.approx(-10)
