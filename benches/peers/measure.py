"""Running and timing other processes, and printing tables."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("HYPERDP_DATA", ROOT.parent / "shared" / "data"))
HYPERDP = str(ROOT / "target" / "release" / "hyperdp")


def output(*command: object) -> str:
    """What a command prints. Exit codes 1 and 3 are answers of hyperdp's, not failures."""
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, cwd=ROOT)
    if done.returncode not in (0, 1, 3) or not done.stdout:
        raise RuntimeError(f"{command} failed:\n{done.stderr}")
    return done.stdout


def timed(*command: object, runs: int = 5) -> tuple[float, str]:
    """The least wall time of a whole process, start-up included, and its output."""
    times: list[float] = []
    while len(times) < runs and sum(times) < 10:
        start = time.perf_counter()
        text = output(*command)
        times.append(time.perf_counter() - start)
    return min(times), text


def hyperdp(*arguments: object) -> tuple[float, Any]:
    seconds, text = timed(HYPERDP, *arguments, "--json")
    return seconds, json.loads(text)


@cache
def rust_benchmarks() -> str:
    build = "cargo bench -p hyperdp-benches --features ddo,rpid --no-run --message-format json"
    messages = map(json.loads, output(*build.split()).splitlines())
    return str(next(message["executable"] for message in messages if message.get("executable")))


def source_of(commit: str) -> Path:
    """A release's files, from the history."""
    folder = ROOT / "target" / f"source-{commit}"
    if not folder.exists():
        archive = subprocess.run(
            ["git", "archive", commit], cwd=ROOT, capture_output=True, check=True
        )
        folder.mkdir(parents=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def peer(
    name: str, path: Path, limit: float, threads: int = 2, python: object = sys.executable
) -> Any:
    """One solve by solvers.py, in a process of its own. None if it overruns twice its limit."""
    script = Path(__file__).with_name("solvers.py")
    command = [str(word) for word in (python, script, name, path, limit, threads)]
    try:
        done = subprocess.run(command, stdout=subprocess.PIPE, check=True, timeout=2 * limit + 5)
    except subprocess.TimeoutExpired:
        return None
    return json.loads(done.stdout.splitlines()[-1])


def seconds(value: float) -> str:
    return f"{value * 1000:.3g} ms" if value < 0.9995 else f"{value:.3g} s"


def heading(*columns: str) -> None:
    print(f"\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
