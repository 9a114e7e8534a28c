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
RELEASE = "107247b"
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


def build_benchmarks(*options: object) -> str:
    build = "cargo bench -p hyperdp-benches --no-run --message-format json"
    messages = map(json.loads, output(*build.split(), *options).splitlines())
    return str(next(message["executable"] for message in messages if message.get("executable")))


@cache
def rust_benchmarks() -> str:
    return build_benchmarks("--features", "ddo,rpid")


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


@cache
def released(program: str) -> str:
    """The `hyperdp` command or the Rust `benchmarks` of the first release."""
    folder = source_of(RELEASE)
    place = ["--manifest-path", str(folder / "Cargo.toml"), "--target-dir", str(folder / "target")]
    if program == "benchmarks":
        return build_benchmarks(*place)
    subprocess.run(["cargo", "build", "--quiet", "--locked", "--release", *place], check=True)
    return str(folder / "target" / "release" / "hyperdp")


def beside_release(*arguments: object, rounds: int = 3) -> tuple[float, float, Any]:
    """The least times of a command and of the release's, taken in turn, and the result."""
    binaries = (HYPERDP, released("hyperdp"))
    runs = [[timed(binary, *arguments, "--json") for binary in binaries] for _ in range(rounds)]
    (own, text), (old, theirs) = (min(side) for side in zip(*runs, strict=True))
    assert json.loads(text)["objective"] == json.loads(theirs)["objective"]
    return own, old, json.loads(text)


def peer(name: str, path: Path, limit: float, threads: int = 2) -> Any:
    """One solve by solvers.py, in a process of its own. None if it overruns twice its limit."""
    script = Path(__file__).with_name("solvers.py")
    command = [str(word) for word in (sys.executable, script, name, path, limit, threads)]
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
