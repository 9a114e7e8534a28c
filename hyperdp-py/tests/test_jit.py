"""Recurrences that Numba compiles give what the plain ones do."""

import _thread
import gc
import importlib.util
import pickle
import random
import threading
import time
import weakref
from pathlib import Path
from typing import NamedTuple

import hyperdp
import numpy as np
import pytest
from hyperdp import Arc, Bits, Block, Recurrence, Search, compile, search, solve_linked


def described(model):
    arcs = model.arcs()
    parts = arcs.heads, arcs.tails, arcs.costs, *arcs.adds
    return arcs.states, arcs.labels, [part.tolist() for part in parts]


def chains():
    sizes = np.array([10, 30, 5, 60, 8, 21], np.int8)

    def split(state):
        i, j = state
        cuts = range(i + 1, j)
        return [Arc((i, k), (k, j), cost=price(i, k, j) / 4) for k in cuts] or [Arc(label="é→")]

    def price(i, k, j):
        return np.int64(sizes[i]) * sizes[k] * sizes[j]

    return (0, 5), split, {"tag": lambda state: range(*state)}


def stable_sets(size):
    rng = random.Random(size)
    near = [
        Bits(size, [v for v in range(size) if v == u or rng.random() < 0.93]) for u in range(size)
    ]

    def choose(left):
        if not left:
            yield hyperdp.Arc()
        for first in left:
            yield Arc(left.minus(first))
            yield Arc(left - near[first], adds={first: 1}, cost=len(left & near[0]))
            return

    return Bits(size, range(size)), choose, {"variables": range(size)}


class Stock(NamedTuple):
    day: int
    held: int


def lots():
    demands = [[3, 1], [0, 2], [4, 4], [2, 0]]

    def order(stock, most=6):
        if stock.day == 4:
            return [Arc(adds=[(j, stock.held) for j in range(2)])]
        if stock.held > 5:
            return None
        need = demands[stock.day][0]
        return [
            Arc(Stock(stock.day + 1, stock.held + new - need), adds=((2, 7), (3, -new), (2, new)))
            for new in range(most)
            if stock.held + new >= need
        ]

    return Stock(0, 0), order, {"variables": range(4)}


@pytest.mark.parametrize(
    "root, arcs, options", [chains(), stable_sets(64), stable_sets(330), lots()]
)
def test_the_hypergraph_is_the_same(root, arcs, options):
    plain, fast = (compile(root, arcs, jit=jit, **options) for jit in (False, True))
    assert described(fast) == described(plain)
    assert str(fast.check()) == str(plain.check())
    assert fast.solve() == plain.solve() == pickle.loads(pickle.dumps(fast)).solve()


