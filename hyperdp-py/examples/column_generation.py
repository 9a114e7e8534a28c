"""Your own column generation, with a model as its pricing oracle. python column_generation.py

It finds the LP bound of cutting stock. HiGHS solves the master, and its duals price the patterns.
"""

from __future__ import annotations

import highspy
import hyperdp
import numpy as np


def patterns(length: int, sizes: list[int]) -> hyperdp.Model:
    """A state is the room left. It has an arc for each piece that fits, and one to stop."""
    rooms, pieces = np.nonzero(np.arange(length + 1)[:, None] >= np.array(sizes))
    none = np.full(length + 1, -1)
    heads, tails = np.r_[rooms, 0 : length + 1], np.r_[rooms - np.array(sizes)[pieces], none]
    return hyperdp.from_arrays(heads, tails, adds=np.r_[pieces, none], root=length, variables=sizes)


def bound(length: int, demands: dict[int, int]) -> float:
    pricing, master = patterns(length, list(demands)), highspy.Highs()
    master.silent()
    for row, demand in enumerate(demands.values()):
        master.addRow(demand, np.inf, 0, [], [])
        master.addCol(1, 0, np.inf, 1, [row], [1])
    while True:
        master.run()
        best = pricing.solve(np.array(master.getSolution().row_dual), maximize=True)
        if (best.objective or 0) <= 1 + 1e-9:
            return float(master.getObjectiveValue())
        rows = [pricing.variables.index(size) for size in best.variables]
        master.addCol(1, 0, np.inf, len(rows), rows, list(best.variables.values()))


if __name__ == "__main__":
    print(f"at least {bound(100, {45: 97, 36: 610, 31: 395, 14: 211})} rolls")
