"""Writes random models with each tool that people use, in LP and MPS.

Lists the models in `models.json`, each with the files that hold it.
"""

import json
import random
import subprocess
import sys
from pathlib import Path

import cplex
import gurobipy
import highspy
import pulp
import pyomo.environ as pyo
import pyscipopt

NAMES = [
    *["x[New-York]", "x[1,2]", "y(1,2)", "z.1", "t-1", "3q", "w#2", "_u", "flow_{a,b}", "e1", "E"],
    *["gen", "bin", "st", "bounds", "max", "free", "end", "RHS", "sos1", "v" * 40, "x", "y1"],
]
INF = float("inf")


def random_model(dice):
    def decimal():
        return dice.choice([0.1, 0.3, 1, 2, dice.randint(1, 9999) / 10 ** dice.randint(0, 4)])

    def signed():
        return decimal() * dice.choice([-1, 1])

    columns = []
    # A writer may rename a column, so its cost is what tells it from the others.
    costs = dice.sample(range(11, 999), 4)
    for name, cost in zip(dice.sample(NAMES, dice.randint(2, 4)), costs, strict=False):
        is_integer = dice.random() < 0.4
        low, high = (
            (-dice.randint(1, 9), dice.randint(1, 9)) if is_integer else (-decimal(), decimal())
        )
        ends = [(0, INF), (-INF, INF), (low, high), (-INF, high), (low, INF), (0, high), (0, 1)]
        low, high = dice.choice(ends)
        cost *= dice.choice([-1, 1])
        columns.append(dict(name=name, low=low, high=high, cost=cost / 10, integer=is_integer))
    rows = []
    for name in dice.sample([name for name in NAMES if name not in ("end", "RHS")], 4):
        used = dice.sample(range(len(columns)), dice.randint(1, len(columns)))
        # Writers subtract the ends of a range in floats, which is exact for quarters.
        span = (-dice.randint(0, 40) / 4, dice.randint(1, 40) / 4)
        ends = [(-INF, decimal()), (-decimal(), INF), span, span, (0, 0), (-INF, INF)]
        low, high = dice.choice(ends if rows else ends[:2])
        rows.append(dict(name=name, low=low, high=high, terms=[(at, signed()) for at in used]))
    # It is in no row, since an empty polyhedron would hide every other fault.
    value, is_integer = dice.choice([(0, True), (1, True), (-3, True), (signed(), False)])
    columns.append(dict(name="fixed", low=value, high=value, cost=0.5, integer=is_integer))
    return dict(columns=columns, rows=rows, maximize=dice.random() < 0.5)


def highs(model, paths):
    solver = highspy.Highs()
    solver.silent()
    for at, column in enumerate(model["columns"]):
        solver.addCol(column["cost"], column["low"], column["high"], 0, [], [])
        solver.passColName(at, column["name"])
        solver.changeColIntegrality(at, highspy.HighsVarType(int(column["integer"])))
    for at, row in enumerate(model["rows"]):
        solver.addRow(row["low"], row["high"], len(row["terms"]), *zip(*row["terms"], strict=True))
        solver.passRowName(at, row["name"])
    if model["maximize"]:
        solver.changeObjectiveSense(highspy.ObjSense.kMaximize)
    for path in paths:
        solver.writeModel(path)


def finite(end):
    return None if abs(end) == INF else end


def kind(column):
    is_binary = column["integer"] and column["low"] >= 0 and column["high"] <= 1
    return "B" if is_binary else "CI"[column["integer"]]


def total(row, variables):
    return sum(value * variables[at] for at, value in row["terms"])


def scip(model, paths):
    solver = pyscipopt.Model()
    solver.hideOutput()
    variables = [
        solver.addVar(c["name"], kind(c), finite(c["low"]), finite(c["high"]), c["cost"])
        for c in model["columns"]
    ]
    for row in model["rows"]:
        ends = max(row["low"], -solver.infinity()), min(row["high"], solver.infinity())
        solver.addCons(pyscipopt.ExprCons(total(row, variables), *ends), row["name"])
    if model["maximize"]:
        solver.setMaximize()
    for path in paths:
        solver.writeProblem(path, verbose=False)


