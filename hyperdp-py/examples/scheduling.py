"""Jobs on identical machines, with the least weighted tardiness. python scheduling.py [OUT.svg]"""

from __future__ import annotations

import random
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import hyperdp
from hyperdp import Arc


class Job(NamedTuple):
    time: int
    due: int
    weight: int


def schedule(jobs: list[Job], machines: int) -> tuple[hyperdp.Solution, list[list[int]]]:
    """The best solution, and each machine's jobs in their order."""
    # Some best schedule starts no job later than the mean load.
    horizon = sum(job.time for job in jobs) // machines + max(job.time for job in jobs)

    def machine(now: int) -> Iterator[Arc]:
        # The state is just the clock. The rows see to it that no job comes twice.
        yield Arc()
        for number, (time, due, weight) in enumerate(jobs):
            if now + time <= horizon:
                cost = weight * max(0, now + time - due)
                yield Arc(now + time, cost=cost, adds={number: 1}, label=str(number))

    block = hyperdp.Block(hyperdp.compile(0, machine), copies=machines)
    once = [({number: 1}, "==", 1) for number in range(len(jobs))]
    best = hyperdp.solve_linked(block, once, strategy="oracle")
    plans = [plan for _, plan in best.plans[0]]
    return best, [[int(step.label) for step in plan.derivation if step.tails] for plan in plans]


def gantt(jobs: list[Job], sequences: list[list[int]]) -> str:
    """A chart with a line for each machine. Late jobs are red."""
    scale, shapes = 800 / max(sum(jobs[job].time for job in own) for own in sequences), []
    for line, sequence in enumerate(sequences):
        now = 0
        for number in sequence:
            time, due, _ = jobs[number]
            x, y, colour = scale * now, 36 * line, "#f4a3a0" if now + time > due else "#a9cce8"
            size = f'width="{scale * time - 2:.0f}" height="32"'
            shapes.append(f'<rect x="{x:.0f}" y="{y}" {size} fill="{colour}"/>')
            shapes.append(f'<text x="{x + 3:.0f}" y="{y + 21}">{number}</text>')
            now += time
    frame = f'width="800" height="{36 * len(sequences)}" font-family="sans-serif" font-size="13"'
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" {frame}>', *shapes, "</svg>\n"])


if __name__ == "__main__":
    draw = random.Random(1)
    orders = [
        Job(draw.randint(5, 30), draw.randint(30, 120), draw.randint(1, 9)) for _ in range(30)
    ]
    solution, lines = schedule(orders, machines=4)
    print(f"{solution.status}: {solution.objective}", *lines, sep="\n")
    for name in sys.argv[1:2]:
        Path(name).write_text(gantt(orders, lines))
