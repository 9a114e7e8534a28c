"""A nurse roster that misses its cover and its wishes least. python rostering.py [OUT.svg]"""

from __future__ import annotations

import random
import sys
from collections.abc import Iterator
from pathlib import Path

import hyperdp
from hyperdp import Arc

SHIFTS = "ELN"  # Early, late and night. Without a day off, none may follow a later one.
LONGEST_RUN, MOST_NIGHTS = 4, 3


def nurse(name: str, days: int, wishes: set[int]) -> hyperdp.Block:
    """Works on at most two days in three, and each day that was wished off costs 3."""

    def arcs(state: tuple[int, int, int, int]) -> Iterator[Arc]:
        # Rules about order need the state. The count of nights does not: it is a row.
        day, earliest, run, worked = state
        if day == days:
            yield Arc()
            return
        if run != 1:  # No lone working day before a day off.
            yield Arc((day + 1, 0, 0, worked))
        if run < LONGEST_RUN and 3 * (worked + 1) <= 2 * days:
            for shift in range(earliest, len(SHIFTS)):
                adds = {(day, SHIFTS[shift]): 1, (name, SHIFTS[shift]): 1}
                yield Arc(
                    (day + 1, shift, run + 1, worked + 1), cost=3 * (day in wishes), adds=adds
                )

    return hyperdp.Block(hyperdp.compile((0, 0, 0, 0), arcs), name=name)


def roster(
    wishes: dict[str, set[int]], days: int, cover: dict[str, int]
) -> tuple[hyperdp.Solution, list[str]]:
    """The best solution, where each nurse too few costs 10, and each nurse's shifts."""
    short = {(day, shift): ("short", day, shift) for day in range(days) for shift in SHIFTS}
    rows = [({(name, "N"): 1}, "<=", MOST_NIGHTS) for name in wishes]
    covered = [({slot: 1, gap: 1}, ">=", cover[slot[1]]) for slot, gap in short.items()]
    bounds, costs = dict.fromkeys(short.values(), (0, None)), dict.fromkeys(short.values(), 10)
    system = hyperdp.System([*rows, *covered], bounds=bounds, costs=costs)
    blocks = [nurse(name, days, off) for name, off in wishes.items()]
    best = hyperdp.solve_linked(blocks, system, strategy="oracle")
    worked = [
        {day: shift for day, shift in short if (day, shift) in own[0][1].variables}
        for own in best.plans
    ]
    return best, ["".join(shifts.get(day, ".") for day in range(days)) for shifts in worked]


def chart(lines: list[str]) -> str:
    colours, shapes = {"E": "#f7dc8f", "L": "#a9cce8", "N": "#b9a6d9", ".": "#eeeeee"}, []
    for row, line in enumerate(lines):
        for day, shift in enumerate(line):
            x, y = 30 * day, 24 * row
            shapes.append(f'<rect x="{x}" y="{y}" width="28" height="22" fill="{colours[shift]}"/>')
            shapes.append(f'<text x="{x + 9}" y="{y + 16}">{shift.strip(".")}</text>')
    frame = f'width="{30 * len(lines[0])}" height="{24 * len(lines)}" font-family="sans-serif"'
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" {frame}>', *shapes, "</svg>\n"])


if __name__ == "__main__":
    draw = random.Random(1)
    wished = {f"nurse {number}": set(draw.sample(range(21), 7)) for number in range(9)}
    solution, shifts_worked = roster(wished, 21, {"E": 3, "L": 2, "N": 1})
    print(f"{solution.status}: {solution.objective}", *shifts_worked, sep="\n")
    for path in sys.argv[1:2]:
        Path(path).write_text(chart(shifts_worked))
