"""Today's code beside the last release: how long it takes to build, and to solve."""

from __future__ import annotations

import os
import random
import re
import statistics
import subprocess
import time
from pathlib import Path

from checker import write_points
from linked import LIMIT, answers, example
from measure import DATA, HYPERDP, ROOT, heading, output, row, seconds, source_of, timed

LAST = "d660142"
BUILD = ["cargo", "build", "--quiet", "--locked", "--release", "--target-dir", "target"]
# How many points are drawn, their dimension, and their largest coordinate.
RANDOM_POLYTOPES = [
    (20, 8, 1),
    (21, 9, 1),
    (22, 10, 1),
    (23, 12, 1),
    (24, 7, 9),
    (50, 12, 1),
    (200, 10, 1),
    (100, 8, 100),
    (1000, 6, 20),
    (20_000, 4, 1000),
]


def builds(folder: Path) -> None:
    """Each starts with an empty target directory, and with the dependencies downloaded."""
    heading("From nothing", "Today", f"Release {LAST}", "Ratio")
    readme = "run --release -- solve lexmat --costs examples/data/costs.csv --bound 3"
    for title, command in [("The README's command", readme), ("`cargo test`", "test")]:
        times = []
        for side, source in enumerate([ROOT, source_of(LAST)]):
            subprocess.run(["cargo", "fetch", "--quiet", "--locked"], cwd=source, check=True)
            place = os.environ | {"CARGO_TARGET_DIR": str(folder / f"{command[0]}{side}")}
            start = time.perf_counter()
            subprocess.run(
                ["cargo", *command.split()], cwd=source, env=place, check=True, capture_output=True
            )
            times.append(time.perf_counter() - start)
        row(title, *map(seconds, times), f"{times[0] / times[1]:.2f}")


def regression(_: Path) -> None:
    """The two take turns on each instance. A time is that of the whole example, or the limit."""
    sources = [ROOT, source_of(LAST)]
    subprocess.run([*BUILD, "--examples"], cwd=sources[1], check=True)
    heading(
        "Family", "Proved", f"By {LAST}", "Geometric mean, shifted by 1 s", f"Of {LAST}", "Ratio"
    )
    for name, data in [
        ("bin_packing", "binpacking"),
        ("assignment", "gap"),
        ("capacitated_lots", "lotsizing"),
    ]:
        times: list[list[float]] = [[], []]
        for answer in answers(data):
            arguments = [DATA / data / answer["file"], LIMIT, *filter(None, [answer.get("sense")])]
            for own, source in zip(times, sources, strict=True):
                spent, lines = example(name, *arguments, root=source)
                is_proved = lines[0].startswith("optimal")
                assert (
                    not is_proved or re.findall(r"\d+", lines[0])[0] == answer["published_optimum"]
                )
                own.append(spent if is_proved else LIMIT)
        proved = [f"{sum(spent != LIMIT for spent in own)} of {len(own)}" for own in times]
        means = [statistics.geometric_mean(1 + spent for spent in own) - 1 for own in times]
        row(f"`{name}`", *proved, *map(seconds, means), f"{means[0] / means[1]:.2f}")


def asymmetric(folder: Path) -> None:
    """Random polytopes have no symmetry, so any time spent on looking for it is lost."""
    source = source_of(LAST)
    subprocess.run([*BUILD, "--bins"], cwd=source, check=True)
    commands = [HYPERDP, source / "target" / "release" / "hyperdp"]
    heading("Random points", "Work", "Today", f"Release {LAST}", "Ratio")

    def compare(title: str, work: str, *arguments: object) -> None:
        turns = [[timed(own, *arguments, runs=1) for own in commands] for _ in range(3)]
        assert turns[0][0][1] == turns[0][1][1]
        today, last = (min(turn[side][0] for turn in turns) for side in range(2))
        row(title, work, seconds(today), seconds(last), f"{today / last:.2f}")

    facets = folder / "facets.ine"
    for count, length, most in RANDOM_POLYTOPES:
        draw = random.Random(count)
        points = {tuple(draw.randint(0, most) for _ in range(length)) for _ in range(count)}
        ext, _ = write_points(folder, sorted(points))
        title = f"{len(points)} in 0..{most}, dimension {length}"
        compare(title, "`hull`", "hull", ext)
        output(HYPERDP, "hull", ext, "-o", facets)
        if len(facets.read_text().splitlines()) < 900:
            compare(title, "`hull` of the facets", "hull", facets)
            compare(title, "`check` of the facets", "check", facets)