def pulp_(model, paths):
    problem = pulp.LpProblem("model", pulp.LpMaximize if model["maximize"] else pulp.LpMinimize)
    kinds = pulp.LpContinuous, pulp.LpInteger
    variables = [
        pulp.LpVariable(c["name"], finite(c["low"]), finite(c["high"]), kinds[c["integer"]])
        for c in model["columns"]
    ]
    problem += sum(c["cost"] * own for c, own in zip(model["columns"], variables, strict=True))
    for row in model["rows"]:
        if row["low"] > -INF:
            problem += total(row, variables) >= row["low"], row["name"]
        if row["high"] < INF:
            problem += total(row, variables) <= row["high"]
    problem.writeLP(paths[0])
    problem.writeMPS(paths[1])


def pyomo(model, paths):
    problem, columns = pyo.ConcreteModel(), {column["name"]: column for column in model["columns"]}
    domains = {"B": pyo.Binary, "I": pyo.Integers, "C": pyo.Reals}
    problem.x = pyo.Var(
        list(columns),
        bounds=lambda _, name: (finite(columns[name]["low"]), finite(columns[name]["high"])),
        domain=lambda _, name: domains[kind(columns[name])],
    )
    variables = list(problem.x.values())
    cost = sum(c["cost"] * problem.x[name] for name, c in columns.items())
    problem.cost = pyo.Objective(expr=cost, sense=-1 if model["maximize"] else 1)
    problem.rows = pyo.ConstraintList()
    for row in model["rows"]:
        if (row["low"], row["high"]) != (-INF, INF):
            problem.rows.add((finite(row["low"]), total(row, variables), finite(row["high"])))
    for path in paths:
        problem.write(path, io_options={"symbolic_solver_labels": True})


def gurobi(model, paths):
    solver = gurobipy.Model(env=GUROBI)
    variables = [
        solver.addVar(c["low"], c["high"], c["cost"], kind(c), c["name"]) for c in model["columns"]
    ]
    for row in model["rows"]:
        if row["low"] == -INF:
            solver.addLConstr(total(row, variables), "<", row["high"], row["name"]).Lazy = 2
        else:
            solver.addRange(total(row, variables), row["low"], row["high"], row["name"])
    solver.ModelSense = -1 if model["maximize"] else 1
    for path in paths:
        solver.write(path)


def cplex_(model, paths):
    solver = cplex.Cplex()
    solver.set_results_stream(None)
    solver.set_warning_stream(None)
    for c in model["columns"]:
        ends = [max(c["low"], -cplex.infinity)], [min(c["high"], cplex.infinity)]
        solver.variables.add([c["cost"]], *ends, kind(c), [c["name"]])
    for row in model["rows"]:
        low, high = row["low"], min(row["high"], cplex.infinity)
        sense = "L" if low == -INF else "G" if row["high"] == INF else "E" if low == high else "R"
        terms = [list(half) for half in zip(*row["terms"], strict=True)]
        side, width = high if sense == "L" else low, high - low if sense == "R" else 0
        solver.linear_constraints.add([terms], sense, [side], [width], [row["name"]])
    solver.objective.set_sense(-1 if model["maximize"] else 1)
    for path in paths:
        solver.write(path)


def source(model):
    """A file for the two programs to rewrite. They cannot read a maximum from MPS."""
    highs({**model, "maximize": False}, ["source.mps"])
    # CBC reads free MPS only if it is told to.
    Path("source.mps").write_text(
        "NAME source FREE\n" + Path("source.mps").read_text().split("\n", 1)[1]
    )
    return "source.mps"


def glpk(model, paths):
    sense = "--max" if model["maximize"] else "--min"
    command = ["glpsol", "--freemps", source(model), sense, "--check"]
    subprocess.run(
        [*command, "--wlp", paths[0], "--wfreemps", paths[1]], check=True, capture_output=True
    )


def cbc(model, paths):
    options = ["-presolve", "off"]
    command = ["cbc", source(model), *options, "-export", paths[0], "-export", paths[1]]
    subprocess.run(command, check=True, capture_output=True)


GUROBI = gurobipy.Env(params={"OutputFlag": 0})
models = []
for seed in range(int(sys.argv[1])):
    model = random_model(random.Random(seed))
    model["files"] = []
    for write in (highs, scip, pulp_, pyomo, gurobi, cplex_, glpk, cbc):
        paths = [f"{write.__name__.strip('_')}-{seed}.{form}" for form in ("lp", "mps")]
        write(model, paths)
        # CBC gzips its MPS files.
        model["files"] += [path if Path(path).exists() else f"{path}.gz" for path in paths]
    for entry in model["columns"] + model["rows"]:
        entry.update(low=finite(entry["low"]), high=finite(entry["high"]))
    models.append(model)
Path("models.json").write_text(json.dumps(models))
