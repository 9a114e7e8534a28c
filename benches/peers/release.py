"""Today's code beside the last release: how long it takes to build, and to solve linked models."""

from __future__ import annotations

import os
import re
import statistics
import subprocess
import time
from pathlib import Path

from linked import LIMIT, answers, example
from measure import DATA, ROOT, heading, row, seconds, source_of

LAST = "d660142"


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
    build = [
        "cargo",
        "build",
        "--quiet",
        "--locked",
        "--release",
        "--examples",
        "--target-dir",
        "target",
    ]
    subprocess.run(build, cwd=sources[1], check=True)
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
