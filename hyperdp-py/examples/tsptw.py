"""The travelling salesman with time windows, at native speed: `python tsptw.py [FILE]`.

The file has the number of places, the first being the depot; a matrix of travel times; and each
place's earliest and latest arrival. It needs Numba: `pip install 'hyperdp[jit]'`.
"""

import sys
from collections.abc import Iterator
from fractions import Fraction
from math import lcm
from pathlib import Path
from typing import Any

import numpy as np
from hyperdp import Arc, Bits, Search

SAMPLE = "4\n 0 3 4.5 5\n 3 0 5 4\n 4.5 5 0 3\n 5 4 3 0\n 0 30\n 5 16\n 0 10\n 8 14"
Visit = tuple[int, int, Bits]
"""The place, the time, and the customers who are left."""


def tours(travel: Any, opens: Any, closes: Any, jit: bool = True) -> Search:
    count, quickest = len(travel), travel
    for via in range(count):
        quickest = np.minimum(quickest, quickest[:, [via]] + quickest[via])
    # The tour must still enter each place that is left, from one that opens early enough.
    may_follow = (opens[:, None] + travel <= closes) & ~np.eye(count, dtype=bool)
    may_follow[0, 1:] = True
    into = np.where(may_follow, travel, travel.max()).min(axis=0)

    def arcs(visit: Visit) -> Iterator[Arc]:
        at, time, left = visit
        if not left and time + travel[at, 0] <= closes[0]:
            yield Arc(cost=travel[at, 0])
        for to in left:
            arrival = max(opens[to], time + travel[at, to])
            # Go there only if no deadline is then out of reach, its own included.
            for other in left:
                if arrival + quickest[to, other] > closes[other]:
                    break
            else:
                yield Arc((to, arrival, left.minus(to)), cost=travel[at, to])

    def bound(visit: Visit) -> int:
        total: int = into[0]
        for to in visit[2]:
            total += into[to]
        return total

    # At the same place with the same work left, it never hurts to be early.
    return Search(
        (0, 0, Bits(count, range(1, count))),
        arcs,
        bound=bound,
        key=lambda visit: (visit[0], visit[2]),
        dominates=lambda a, b: a[1] <= b[1],
        jit=jit,
    )


def read(text: str) -> tuple[Any, int]:
    """The travel times and the windows in whole units, and how many of those make 1. The places
    are renumbered by their deadlines, so that the one which rules out a step comes early."""
    lines = (line for line in text.splitlines() if not line.lstrip().startswith("#"))
    count, *times = map(Fraction, " ".join(lines).split())
    size, scale = int(count), lcm(*(time.denominator for time in times))
    whole = np.array([int(time * scale) for time in times])
    travel, windows = whole[: size**2].reshape(size, size), whole[size**2 :].reshape(size, 2)
    np.fill_diagonal(travel, 0)
    order = np.r_[0, 1 + np.argsort(windows[1:, 1], kind="stable")]
    return (travel[np.ix_(order, order)], *windows[order].T), scale


if __name__ == "__main__":
    instance, scale = read(Path(sys.argv[1]).read_text() if sys.argv[1:] else SAMPLE)
    best = tours(*instance).solve()
    print(best.status, "" if best.objective is None else best.objective / scale)
