"""What each modelling tool can hold is read as the tool means it, or refused by name."""

import gurobipy
import highspy
import hyperdp
import numpy as np
import pyomo.environ as pyo
import pyscipopt
import pytest
from hyperdp import Arc, solve_linked
from pyomo import dae, gdp, kernel, network
from test_meaning import may_add
from test_solvers import Gurobi, Highs, Pulp, Pyomo, Scip, roll, tool  # noqa: F401


def set_to(owner, **values):
    for name, value in values.items():
        setattr(owner, name, value)


def lazy(model, x, level):
    row = model.addConstr(x <= 1)
    row.Lazy = level


def sos_suffix(model, x):
    model.sosno = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.sosno[x] = 1


def arc(model, x):
    model.a, model.b = network.Port(initialize={"x": x}), network.Port(initialize={"x": x})
    model.pipe = network.Arc(source=model.a, destination=model.b)


def derivative(model, _):
    model.time = dae.ContinuousSet(bounds=(0, 1))
    model.level = pyo.Var(model.time)
    model.rate = dae.DerivativeVar(model.level)


def hessian(model, _):
    model.passHessian(1, 1, 1, np.array([0, 1], np.int32), np.array([0], np.int32), np.ones(1))


def handler(model, _):
    model.includeConshdlr(pyscipopt.Conshdlr(), "tours", "", needscons=False)


REFUSED = [
    (Gurobi, "quadratic obj", lambda m, x: m.setObjective(x * x)),
    (Gurobi, "quadratic con", lambda m, x: m.addConstr(x * x <= 1)),
    (Gurobi, "general", lambda m, x: m.addConstr(m.addVar() == gurobipy.abs_(x))),
    (Gurobi, "ordered sets", lambda m, x: m.addSOS(1, [x, m.addVar()])),
    (Gurobi, "scenarios", lambda m, x: set_to(m, NumScenarios=2)),
    (Gurobi, "'x', of the type 'N'", lambda m, x: set_to(x, VType="N")),
    (Gurobi, "user cut", lambda m, x: lazy(m, x, -1)),
    (Highs, "quadratic", hessian),
    (Highs, "kSemiInteger", lambda m, x: m.changeColIntegrality(0, highspy.HighsVarType(3))),
    (Highs, "cost of the variable 'x' is inf", lambda m, x: m.changeColCost(0, np.inf)),
    (Scip, "SOS1", lambda m, x: m.addConsSOS1([x, m.addVar()])),
    (Scip, "unchecked", lambda m, x: m.addCons(x <= 1, check=False, enforce=False)),
    (Scip, "modifiable", lambda m, x: m.addCons(x <= 1, modifiable=True)),
    (Scip, "constraints/tours", handler),
    (Scip, "pricers/more", lambda m, x: m.includePricer(pyscipopt.Pricer(), "more", "")),
    (Scip, "limit on the objective", lambda m, x: m.setObjlimit(1)),
    (Scip, "freeTransform", lambda m, x: m.optimize()),
    (Pulp, "category 'integer'", lambda m, x: set_to(x, cat="integer")),
    (Pulp, "ordered sets", lambda m, x: m.sos1.update({0: {x: 1}})),
    (Pulp, "sense", lambda m, x: set_to(m, sense="max")),
    (Pulp, "bound of the variable 'x' is inf", lambda m, x: set_to(x, lowBound=np.inf)),
    (Pyomo, "Suffix", sos_suffix),
    (Pyomo, "Arc", arc),
    (Pyomo, "DerivativeVar", derivative),
    (Pyomo, "Disjunct", lambda m, x: set_to(m, either=gdp.Disjunct())),
    (Pyomo, "domain", lambda m, x: set_to(x, domain=pyo.RangeSet(0, 4, 2))),
    (
        Pyomo,
        "domain",
        lambda m, x: set_to(m, s=pyo.Set(initialize=[0, 1, 3])) or set_to(x, domain=m.s),
    ),
    (Pyomo, "no value", lambda m, x: set_to(m, y=pyo.Var()) or m.y.fix()),
    (Pyomo, "deactivated", lambda m, x: m.deactivate()),
]


