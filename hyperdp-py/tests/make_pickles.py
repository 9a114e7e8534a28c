"""Writes one of everything that can be pickled. Run it with a release's wheel and NumPy 1."""

import pickle
import sys
from fractions import Fraction
from pathlib import Path

import hyperdp
import numpy as np
from hyperdp import Arc, Block, System

WORTH = {("item", 0): 5, "rope": Fraction(7, 2), 3: 2}


def arcs(state):
    at, room = state
    if at == len(WORTH):
        return [Arc()]
    take = Arc((at + 1, room - 1), adds={list(WORTH)[at]: 1}, label="take")
    return [Arc((at + 1, room)), *[take] * (room > 0)]


def everything():
    """By the name of its class, and of its kind where there are several."""
    model = hyperdp.compile((0, 2), arcs, variables=WORTH)
    twice = hyperdp.compile(0, lambda s: [Arc(1, 1)] if s == 0 else [Arc()], tag=lambda _: [1])
    block = Block(model, WORTH, copies=(0, 2), name="pack")
    rows = System(
        {f"once {key}": ({key: 1, "spare": -1}, "<=", 1) for key in WORTH},
        bounds={"spare": (0, 1)},
        integer=["spare"],
        costs={"spare": -99},
    )
    triangle = System([[1, 1, 0], [0, 1, 1], [1, 0, 1]], upper=1, bounds=(0, None))
    best = model.solve(WORTH, maximize=True)
    return {
        "Arc": Arc(1, (2, 3), cost=Fraction(1, 3), adds={"x": 2}, label="both"),
        "ArcArrays": model.arcs(),
        "Block": block,
        "Check": twice.check(),
        "Comparison": model.against(System(variables=list(WORTH), bounds=(0, 1))),
        "CycleError": hyperdp.CycleError("a needs a"),
        "Expectations": model.expectations(),
        "File": hyperdp.File("rows.lp", exact_digits=True),
        "Flaw": hyperdp.Search((0, 2), arcs, WORTH, bound=lambda _: 1).audit(),
        # With no matrix, since whether a sparse array opens is up to SciPy.
        "Formulation": hyperdp.Formulation(None, *np.eye(4), np.arange(4) > 1),
        "Hull": model.hull(),
        "Inequality": hyperdp.Inequality({"x": 2}, 3),
        "LimitError": hyperdp.LimitError("the time is up"),
        "Model": model,
        "Model built in": hyperdp.lexmat(3, 2, 2),
        "Optima": model.solve_many([[1, -2, 3], [-1, -2, -3]]),
        "Points": hyperdp.Points([[0, 0], [1, 0]], rays=[[0, 1]], variables=["x", "y"]),
        "Separation": model.separate({"rope": Fraction(1, 2)}),
        "Solution": best,
        "Solution linked": hyperdp.solve_linked(block, rows, maximize=True, strategy="oracle"),
        "Solution matrix": hyperdp.solve_lexmat([[4, -1], [2, 3], [-5, 1]], 2),
        "Step": best.derivation[0],
        "System": rows,
        "Unimodularity": hyperdp.unimodular(triangle),
        "Verdict": hyperdp.check(triangle),
        "Violation": twice.check().violations[0],
    }


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(pickle.dumps(everything()))
