"""Breaks symmetry in SCIP with `tighten_orbitope`. python scip_propagator.py

Jobs go to identical machines, so every schedule has a copy for each order of the machines. The
propagator fixes whatever keeps the columns of the assignment matrix in lexicographic order.
"""

from __future__ import annotations

from typing import Any

import hyperdp
import numpy as np
from pyscipopt import (
    SCIP_PARAMSETTING,
    SCIP_PRESOLTIMING,
    SCIP_PROPTIMING,
    SCIP_RESULT,
    Model,
    Prop,
    quicksum,
)


class OrderedColumns(Prop):  # type: ignore[misc]
    def __init__(self, matrix: list[list[Any]]) -> None:
        self.matrix = matrix

    def propexec(self, _timing: int) -> dict[str, Any]:
        cells = [[self.model.getTransformedVar(cell) for cell in row] for row in self.matrix]
        lower = np.rint([[cell.getLbLocal() for cell in row] for row in cells])
        upper = np.rint([[cell.getUbLocal() for cell in row] for row in cells])
        rows, cols = lower.shape
        tight = hyperdp.tighten_orbitope(rows, cols, "partitioning", lower=lower, upper=upper)
        if tight is None:
            return {"result": SCIP_RESULT.CUTOFF}
        changed = np.argwhere((tight[0] == tight[1]) & (lower < upper))
        for row, col in changed:
            fix = self.model.tightenVarLb if tight[0][row, col] else self.model.tightenVarUb
            if fix(cells[row][col], tight[0][row, col])[0]:
                return {"result": SCIP_RESULT.CUTOFF}
        return {"result": SCIP_RESULT.REDUCEDDOM if len(changed) else SCIP_RESULT.DIDNOTFIND}


def schedule(jobs: list[int], machines: int, *, ordered: bool) -> tuple[int, int]:
    """The earliest time by which all jobs can be done, and the nodes that SCIP took."""
    scip = Model()
    scip.hideOutput()
    scip.setSeparating(SCIP_PARAMSETTING.OFF)  # Cuts only slow this model down.
    # SCIP's own ways to choose among equal solutions could drop the one that the order keeps.
    scip.setParams({"misc/usesymmetry": 0, "conflict/enable": False})
    scip.setParams({"misc/allowstrongdualreds": False, "misc/allowweakdualreds": False})
    scip.setParam("presolving/donotmultaggr", True)
    on = [[scip.addVar(vtype="B") for _ in range(machines)] for _ in jobs]
    end = scip.addVar(vtype="I", obj=1)
    for row in on:
        scip.addCons(quicksum(row) == 1)
    for column in zip(*on, strict=True):
        scip.addCons(quicksum(time * cell for time, cell in zip(jobs, column, strict=True)) <= end)
    if ordered:
        scip.includeProp(
            OrderedColumns(on), "ordered", "orbitopal fixing", 0, 0,
            SCIP_PROPTIMING.BEFORELP, SCIP_PRESOLTIMING.FAST, priority=1000, freq=1, delay=False,
        )  # fmt: skip
    scip.optimize()
    return round(scip.getObjVal()), scip.getNTotalNodes()


JOBS = [977, 941, 859, 811, 743, 701, 653, 599, 541]

if __name__ == "__main__":
    for is_ordered in (False, True):
        time, nodes = schedule(JOBS, 4, ordered=is_ordered)
        print(f"{'with' if is_ordered else 'without'} the order: {time}, in {nodes} nodes")