@pytest.mark.parametrize("kind, message, change", REFUSED)
def test_what_is_not_understood_is_refused_by_name(kind, message, change):
    own = kind()
    x = own.variable("x", 4)
    own.add(x <= 3)
    assert hyperdp.check(own.model).status == "integral"
    change(own.model, x)
    with pytest.raises(ValueError, match=message):
        hyperdp.check(own.model)


def test_a_tools_other_objects_are_no_models():
    for given in kernel.block(), highspy.HighsLp():
        with pytest.raises(TypeError, match=f"ConcreteModel.*not {type(given).__name__}"):
            hyperdp.check(given)


def test_what_only_guides_a_solver_is_read():
    gurobi, scip, pyomo = Gurobi(), Scip(), Pyomo()
    x = gurobi.variable("x", 4)
    lazy(gurobi.model, x, 2)
    x.Start, x.BranchPriority = 1, 3
    scip.model.addCons(scip.variable("x", 4) <= 1, initial=False, removable=True)
    scip.model.includeHeur(pyscipopt.Heur(), "guess", "", "g")
    x, model = pyomo.variable("x", 4), pyomo.model
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.either = gdp.Disjunction(expr=[[x <= 0], [x == 1]])
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    for own in gurobi, scip, pyomo:
        assert hyperdp.hull(own.model, project="x", integer=True).vertices == [[0], [1]]


@pytest.mark.parametrize("kind", [Gurobi, Scip, Pulp])
def test_two_variables_with_one_name_are_two(kind):
    own = kind()
    a, b = own.variable("v", 1), own.variable("v", 2)
    own.add(a + 2 * b <= 2)
    assert sorted(map(sorted, hyperdp.hull(own.model, integer=True).vertices)) == [
        [0, 0],
        [0, 1],
        [0, 1],
    ]
    with pytest.raises(ValueError, match="two of the solver's variables are named 'v'"):
        solve_linked(may_add("v"), own.model)


@pytest.mark.parametrize("kind", [Gurobi, Pulp])
def test_a_tools_variable_may_be_a_key(kind):
    own = kind()
    a, b = own.variable("v", 1), own.variable("v", 1)
    own.add(a + 2 * b <= 1)
    if kind is Gurobi:
        own.model.update()
    best = solve_linked([may_add(b), may_add(a)], own.model)
    assert best.objective == -1 and [key is a for key in best.variables] == [True]


def test_names_are_matched_as_pulp_writes_them():
    own = Pulp()
    own.add(own.variable("gas stove", 1) + own.variable(str(("x", -1)), 1) <= 0)
    assert solve_linked([may_add("gas stove"), may_add(("x", -1))], own.model).objective == 0
    with pytest.raises(ValueError, match="print alike"):
        solve_linked([may_add("gas stove"), may_add("gas-stove")], own.model)


@pytest.mark.parametrize("kind", [Gurobi, Pulp, Pyomo])
def test_a_huge_cost_is_kept(kind):
    own = kind()
    own.objective(1e25 * own.variable("x", 1) + 1e21)
    assert solve_linked(may_add("x"), own.model).objective == 1e21


def test_pyomo_s_numbers_and_blocks_keep_their_meaning():
    own = Pyomo()
    x, model = own.variable("x"), own.model
    own.add(0.2 * x + 0.1 <= 0.3)
    assert hyperdp.hull(model).vertices == [[0], [1]]
    model.part = pyo.Block()
    model.part.y = pyo.Var(bounds=(0, 2**70 + 1))
    assert hyperdp.hull(model.part).vertices == [[0], [2**70 + 1]]
    own.objective(x + model.part.y)
    with pytest.warns(UserWarning, match="cost of x is left out"):
        hyperdp.check(model.part)


def size(own):
    match own:
        case Highs():
            return own.model.getNumCol(), own.model.getNumRow()
        case Scip():
            return own.model.getNVars(), own.model.getNConss()
        case Pulp():
            return len(own.model.variables()), own.model.numConstraints()
        case Pyomo():
            return len(list(own.model.component_data_objects()))
    own.model.update()
    return own.model.NumVars, own.model.NumConstrs


