"""Cutting stock: the fewest rolls from which to cut every order. python cutting_stock.py"""

from __future__ import annotations

from collections.abc import Iterator

import hyperdp
from hyperdp import Arc


def cut(length: int, demands: dict[int, int]) -> hyperdp.Solution:
    def roll(state: tuple[int, int]) -> Iterator[Arc]:
        room, last = state  # Longer pieces are cut first, so each pattern comes just once.
        yield Arc(cost=1)  # The rest is waste, and the roll is paid for.
        for size in demands:
            if size <= min(room, last):
                yield Arc((room - size, size), adds={size: 1})

    model = hyperdp.compile((length, length), roll, variables=demands)
    rolls = hyperdp.Block(model, copies=(0, None))
    orders = [({size: 1}, ">=", demand) for size, demand in demands.items()]
    return hyperdp.solve_linked(rolls, orders)


if __name__ == "__main__":
    best = cut(100, {45: 97, 36: 610, 31: 395, 14: 211})
    print(f"{best.status}: {best.objective} rolls")
    for copies, pattern in best.plans[0]:
        print(f"{copies} times {pattern.variables}")
