"""Models as a newcomer writes them, from `cases/models.py` beside the public data.

Each is solved from Python by the exact search alone, on one thread. Times leave out compiling.
"""

from __future__ import annotations

import multiprocessing
import os
import runpy
import time
from functools import cache
from pathlib import Path
from typing import Any

import hyperdp
from linked import LIMIT, answers, by_peer, shown
from measure import DATA, heading, row


@cache
def models() -> dict[str, Any]:
    return runpy.run_path(str(DATA.parent / "cases" / "models.py"))


def solve_here(name: str, *arguments: object) -> tuple[hyperdp.Solution, float | None]:
    os.environ["RAYON_NUM_THREADS"] = "1"
    blocks, rows = models()[name](*arguments)
    start = time.perf_counter()
    with hyperdp.limits(seconds=LIMIT):
        best = hyperdp.solve_linked(blocks, rows, strategy="oracle")
    spent = time.perf_counter() - start if best.status == "optimal" else None
    assert best.exact
    return hyperdp.Solution(best.status, best.objective, bound=best.bound), spent


def solve(name: str, *arguments: object) -> tuple[hyperdp.Solution, float | None]:
    """The value and the bound, and the time if they meet. A new process has a new thread pool."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(solve_here, (name, *arguments))


def family(name: str, instances: list[tuple[str, tuple[object, ...], int, bool]]) -> None:
    """Each instance has a title, arguments, the best known value, and whether it was tuned on."""
    for is_tuned, half in [(True, "Tuned on"), (False, "Held out")]:
        heading(half, "Best known", "Found", "Bound", "Proved in")
        proved, excesses = [], []
        for title, arguments, known, _ in (own for own in instances if own[3] == is_tuned):
            best, spent = solve(name, *arguments)
            assert best.bound is not None and best.bound <= known, title
            proved.append(spent is not None)
            excesses.append(float(best.objective or "inf") / known - 1)
            row(title, known, best.objective, best.bound, shown(spent))
        row("All", "", f"at worst {max(excesses):.2%} above", "", f"{sum(proved)} of {len(proved)}")


def tardiness(_: Path) -> None:
    files = sorted({own["file"] for own in answers("tardiness")})
    instances: list[tuple[str, tuple[object, ...], int, bool]] = []
    for own in answers("tardiness"):
        file, machines = own["file"], int(own["machines"])
        title = f"{Path(file).stem}, {machines} machines"
        instances.append((title, (file, machines), int(own["optimum"]), file in files[1::2]))
    family("tardiness", instances)


def rostering(_: Path) -> None:
    known = enumerate((int(own["best_known"]) for own in answers("rostering")), 1)
    family("roster", [(f"Instance {at}", (at,), best, at % 2 == 0) for at, best in known])


def compact_commitment(times: int) -> str:
    """Three binaries for each unit and hour, with the rows of Rajan and Takriti (2005) for runs
    and rests, and a weight for each corner of the fuel curve."""
    fleet, loads = list(enumerate(models()["UNITS"] * times)), models()["LOAD"]
    costs, rows, binary = [], [], []
    power: list[list[str]] = [[] for _ in loads]
    for k, (a, b, c, low, high, first, shortest, hot, warm) in fleet:
        corners = [round(low + (high - low) * step / 4) for step in range(5)]

        def window(kind: str, hours: range, k: int = k) -> str:
            return "".join(f" + {kind}{k}_{hour}" for hour in hours if hour >= 0)

        for t in range(len(loads)):
            on, start, stop, is_hot = (f"{kind}{k}_{t}" for kind in "uvwh")
            binary += [on, start, stop]
            costs += [f" + {200 * hot} {start} - {100 * hot} {is_hot}"]
            costs += [f" + {round(100 * (a + b * p + c * p * p))} f{k}_{t}_{p}" for p in corners]
            power[t] += [f" + {p} f{k}_{t}_{p}" for p in corners]
            recent, lately = (
                range(t - shortest + 1, t + 1),
                range(t - shortest - warm, t - shortest + 1),
            )
            before = window("u", range(t - 1, t))
            started, stopped = (-first if first > 0 else None), (first if first < 0 else None)
            rows += [
                "".join(f" + f{k}_{t}_{p}" for p in corners) + f" - {on} = 0",
                f" {start} - {stop} - {on}{before} = {-(t == 0 and first > 0)}",
                f"{window('v', recent)} - {on} <= {-(started in recent)}",
                f"{window('w', recent)} + {on} <= {1 - (stopped in recent)}",
                f" {is_hot} - {start} <= 0",
                f"{window('w', lately)} - {is_hot} >= {-(stopped in lately)}",
            ]
    for t, load in enumerate(loads):
        reserve = "".join(f" + {unit[4]} u{k}_{t}" for k, unit in fleet)
        rows += [f"{''.join(power[t])} = {times * load}", f"{reserve} >= {times * load * 11 // 10}"]
    named = [f" r{number}:{text}" for number, text in enumerate(rows)]
    return "\n".join(["Minimize", *costs, "Subject To", *named, "Binary", *binary, "End\n"])


def plain(folder: Path) -> None:
    heading("Model", "Optimum", "Proved in", "HiGHS on a compact model")
    for name, optimum in [("any_schedule", 0), ("makespan", 176), ("one_vehicle", 984)]:
        best, spent = solve(name)
        assert spent is None or best.objective == optimum
        row(f"`{name}()`", optimum, shown(spent), "")
    for times in (1, 2):
        best, spent = solve("commitment", times)
        (folder / "units.lp").write_text(compact_commitment(times))
        value = float(best.objective or 0)
        row(
            f"`commitment({times})`",
            f"{value:.0f}",
            shown(spent),
            shown(by_peer("HiGHS", folder / "units.lp", value)),
        )
