"""Spreads a parameter sweep over a Dask cluster: python dask_sweep.py [SCHEDULER_ADDRESS]

The study asks how much a matrix's cost rises when its rows must all differ, as the bound on its
entries grows. Without an address it starts two workers on this machine, bound to loopback.
"""

from __future__ import annotations

import sys
from statistics import mean

import hyperdp
import numpy as np
from distributed import Client, LocalCluster

ROWS, COLS = 12, 4


def solve(model: hyperdp.Model, seed: int) -> hyperdp.Solution:
    return model.solve(np.random.default_rng(seed).integers(-100, 101, (ROWS, COLS)))


def price_of_distinct_rows(client: Client, bounds: range, seeds: range) -> dict[int, float]:
    """For each bound, the mean gap between the strict optimum and the weak one."""
    futures = {}
    for bound in bounds:
        for weak in (False, True):
            # Each model is compiled once, on a worker, and pickled to wherever it is needed.
            model = client.submit(hyperdp.lexmat, ROWS, COLS, bound, weak=weak)
            futures[bound, weak] = [client.submit(solve, model, seed) for seed in seeds]
    means = {
        key: mean(best.objective for best in client.gather(row)) for key, row in futures.items()
    }
    return {bound: means[bound, False] - means[bound, True] for bound in bounds}


def local_cluster() -> LocalCluster:
    return LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
    )


if __name__ == "__main__":
    with Client(sys.argv[1] if len(sys.argv) > 1 else local_cluster()) as connected:
        for largest, price in price_of_distinct_rows(connected, range(1, 7), range(20)).items():
            print(f"bound {largest}: distinct rows cost {price:.1f} more")
