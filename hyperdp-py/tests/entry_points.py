"""Runs every entry point on too large an input, and prints how each ended. See test_limits.py.

The inputs are made once, in the folder given. Each call then has a forked process, whose peak
memory is its own. Further arguments pick entry points by name.
"""

import itertools
import json
import os
import resource
import signal
import sys
import threading
import time
import traceback
import warnings
from pathlib import Path

import highspy
import hyperdp
import numpy as np
from hyperdp import Arc, Block, Recurrence, Search, System

SECONDS, MIB = 0.1, 16
LONG = 10**3900


def calls():
    """For each entry point, calls that take seconds or that never end."""
    rng = np.random.default_rng(0)
    table = rng.integers(-99, 99, (3000, 30))
    ordered = hyperdp.lexmat(80, 6, 255)
    long_costs = [LONG * int(cost) + 1 for cost in rng.integers(1, 99, 480)]
    # Few states with very many arcs each, and long numbers to add along them.
    heads = np.repeat(np.arange(100), 40_000)
    arrays = heads, np.where(heads < 99, heads + 1, -1)
    adds = np.arange(len(heads)) % 480
    crowded = hyperdp.from_arrays(*arrays, adds=adds)
    # Many ways into one long chain, so that short flows split into many long solutions.
    fan = hyperdp.from_arrays(np.r_[[0] * 3000, 1:20_001], np.r_[[1] * 3000, 2:20_001, -1])
    flows = np.where(fan.arcs().heads == fan.state_count - 1, 1, 3000)
    # Its count has 250,000 digits, and is the sum of many products of half that.
    squares = hyperdp.compile(
        0, lambda s: [Arc(s + 1, s + 1)] * (1 if s else 50_000) if s < 19 else [Arc()] * 3
    )
    subsets = hyperdp.compile(
        0,
        lambda s: [Arc(s + 1), Arc(s + 1, cost=2**s, adds={s: 1})] if s < 40 else [Arc()],
        variables=range(40),
    )
    # Each arc compares two long tags.
    tagged = hyperdp.compile(
        "root",
        lambda s: [Arc(0, 1)] * 100_000 if s == "root" else [Arc()],
        tag=lambda s: range(100_000) if s == "root" else range(s, 100_000, 2),
    )
    points = rng.integers(-999, 999, (300, 12))
    matrix = rng.integers(1, 99, (60, 40))
    polytope = System(matrix, upper=matrix.sum(axis=1) // 2, bounds=(0, 1))
    parity = System(
        [({"x": 2, "z": -1}, "==", 0), ({"y": 2, "z": -1}, "==", 1)],
        bounds=(0, 10**9),
        integer=True,
    )
    shares = [(row, "==", int(row.sum()) // 2) for row in matrix[:6]]
    split = System(shares, bounds=(0, 1), integer=True)
    knapsack = System([(rng.integers(1, 9999, 400), "<=", 10**5)], bounds=(0, 1), integer=True)
    pairs = list(itertools.combinations(range(10), 2))
    cuts = [[(side >> a ^ side >> b) & 1 for a, b in pairs] for side in range(512)]
    intervals = np.sort(np.random.default_rng(0).integers(0, 200, (200, 2)))
    network = ((intervals[:, :1] <= np.arange(200)) & (np.arange(200) <= intervals[:, 1:])) + 0
    # A sum of a network matrix and a transposed one, with one entry out of place.
    almost = np.block(
        [[network, np.outer(network[:, 100], network[:, 90])], [0 * network, network.T]]
    )
    almost[-1, 0] = 1
    sets = np.array(list(itertools.product([0, 1], repeat=11)))
    permutations = System(sets, lower=sets.sum(axis=1) * (sets.sum(axis=1) + 1) // 2)

    crowded.save("crowded.hdp")
    crowded.certify("proof.json", long_costs)
    hyperdp.lexmat(45, 6, 255).export("large.lp")
    hyperdp.lexmat(30, 6, 255).save("large.json")
    Path("blocks.json").write_text(json.dumps({"blocks": [{"model": "large.json"}] * 9}))

    def endless(state):
        return [Arc(state + 1, cost=1), Arc(state + 2, cost=1)]

    def attach():
        solver = highspy.Highs()
        solver.silent()
        ordered.attach(solver, {})

    def slow(state):
        time.sleep(0.02)
        return endless(state)

    def each(use):
        recurrences = endless, slow, lambda _: (Arc(0) for _ in itertools.count())
        return [lambda arcs=arcs: use(arcs) for arcs in recurrences]

    return {
        "against": [lambda: hyperdp.against(points, System(np.eye(12), upper=999))],
        "check": [lambda: hyperdp.check(permutations)],
        "check_file": [lambda: hyperdp.check_file("large.lp")],
        "classes": [lambda: hyperdp.classes(cuts), lambda: hyperdp.classes(polytope)],
        "compile": each(lambda arcs: hyperdp.compile(1, arcs)),
        "compile_linked": each(
            lambda arcs: hyperdp.compile_linked(Recurrence(1, arcs, []), within=9)
        ),
        "export_linked": [lambda: hyperdp.export_linked("out.lp", [ordered] * 9)],
        "from_arrays": [lambda: hyperdp.from_arrays(*arrays, root=0)],
        "from_rows": [lambda: hyperdp.from_rows(knapsack)],
        "hull": [
            lambda: hyperdp.hull(points),
            lambda: hyperdp.hull(polytope),
            lambda: hyperdp.hull(parity, integer=True),
        ],
        "lexmat": [lambda: hyperdp.lexmat(150, 8, 255)],
        "load": [lambda: hyperdp.load("crowded.hdp"), lambda: hyperdp.load("large.json")],
        "load_blocks": [lambda: hyperdp.load_blocks("blocks.json")],
        "orbitope": [
            lambda: hyperdp.orbitope(100, 120),
            lambda: hyperdp.orbitope(3000, 2000, "packing"),
        ],
        "search": each(lambda arcs: hyperdp.search(1, arcs)),
        "solve_lexmat": [
            lambda: hyperdp.solve_lexmat(table, 10),
            lambda: hyperdp.solve_lexmat(table[:60], 9, subject_to=[(table[60:120], "==", 7)]),
        ],
        "solve_linked": [
            *each(lambda arcs: hyperdp.solve_linked(Recurrence(1, arcs, []))),
            lambda: hyperdp.solve_linked(subsets, shares, strategy="oracle"),
            lambda: hyperdp.solve_linked(subsets, shares, strategy="solver"),
            lambda: hyperdp.solve_linked(
                Block(ordered, long_costs, copies=2), [({"x_9_1": 1}, ">=", 99)], strategy="oracle"
            ),
        ],
        "solve_orbitope": [lambda: hyperdp.solve_orbitope(np.tile(table.T, 2))],
        "solve_rows": [lambda: hyperdp.solve_rows(split, strategy="oracle")],
        "tighten_lexmat": [lambda: hyperdp.tighten_lexmat(3000, 3000, 9)],
        "tighten_orbitope": [
            lambda: hyperdp.tighten_orbitope(3000, 3000),
            lambda: hyperdp.tighten_orbitope(3000, 2000, "packing"),
        ],
        "unimodular": [lambda: hyperdp.unimodular(almost)],
        "Recurrence.audit": each(lambda arcs: Recurrence(1, arcs, []).audit()),
        "Model.against": [
            lambda: ordered.against(System(bounds=(0, 255), variables=ordered.variables))
        ],
        "Model.arcs": [ordered.arcs],
        "Model.attach": [attach],
        "Model.best": [
            lambda: subsets.best(10**9),
            lambda: fan.best(10**9),
            lambda: fan.best(2, distinct=True),
        ],
        "Model.best_through": [lambda: crowded.best_through(long_costs)],
        "Model.certify": [lambda: ordered.certify("out.json", long_costs)],
        "Model.check": [tagged.check],
        "Model.count": [squares.count, lambda: subsets.count(within=2**39)],
        "Model.decompose": [lambda: fan.decompose(flows / 3000)],
        "Model.expectations": [lambda: crowded.expectations(long_costs)],
        "Model.export": [lambda name=name: ordered.export(name) for name in ("out.lp", "out.mps")],
        "Model.filter": [lambda: ordered.filter(0, long_costs)],
        "Model.formulation": [ordered.formulation],
        "Model.hull": [ordered.hull, subsets.hull],
        "Model.reduce": [ordered.reduce],
        "Model.sample": [lambda: subsets.sample(10**9)],
        "Model.save": [lambda name=name: ordered.save(name) for name in ("out.json", "out.hdp")],
        "Model.separate": [lambda: ordered.separate(np.full(480, 100))],
        "Model.solve": [lambda: ordered.solve(long_costs), lambda: crowded.solve(long_costs)],
        "Model.solve_many": [lambda: ordered.solve_many(np.resize(table, (1000, 480)))],
        "Model.split": [lambda: fan.split(flows)],
        "Model.verify": [lambda: crowded.verify("proof.json", long_costs)],
        "Search.audit": each(lambda arcs: Search(1, arcs, bound=lambda _: 0).audit()),
        "Search.compile_within": each(lambda arcs: Search(1, arcs).compile_within(99)),
        "Search.solve": each(lambda arcs: Search(1, arcs, bound=lambda _: 0).solve()),
    }


def measure(call, limit):
    """How the call ended, its seconds, and the MiB that the process grew by."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.alarm(20)
    # Work that holds little memory must end too.
    given = {"time": {"seconds": SECONDS}, "memory": {"memory": MIB << 20, "seconds": 5 * SECONDS}}
    began, before = time.monotonic(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    try:
        if limit == "Ctrl-C":
            threading.Timer(SECONDS, os.kill, (os.getpid(), signal.SIGINT)).start()
        with hyperdp.limits(**given.get(limit, {})):
            result = call()
            status = getattr(
                result, "status", "done" if getattr(result, "complete", 1) else "limit"
            )
            ending = "limit" if status == "undecided" else status
    except hyperdp.LimitError:
        ending = "limit"
    except KeyboardInterrupt:
        ending = "interrupt"
    grown = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
    return ending, round(time.monotonic() - began, 2), round(grown)


def main():
    warnings.simplefilter("ignore")
    os.chdir(sys.argv[1])
    for name, listed in calls().items():
        for (number, call), limit in itertools.product(
            enumerate(listed), ["time", "memory", "Ctrl-C"]
        ):
            if name not in (sys.argv[2:] or [name]):
                continue
            if not (child := os.fork()):
                try:
                    print(json.dumps([name, number, limit, *measure(call, limit)]), flush=True)
                    os._exit(0)
                finally:
                    traceback.print_exc()
                    os._exit(1)
            if code := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]):
                print(json.dumps([name, number, limit, f"exit code {code}", 0, 0]), flush=True)


if __name__ == "__main__":
    main()
