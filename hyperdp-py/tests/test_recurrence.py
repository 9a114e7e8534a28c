"""Blocks that are never compiled, and rows that come only once they are violated."""

import itertools
import math
import pickle
import random
import re
from fractions import Fraction
from pathlib import Path

import highspy
import hyperdp
import pytest
from hyperdp import Arc, Block, Recurrence, System, compile, solve_linked

ROOT = Path(__file__).parents[2]


def vehicle(seed, count, unit=1):
    rng = random.Random(seed)
    spots = [(rng.randint(0, 50), rng.randint(0, 50)) for _ in range(count + 1)]
    far = [[int(math.dist(a, b)) for b in spots] for a in spots]
    opens = [rng.randint(0, 100) for _ in spots]
    weights = [rng.randint(1, 9) for _ in spots]

    def drive(state):
        at, time, load = state
        yield Arc(cost=far[at][0] * unit, label="home")
        for to in range(1, count + 1):
            arrival = max(opens[to], time + far[at][to] + 5)
            if to != at and arrival <= opens[to] + 80 and load + weights[to] <= 20:
                yield Arc(
                    (to, arrival, load + weights[to]), cost=far[at][to] * unit, adds={("c", to): 1}
                )

    rules = {"key": lambda s: s[0], "dominates": lambda a, b: a[1] <= b[1] and a[2] <= b[2]}
    return drive, rules, [({("c", to): 1}, "==", 1) for to in range(1, count + 1)]


@pytest.mark.parametrize("seed", range(6))
def test_a_recurrence_gives_what_the_compiled_model_does(seed):
    drive, rules, once = vehicle(seed, 12, [1, Fraction(1, 3), 0.25][seed % 3])
    stored, lazy = compile((0, 0, 0), drive), Recurrence((0, 0, 0), drive, **rules)
    for relax in (False, True):
        expected, found = (
            solve_linked(Block(model, copies=(0, None)), once, relax=relax, strategy="oracle")
            for model in (stored, lazy)
        )
        assert (found.status, found.objective, found.exact) == ("optimal", expected.objective, True)
        assert type(found.objective) is type(expected.objective)
        plans = found.plans[0]
        assert sum(copies * plan.objective for copies, plan in plans) == pytest.approx(
            found.objective
        )
        for _, plan in plans:
            assert plan.derivation[0].head == (0, 0, 0) and plan.derivation[-1].label == "home"
            assert {("c", step.head[0]) for step in plan.derivation[1:]} == set(plan.variables)
    assert pickle.loads(pickle.dumps(found)) == found


