"""The scheduling and rostering examples, against enumeration."""

import itertools
import random
import re
import runpy
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).parents[2]
EXAMPLES = Path(__file__).parents[1] / "examples"


def tardiness(jobs, sequence):
    ends = itertools.accumulate(jobs[job].time for job in sequence)
    return sum(
        jobs[job].weight * max(0, end - jobs[job].due)
        for job, end in zip(sequence, ends, strict=True)
    )


@pytest.mark.parametrize("seed", range(5))
def test_a_schedule_is_the_best_of_all_orders(seed):
    example, draw = runpy.run_path(EXAMPLES / "scheduling.py"), random.Random(seed)
    jobs = [example["Job"](*(draw.randint(1, most) for most in (30, 40, 9))) for _ in range(6)]
    best, sequences = example["schedule"](jobs, 2)
    least = min(
        tardiness(jobs, order[:cut]) + tardiness(jobs, order[cut:])
        for order in itertools.permutations(range(6))
        for cut in range(4)
    )
    assert sorted(itertools.chain(*sequences)) == list(range(6))
    assert best.objective == least == sum(tardiness(jobs, own) for own in sequences)


def test_a_roster_is_the_best_of_all_pairs_of_lines():
    example, wishes = runpy.run_path(EXAMPLES / "rostering.py"), {"a": {0, 3}, "b": {2, 3, 5}}
    cover = {"E": 0, "L": 0, "N": 2}
    barred = re.compile(r"LE|NE|NL|\w{5}|(^|\.)\w\.")
    lines = map("".join, itertools.product("ELN.", repeat=6))
    legal = [
        own
        for own in lines
        if not barred.search(own) and own.count("N") <= 3 and own.count(".") >= 2
    ]

    def cost(pair):
        short = sum(
            max(0, most - day.count(shift))
            for day in zip(*pair, strict=True)
            for shift, most in cover.items()
        )
        return 10 * short + 3 * sum(
            line[day] != "." for line, off in zip(pair, wishes.values(), strict=True) for day in off
        )

    best, found = example["roster"](wishes, 6, cover)
    assert set(found) <= set(legal)
    assert best.objective == cost(found) == min(map(cost, itertools.product(legal, repeat=2)))


@pytest.mark.parametrize(("name", "cells"), [("scheduling", 30), ("rostering", 9 * 21)])
def test_the_examples_draw_a_proved_optimum(name, cells, tmp_path):
    command = [sys.executable, EXAMPLES / f"{name}.py", tmp_path / "out.svg"]
    assert subprocess.check_output(command, text=True).startswith("optimal")
    assert len(ElementTree.parse(tmp_path / "out.svg").findall("{*}rect")) == cells


def test_the_modelling_guide_runs():
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/modelling.md").read_text(), re.DOTALL)
    assert blocks
    exec("\n".join(blocks), {})
