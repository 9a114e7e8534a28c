"""Vehicle routing with time windows, at native speed: `python routing.py [FILE [CUSTOMERS]]`.

The file is one of Solomon's. Any number of vehicles serve each customer once, over the least
distance. It needs Numba: `pip install 'hyperdp[jit]'`.
"""

import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from hyperdp import Arc, Block, Recurrence, Solution, solve_linked

SAMPLE = """CAPACITY\n5 10\nCUST NO.\n0 20 20 0 0 200 0\n1 30 25 4 0 50 5\n2 35 10 3 20 80 5
3 10 35 6 0 40 5\n4 5 20 4 40 90 5\n5 15 5 5 0 100 5\n6 28 38 3 30 70 5\n7 25 2 2 50 120 5"""


class Fleet:
    """Times and distances are in tenths, and distances are cut to that."""

    def __init__(self, text: str, customers: int = 1000) -> None:
        self.capacity = int(text.split("CAPACITY")[1].split()[1])
        lines = text.split("CUST NO")[1].splitlines()[1:]
        table = np.array(" ".join(lines).split(), int).reshape(-1, 7)[: customers + 1]
        spots, self.demand = table[:, 1:3], table[:, 3]
        self.opens, self.closes, service = 10 * table[:, 4:].T
        self.distance = (10 * np.linalg.norm(spots[:, None] - spots, axis=2)).astype(int)
        self.travel = service[:, None] + self.distance


def edge(a: Any, b: Any) -> Any:
    """The variable that counts the trips between two places, or for one place its visits."""
    return max(a, b) * (max(a, b) + 1) // 2 + min(a, b)


def vehicle(fleet: Fleet, jit: bool = True) -> Recurrence:
    capacity, demand, opens, closes = fleet.capacity, fleet.demand, fleet.opens, fleet.closes
    distance, travel, count = fleet.distance, fleet.travel, len(fleet.demand)

    def drive(stop: tuple[int, int, int]) -> Iterator[Arc]:
        at, time, load = stop
        if at != 0 and time + travel[at, 0] <= closes[0]:
            yield Arc(cost=distance[at, 0], adds={edge(at, 0): 1})
        for to in range(1, count):
            arrival = max(opens[to], time + travel[at, to])
            if to != at and arrival <= closes[to] and load + demand[to] <= capacity:
                after = to, arrival, load + demand[to]
                yield Arc(after, cost=distance[at, to], adds={edge(to, to): 1, edge(at, to): 1})

    return Recurrence(
        (0, int(opens[0]), 0),
        drive,
        variables=range(edge(count, 0)),
        key=lambda stop: stop[0],
        dominates=lambda a, b: a[1] <= b[1] and a[2] <= b[2],
        jit=jit,
    )


def route(fleet: Fleet, model: Recurrence) -> Solution:
    places = range(len(fleet.demand))
    edges = np.array([[edge(a, b) for b in places] for a in places])

    def capacity_cuts(totals: Mapping[Any, Any]) -> list[Any]:
        """Customers who need k vehicles have at most their number less k trips among them. A set
        grows from each customer, always by the one with the most trips to it."""
        trips = np.fromiter(totals.values(), float)[edges]
        trips[:, 0] = -np.inf
        np.fill_diagonal(trips, -np.inf)
        order, joins, gains = [np.array(places[1:])], trips[1:].copy(), [np.zeros(len(places) - 1)]
        for _ in places[2:]:
            order.append(joins.argmax(axis=1))
            gains.append(joins.max(axis=1))
            joins += trips[order[-1]]
        needs = -(-fleet.demand[order].cumsum(axis=0) // fleet.capacity)
        most = np.array(places[1:])[:, None] - needs
        excess, found = np.cumsum(gains, axis=0) - most, {}
        for start, size in enumerate((excess > 0.05).argmax(axis=0)):
            if excess[size, start] > 0.05:
                members = tuple(sorted(step[start] for step in order[: size + 1]))
                found[members] = excess[size, start], int(most[size, start])
        return [
            ({int(edges[a, b]): 1 for a in members for b in members if b < a}, "<=", most)
            for members, (_, most) in sorted(found.items(), key=lambda own: -own[1][0])[:20]
        ]

    once = [({edge(at, at): 1}, "==", 1) for at in places[1:]]
    return solve_linked(Block(model, copies=(0, None)), once, cuts=capacity_cuts)


if __name__ == "__main__":
    text = Path(sys.argv[1]).read_text() if sys.argv[1:] else SAMPLE
    fleet = Fleet(text, *map(int, sys.argv[2:]))
    best = route(fleet, vehicle(fleet))
    print(best.status, "" if best.objective is None else best.objective / 10)
    for _, plan in best.plans[0] if best.plans else ():
        print([step.head[0] for step in plan.derivation][1:])
