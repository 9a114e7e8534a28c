"""Solves each file named on the command line with HiGHS, SCIP, GLPK, CBC, Gurobi and CPLEX.

Prints a JSON object: for each file and solver, null if it is infeasible, and otherwise the optimum
and each column's value by name. Gurobi and CPLEX get only what their free licences allow.
"""

import json
import subprocess
import sys
from pathlib import Path

import cplex
import gurobipy
import highspy
import pyscipopt


def highs(path):
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0.0)
    assert solver.readModel(path) != highspy.HighsStatus.kError, path
    solver.run()
    if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal, path
    values = zip(solver.getLp().col_names_, solver.getSolution().col_value, strict=True)
    return solver.getObjectiveValue(), dict(values)


def scip(path):
    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(path)
    # Heuristics and presolving may return an optimum that is no vertex.
    solver.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    solver.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    solver.optimize()
    if solver.getStatus() == "infeasible":
        return None
    assert solver.getStatus() == "optimal", path
    return solver.getObjVal(), {column.name: solver.getVal(column) for column in solver.getVars()}


def words(path):
    return [line.replace("**", "").split() for line in Path(path).read_text().splitlines()]


def glpk(path):
    form = "--lp" if path.endswith(".lp") else "--freemps"
    subprocess.run(
        ["glpsol", form, path, "--nopresol", "-w", "values", "--wglp", "names"],
        check=True,
        capture_output=True,
    )
    [status] = [line for line in words("values") if line[0] == "s"]
    if status[4] in "ni":
        return None
    assert status[4:-1] in (["f", "f"], ["o"]), path
    names = {line[2]: line[3] for line in words("names") if line[:2] == ["n", "j"]}
    place = 2 if status[1] == "mip" else 3
    return float(status[-1]), {
        names[line[1]]: float(line[place]) for line in words("values") if line[0] == "j"
    }


def cbc(path):
    Path("values").unlink(missing_ok=True)
    subprocess.run(["cbc", path, "solve", "solution", "values"], check=True, capture_output=True)
    status, *lines = words("values")
    if "infeasible" in " ".join(status).lower():
        return None
    assert status[0] == "Optimal", path
    return float(status[-1]), {line[1]: float(line[2]) for line in lines}


def gurobi(path):
    solver = gurobipy.read(path, GUROBI)
    solver.optimize()
    if solver.Status in (gurobipy.GRB.INFEASIBLE, gurobipy.GRB.INF_OR_UNBD):
        return None
    assert solver.Status == gurobipy.GRB.OPTIMAL, path
    return solver.ObjVal, {column.VarName: column.X for column in solver.getVars()}


def load_cplex(path):
    solver = cplex.Cplex()
    solver.set_results_stream(None)
    solver.set_log_stream(None)
    solver.read(path)
    return solver


def cplex_(path):
    solver = load_cplex(path)
    solver.parameters.mip.tolerances.mipgap.set(0)
    solver.solve()
    status = solver.solution.get_status_string()
    if "infeasible" in status:
        return None
    assert "optimal" in status, path
    values = zip(solver.variables.get_names(), solver.solution.get_values(), strict=True)
    return solver.solution.get_objective_value(), dict(values)


def solved(path):
    model = load_cplex(path)
    is_small = max(model.variables.get_num(), model.linear_constraints.get_num()) <= 1000
    solvers = [highs, scip, glpk, cbc] + [gurobi, cplex_] * is_small
    return {solve.__name__: solve(path) for solve in solvers}


GUROBI = gurobipy.Env(params={"OutputFlag": 0, "MIPGap": 0})
print(json.dumps({path: solved(path) for path in sys.argv[1:]}))