def test_bits_are_sets_with_and_without_jit():
    rng = random.Random(0)
    sets = [set(rng.sample(range(130), rng.choice([0, 1, 60, 130]))) for _ in range(12)]
    bits = [Bits(130, own) for own in sets]

    def total(own):
        found = 0
        for item in own:
            found = (3 * found + item + 1) % 1_000_003
        return found

    def facts(state):
        a, b = bits[state // 12], bits[state % 12]
        yield Arc(
            adds={0: total(a | b), 1: total(a & b), 2: total(a - b), 3: total(a ^ b), 4: len(a)}
        )
        yield Arc(adds={0: a == b, 1: a != b, 2: a <= b, 3: a >= b, 4: bool(a)})
        yield Arc(adds={0: state in a, 1: -1 in a, 2: total(a.plus(129)), 3: total(a.minus(64))})
        if state < 143:
            yield Arc(state + 1)

    plain, fast = (compile(0, facts, variables=range(5), jit=jit) for jit in (False, True))
    assert described(fast) == described(plain)
    for (a, own), (b, other) in zip(zip(bits, sets), zip(bits[1:], sets[1:])):  # noqa: B905
        assert [list(x) for x in (a | b, a & b, a - b, a ^ b)] == [
            sorted(x) for x in (own | other, own & other, own - other, own ^ other)
        ]
        assert (a <= b, a >= b, len(a), 64 in a) == (
            own <= other,
            own >= other,
            len(own),
            64 in own,
        )
    with pytest.raises(IndexError):
        bits[0].plus(130)


def test_a_search_prunes_audits_and_compiles_alike():
    rng = np.random.default_rng(0)
    weights, profits = rng.integers(1, 30, (2, 14))

    def pack(state):
        item, room = state
        if item == 14:
            yield Arc()
            return
        yield Arc((item + 1, room))
        if weights[item] <= room:
            yield Arc((item + 1, room - weights[item]), adds=((item, 1),))

    ratio = (profits / weights).max()
    rules = {"bound": lambda s: s[1] * ratio, "key": lambda s: s[0], "variables": range(14)}
    plain, fast = (
        Search(
            (0, 80),
            pack,
            profits,
            maximize=True,
            dominates=lambda a, b: a[1] >= b[1],
            jit=jit,
            **rules,
        )
        for jit in (False, True)
    )
    best = fast.solve()
    assert best == plain.solve() and fast.audit() is None
    assert described(fast.compile_within(best.objective - 9)) == described(
        plain.compile_within(best.objective - 9)
    )
    wrong = Search(
        (0, 80), pack, profits, maximize=True, dominates=lambda a, b: True, jit=True, **rules
    )
    assert wrong.audit().kind == "dominance"


def test_a_block_is_priced_alike():
    sizes = np.array([6, 4, 3, 5])

    def cut(room):
        yield Arc(cost=1)
        for item in range(4):
            if sizes[item] <= room:
                yield Arc(room - sizes[item], adds=((item, 1),))

    def bound(room, prices):
        return 1 + room * min(0, prices[0] / 6, prices[1] / 4, prices[2] / 3, prices[3] / 5)

    roll = Recurrence(
        23, cut, range(4), dominates=lambda a, b: a >= b, bound=bound, cost_step=1, jit=True
    )
    demands = [({item: 1}, ">=", 9 + item) for item in range(4)]
    found, expected = (
        solve_linked(Block(own, copies=(0, None)), demands) for own in (roll, compile(23, cut))
    )
    assert (found.objective, found.exact) == (expected.objective, True)
    assert roll.audit() is None and found.plans[0][0][1].derivation[0].head == 23


class Refused(Exception):
    pass


@pytest.mark.parametrize("where", ["arcs", "bound", "key", "dominates"])
def test_an_exception_reaches_the_user_with_its_line(where):
    table = np.arange(5)

    def step(left):
        yield Arc()
        if left > 0:
            yield Arc(left - 1, cost=-1)
            yield Arc(left // 2, cost=-1)

    def refusing(left):
        if left == 3:
            raise Refused("no three")
        yield Arc(left - 1)

    given = {
        "arcs": step,
        "bound": lambda _: -99,
        "key": lambda _: 0,
        "dominates": lambda a, b: a >= b,
    }
    given[where], kind = {
        "arcs": (refusing, Refused),
        "bound": (lambda left: -99 - table[9 - left], IndexError),
        "key": (lambda left: table[1] // (table[0] * left), ZeroDivisionError),
        "dominates": (lambda a, b: table[a] > b, IndexError),
    }[where]
    with pytest.raises(kind) as raised, np.errstate(divide="ignore"):
        search(9, jit=True, **given)
    assert where == "key" or raised.traceback[-1].path.name == "test_jit.py"


def test_integers_that_wrap_are_caught():
    def grow(left):
        yield Arc(left - 1, cost=left * 2**61) if left else Arc()

    with pytest.raises(ArithmeticError, match="64 bits"):
        compile(5, grow, jit=True).solve()
    own = Search(5, grow, jit=True)
    with pytest.raises(ArithmeticError, match="64 bits"):
        own.solve()
    assert own.audit().kind == "jit"
    table = np.array([2**62])
    with pytest.raises(ArithmeticError, match="overflow"):
        search(0, lambda _: [Arc(cost=table[0] * 4)], jit=True)


def test_the_data_is_taken_as_it_was():
    costs = np.array([1])
    model = compile(0, lambda _: [Arc(cost=costs[0])], jit=True)
    costs[0] = 2
    assert model.solve().objective == 1
    compiled = weakref.ref(model._compiled)
    del model
    gc.collect()
    assert compiled() is None


def test_what_numba_cannot_compile_is_named_with_its_line():
    names = {"a": 1}

    def helper(left):
        return names["a"]

    def by_dict(left):
        yield Arc(cost=helper(left))

    def by_delegation(left):
        yield from (Arc(left - 1) for _ in range(left))

    def by_shape(left):
        yield Arc()
        yield Arc((left, left))

    for arcs, words in [
        (by_dict, r'return names\["a"\]'),
        (by_delegation, "yield from"),
        (by_shape, r"(?s)yield Arc\(\(left, left\)\).*like the root, int"),
    ]:
        with pytest.raises(TypeError, match=words) as raised:
            compile(3, arcs, jit=True)
        assert "test_jit.py, line" in str(raised.value) and "Put other data in arrays" in str(
            raised.value
        )
    with pytest.raises(TypeError, match="flat tuple"):
        compile("a", by_shape, jit=True)
    with pytest.raises(ValueError, match="range"):
        compile(0, by_shape, variables="ab", jit=True)
    with pytest.raises(ValueError, match="adds to 7"):
        compile(0, lambda _: [Arc(adds=((7, 1),))], variables=range(7), jit=True)
    with pytest.raises(hyperdp.CycleError, match=r"\(0, 1\)"):
        compile((0, 1), lambda state: [Arc(state)], jit=True)


def test_without_numba_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda _: None)
    with pytest.raises(ImportError, match=r"hyperdp\[jit\]"):
        compile(0, lambda _: [Arc()], jit=True)


def test_limits_and_ctrl_c_hold():
    def without_end(state):
        while state == 0:
            yield Arc(1)
        yield Arc(state + 1)

    for root in (0, 1):
        endless = Search(root, without_end, jit=True)
        with hyperdp.limits(seconds=0.2):
            assert endless.solve().status == "limit"
        with hyperdp.limits(memory=20 << 20):
            assert "memory" in endless.solve().reason
        start = time.perf_counter()
        threading.Timer(0.1, _thread.interrupt_main).start()
        with pytest.raises(KeyboardInterrupt):
            endless.compile_within(0)
        assert time.perf_counter() - start < 5


def test_the_examples_meet_the_published_optima(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "examples")
    import routing
    import tsptw

    data = Path(__file__).parents[3] / "shared" / "data"
    instance, _ = tsptw.read((data / "tsptw" / "n80w40.001.txt").read_text())
    assert tsptw.tours(*instance).solve().objective == 606
    assert tsptw.tours(*tsptw.read(tsptw.SAMPLE)[0]).audit() is None
    fleet = routing.Fleet((data / "solomon" / "R201.txt").read_text(), 50)
    assert routing.route(fleet, routing.vehicle(fleet)).objective == 7919