def test_the_exported_part_has_the_optimum(tmp_path):
    drive, rules, once = vehicle(7, 16)
    fleet = Block(Recurrence((0, 0, 0), drive, **rules), copies=(0, None))
    best = solve_linked(fleet, once)
    [part] = hyperdp.compile_linked(fleet, once, within=best.objective)
    assert 10 * part.model.arc_count < compile((0, 0, 0), drive).arc_count
    hyperdp.export_linked(tmp_path / "part.mps", part, once, integer=True)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "part.mps"))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(best.objective)
    [less] = hyperdp.compile_linked(fleet, once, within=best.objective // 2)
    assert solve_linked(less, once).status == "infeasible"


def test_the_fractional_chromatic_number_of_a_mycielski_graph():
    count, edges, expected = 5, [(i, (i + 1) % 5) for i in range(5)], Fraction(5, 2)
    for _ in range(3):
        edges += [pair for a, b in edges for pair in ((a, count + b), (b, count + a))]
        edges += [(count + i, 2 * count) for i in range(count)]
        count, expected = 2 * count + 1, expected + 1 / expected
    near = [{a + b - v for a, b in edges if v in (a, b)} | {v} for v in range(count)]

    def choose(free):
        if not free:
            return [Arc(cost=1)]
        first = min(free)
        return [Arc(free - {first}), Arc(free - near[first], adds={first: 1})]

    def bound(free, prices):
        return 1 + sum(min(0, prices[vertex]) for vertex in free)

    sets = Recurrence(frozenset(range(count)), choose, range(count), bound=bound)
    cover = [({vertex: 1}, ">=", 1) for vertex in range(count)]
    found = solve_linked(Block(sets, copies=(0, None)), cover, relax=True)
    assert (found.objective, found.exact) == (expected, True)


def test_an_audit_names_the_states_and_the_prices():
    drive, rules, _ = vehicle(0, 5)
    assert Recurrence((0, 0, 0), drive, **rules).audit() is None
    flaw = Recurrence(
        (0, 0, 0), drive, key=rules["key"], dominates=lambda a, b: a[1] <= b[1]
    ).audit()
    (a, b), prices = flaw.states, flaw.prices
    values = [hyperdp.search(state, drive, prices, variables=prices).objective for state in (a, b)]
    assert flaw.kind == "dominance" and a[1] <= b[1] and values[0] > values[1]
    assert Recurrence((0, 0, 0), drive, bound=lambda *_: 0).audit().kind == "bound"


@pytest.mark.parametrize("where", ["arcs", "key", "dominates", "bound", "cuts"])
def test_an_exception_reaches_the_caller(where):
    drive, rules, once = vehicle(2, 25)
    given = {"arcs": drive, **rules, "bound": lambda *_: -1e9, "cuts": lambda _: None}
    sound, calls = given[where], itertools.count()
    given[where] = lambda *own: sound(*own) if next(calls) < 3 else 1 / 0
    cuts, variables = given.pop("cuts"), [("c", to) for to in range(1, 26)]
    with pytest.raises(ZeroDivisionError):
        solve_linked(
            Block(Recurrence((0, 0, 0), variables=variables, **given), copies=(0, None)),
            once,
            cuts=cuts,
        )


def test_slips_are_named():
    drive, _, once = vehicle(2, 4)
    with pytest.raises(ValueError, match=r"adds to \('c', 4\), which is not listed"):
        solve_linked(Recurrence((0, 0, 0), drive, [("c", to) for to in (1, 2, 3)]), once[:3])
    with pytest.raises(ValueError, match="`key` goes with"):
        Recurrence((0, 0, 0), drive, key=len)
    fleet = Block(Recurrence((0, 0, 0), drive), copies=(0, None))
    with pytest.raises(ValueError, match="no variable 'd'"):
        solve_linked(fleet, once, cuts=lambda _: [({"d": 1}, "<=", 0)])
    with pytest.raises(TypeError, match="`cuts` must be a function"):
        solve_linked(fleet, once, cuts=once)


def test_cuts_come_in_every_form_that_rows_do():
    def pick(item):
        return [Arc(item + 1), Arc(item + 1, adds={item: 1})] if item < 5 else [Arc()]

    model, worth = compile(0, pick, variables=range(5)), [3, 5, 4, 6, 2]
    ring = [[int(j in (i, (i + 1) % 5)) for j in range(5)] for i in range(5)]
    for rows in (
        [({j: 1 for j in range(5) if row[j]}, "<=", 1) for row in ring],
        [(row, "<=", 1) for row in ring],
        System(ring, upper=1),
    ):
        seen = []
        best = solve_linked(
            Block(model, worth),
            maximize=True,
            cuts=lambda totals, rows=rows, seen=seen: seen.append(totals) or rows,
        )
        assert (best.objective, best.exact) == (11, True)
        assert {j: best.variables.get(j, 0) for j in range(5)} in seen
    # A cut may hold a variable of the rows' own.
    own = System([({0: 1, "t": -1}, "<=", 0)], costs={"t": 1}, bounds={"t": (0, 9)})
    found = solve_linked(model, own, cuts=lambda totals: [({"t": 3}, ">=", 2)])
    assert found.objective == Fraction(2, 3)


def test_the_manual_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs/recurrences.md").read_text()
    blocks = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    assert len(blocks) == 5
    exec("\n".join(blocks), {})