def test_a_refused_attach_adds_nothing(tool):  # noqa: F811
    x, other = tool.variable("x", 1), type(tool)()
    tool.add(x <= 1)
    tool.objective(7 - x)
    before, bad = size(tool), [object(), x <= 1, 2**53 + 1, 1e30]
    bad += [] if isinstance(tool, Pyomo) else [1e30 * x]
    bad += [] if isinstance(tool, Highs | Pulp) else [x * x]
    bad += [] if isinstance(tool, Pulp) else [other.variable("y")]
    for given in bad:
        for options in {"variables": [x, 0, given]}, {"variables": [x, 0, 0], "copies": given}:
            with pytest.raises((TypeError, ValueError)):
                roll().attach(tool.model, add_costs=True, **options)
            assert size(tool) == before
    assert tool.solve()[0] == pytest.approx(6)


@pytest.mark.filterwarnings("ignore:the formulation holds")
def test_what_highs_refuses_late_is_taken_back():
    own = Highs()
    x = own.variable("x")
    with pytest.raises(ValueError, match="HiGHS refused"):
        hyperdp.compile(0, lambda _: [Arc(adds={"x": 10**16})]).attach(own.model, {"x": x})
    assert size(own) == (1, 0)


def test_costs_are_added_to_the_objective_that_is_there(tool, tmp_path):  # noqa: F811
    may_add("x").save(tmp_path / "most.json", {"x": 5}, maximize=True)
    x = tool.variable("x", 1)
    tool.objective(10 - 7 * x)
    with pytest.warns(UserWarning, match="to maximise, but the solver's model minimises"):
        hyperdp.load(tmp_path / "most.json").attach(tool.model, {"x": 1 - x}, add_costs=True)
    assert tool.solve()[0] == pytest.approx(3)


def test_other_objectives_stay_or_refuse_costs(tmp_path):
    may_add("x").save(tmp_path / "priced.json", {"x": 5})
    priced = hyperdp.load(tmp_path / "priced.json")
    curved, pieces, ranked, both, named = Gurobi(), Gurobi(), Gurobi(), Pyomo(), Pulp()
    x = curved.variable("x", 1)
    curved.objective(9 * x * x - 20 * x + 1)
    priced.attach(curved.model, {"x": x}, add_costs=True)
    assert curved.solve()[0] == pytest.approx(9 - 20 + 1 + 4)
    x = pieces.variable("x", 1)
    pieces.model.setPWLObj(x, [0, 1], [3, 0])
    for rank in range(2):
        ranked.model.setObjectiveN(1.0 * ranked.variable(f"x{rank}"), rank, rank)
        both.model.add_component(f"cost{rank}", pyo.Objective(expr=both.variable(f"x{rank}")))
    for own, given in (pieces, {"x": x}), (ranked, {}), (both, {}):
        before = size(own)
        with pytest.raises(ValueError, match="piecewise|several objectives"):
            priced.attach(own.model, given, add_costs=True)
        assert size(own) == before
        assert len(priced.attach(own.model, given, add_costs=False)) == 2
    named.model += 2 * named.variable("x"), "spend"
    priced.attach(named.model, {}, add_costs=True)
    assert named.model.objective.name == "spend"


@pytest.mark.skipif(not hasattr(highspy, "HighsLinearObjective"), reason="an older highspy")
def test_costs_that_highs_would_ignore_are_refused():
    own, goal = Highs(), highspy.HighsLinearObjective()
    own.variable("x")
    goal.weight, goal.coefficients = 1, [1]
    own.model.addLinearObjective(goal)
    with pytest.raises(ValueError, match="several objectives"):
        roll().attach(own.model, {}, add_costs=True)
    assert size(own) == (1, 0)


def test_a_pyomo_parameter_stays_mutable():
    own = Pyomo()
    own.model.amount = pyo.Param(initialize=0, mutable=True)
    may_add("x").attach(own.model, {"x": own.model.amount}, add_costs=True)
    own.model.amount = 1
    assert own.solve()[0] == pytest.approx(-1)
