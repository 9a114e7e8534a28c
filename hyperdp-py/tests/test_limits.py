"""Time, memory and Ctrl-C hold everywhere. Each case runs in a process of its own."""

# ruff: noqa: E501

import inspect
import json
import subprocess
import sys

import entry_points
import hyperdp
import pytest
from test_hyperdp import ROOT

DATA = ROOT.parent / "shared" / "data"
PRELUDE = """
import os, random, resource, signal, sys, threading, time
from pathlib import Path
import numpy as np
from hyperdp import *
DATA = Path(sys.argv[1])
# A new program inherits its parent's peak memory, but a forked one starts afresh.
if child := os.fork(): sys.exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
signal.alarm(60)
def jobs(name, machines):
    lines = (DATA / "tardiness" / name).read_text().splitlines()[1:]
    times, due, weight = zip(*(map(int, line.split()) for line in lines if line.strip()))
    return times, (sum(times) - max(times)) // machines + max(times), lambda j, end: weight[j] * max(0, end - due[j] // machines)
def within(call, seconds, mib=4096):
    began, before = time.time(), resource.getrusage(0).ru_maxrss
    try:
        with limits(seconds=seconds, memory=mib * 2**20): result = call()
    except LimitError: result = None
    used, took = (resource.getrusage(0).ru_maxrss - before) / 1024, time.time() - began
    assert used <= 1.25 * mib + 16 and took <= seconds + 2, f"{used:.0f} MiB, {took:.1f} s"
    return result
"""
CASES = {
    "a start, and then the search hangs": """
times, horizon, late = jobs("wt040_011.dat", 2)
def place(order):
    free, starts = [0, 0], {}
    for j in order:
        k = free.index(min(free)); starts[j, free[k]] = 1; free[k] += times[j]
    return sum(late(j, t + times[j]) for j, t in starts), starts
random.seed(1)
due = [int(line.split()[1]) for line in (DATA / "tardiness/wt040_011.dat").read_text().splitlines()[1:] if line.strip()]
order = sorted(range(40), key=due.__getitem__); best = place(order)[0]
for _ in range(20000):
    other = order[:]; a, b = random.sample(range(40), 2)
    if random.random() < 0.5: other.insert(a, other.pop(b))
    else: other[a], other[b] = other[b], other[a]
    if (value := place(other)[0]) <= best: order, best = other, value
model = compile(0, lambda t: [Arc()] + [Arc(t + p, cost=late(j, t + p), adds={j: 1, (j, t): 1}) for j, p in enumerate(times) if t + p <= horizon])
start = place(order)[1] | dict.fromkeys(range(40), 1)
within(lambda: solve_linked(Block(model, copies=2), [({j: 1}, "==", 1) for j in range(40)], strategy="oracle", start=start), 8)
""",
    "the memory of a linked search": """
times, horizon, late = jobs("wt040_026.dat", 4)
def arcs(state):
    t, i = state
    yield Arc()
    for j, p in enumerate(times):
        if j != i and t + p <= horizon and (i is None or (late(i, t) + late(j, t + p), i) < (late(j, t + p - times[i]) + late(i, t + p), j)):
            yield Arc((t + p, j), cost=late(j, t + p), adds={j: 1})
model = compile((0, None), arcs, variables=range(40))
within(lambda: solve_linked(Block(model, copies=4), [({j: 1}, "==", 1) for j in range(40)], strategy="oracle"), 20, 300)
""",
    "the memory of an integer hull": """
system = System([({"x": 2, "y": -2}, "==", 1)], bounds=(0, 10**9), integer=True)
assert not len(within(lambda: hull(system, integer=True), 10, 16).vertices)
""",
    "the memory of ranking": """
model = compile(0, lambda s: [Arc(*[s + 1] * 10000)] if s < 2 else [Arc(cost=1, adds={"x": 1}), Arc(cost=2, adds={"y": 1})])
within(lambda: model.best(100000), 5, 64)
""",
    "Ctrl-C while HiGHS solves an LP": """
rng = np.random.default_rng(0)
model, costs, rows = lexmat(40, 8, bound=30), rng.integers(-50, 50, (40, 8)), [(rng.integers(0, 9, (40, 8)), "<=", 9000) for _ in range(30)]
signal.signal(signal.SIGINT, signal.default_int_handler)
began = time.time(); threading.Timer(3, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    with limits(seconds=25): model.solve(costs, subject_to=rows, strategy="solver", relax=True)
except KeyboardInterrupt: pass
assert time.time() - began < 6; os._exit(0)
""",
    "a coefficient that six fixed primes divide": """
big = 1
for c in 229, 259, 283, 339, 391, 403: big *= 2**61 - c
assert len(within(lambda: hull(System([({"x": big, "y": 1}, "<=", 1)], bounds=(0, None)), project=["x"]), 5).vertices) == 2
""",
    "parity across two tails": """
one = [Arc(cost=1, adds={"a": 3, "b": 1}), Arc(cost=1, adds={"a": 1, "b": 2}), Arc(cost=2, adds={"a": -1, "b": 2}), Arc(adds={"a": -1, "b": 4})]
block = Block(compile("pair", lambda s: [Arc("one", "one")] if s == "pair" else one), copies=(0, None))
assert within(lambda: solve_linked(block, [({"a": -1, "b": 2}, "==", 9)], strategy="oracle"), 5).status == "infeasible"
""",
}


@pytest.mark.parametrize("name", CASES)
def test_the_limit_is_kept(name):
    assert DATA.is_dir(), "the public instances must be beside the checkout"
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + CASES[name], DATA], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-300:]


def test_every_entry_point_keeps_every_limit(tmp_path):
    public = {name for name in hyperdp.__all__ if not inspect.isclass(getattr(hyperdp, name))}
    for kind in hyperdp.Model, hyperdp.Search, hyperdp.Recurrence:
        public |= {f"{kind.__name__}.{name}" for name in vars(kind) if not name.startswith("_")}
    brief = {"limits", "Model.arc_count", "Model.state_count"}

    lines = subprocess.check_output([sys.executable, entry_points.__file__, tmp_path]).splitlines()
    results = [json.loads(line) for line in lines]
    assert {result[0] for result in results} == public - brief

    def is_kept(name, number, limit, ending, seconds, mib):
        if limit == "memory":
            return ending == "limit" and seconds < 2.5 and mib <= 1.25 * entry_points.MIB + 16
        return ending == ("limit" if limit == "time" else "interrupt") and seconds < 2

    assert [result for result in results if not is_kept(*result)] == []
    assert not list(tmp_path.glob("out.*")), "no partial file is left"
