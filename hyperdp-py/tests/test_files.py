"""Files and pickles, ours and other tools'."""

import gzip
import pickle
from pathlib import Path

import hyperdp
import make_pickles
import pytest
from test_hyperdp import COSTS, PROFITS, ROOT, knapsack

CASES = ROOT / "hyperdp-cli" / "tests" / "cases" / "files"


def first_results():
    model = knapsack()
    return [
        model.solve(PROFITS, maximize=True),
        hyperdp.solve_lexmat(COSTS, 2),
        model.check(),
        model.hull(),
        hyperdp.check_file(ROOT / "examples" / "data" / "triangle.lp"),
    ]


def stored(name):
    """The fixtures are made with NumPy 1, since the oldest cannot open the arrays of NumPy 2."""
    return pickle.loads((Path(__file__).parent / name).read_bytes())


def test_results_that_a_release_pickled_still_open():
    old, new = stored("results-v1.pickle"), first_results()
    assert old[:3] + old[5:] == new[:3] + new[4:]
    # Any violated cut is right, so today's may be another.
    assert old[4].status == "outside" and str(old[4].inequality) == "x[0] + x[1] + x[3] + x[4] <= 2"
    assert (old[3].vertices, old[3].facets) == (new[3].vertices, new[3].facets)
    assert old[0].plans == () and old[3].rays == () and old[5].conflict is None
    assert pickle.loads(pickle.dumps(old)) == old

    linked, relaxed, empty, matrix, comparison, arrays = stored("results-v2.pickle")
    assert linked.objective == linked.bound == 35 and linked.plans[0][0][1].derivation
    assert relaxed.duals["budget"] < 0 and empty.conflict == {0: -1, 1: 1}
    assert matrix.determinant == 2 and comparison.status == "incomplete"
    assert arrays.solve().derivation[1].head == 7


def test_17_digits_are_a_float_s_unless_they_are_to_be_exact():
    path = CASES / "digits17-le.lp"
    with pytest.warns(UserWarning, match="17 digits"):
        assert hyperdp.solve_lexmat([[-1]], 5, subject_to=path).objective == -3
    as_written = hyperdp.File(path, exact_digits=True)
    assert hyperdp.solve_lexmat([[-1]], 5, subject_to=as_written).objective == -2


def test_a_model_may_be_gzipped(tmp_path):
    knapsack().save(tmp_path / "model.json.gz", PROFITS, maximize=True)
    assert b'"root"' in gzip.decompress((tmp_path / "model.json.gz").read_bytes())
    best = knapsack().solve(PROFITS, maximize=True)
    assert hyperdp.load(tmp_path / "model.json.gz").solve().objective == best.objective


def test_stored_senses_must_agree(tmp_path):
    for name in ("most", "least"):
        knapsack().save(tmp_path / f"{name}.json", PROFITS, maximize=name == "most")
    models = [hyperdp.load(tmp_path / f"{name}.json") for name in ("most", "least")]
    with pytest.raises(ValueError, match="give `maximize`"):
        hyperdp.solve_linked(models)
    assert hyperdp.solve_linked(models, maximize=False).objective == 0


def test_everything_that_the_second_release_pickled_still_opens():
    old, new = stored("everything-v2.pickle"), make_pickles.everything()
    classes = {name for name in hyperdp.__all__ if isinstance(getattr(hyperdp, name), type)}
    # A Search holds the caller's functions, and that release had none of the others.
    assert {type(own).__name__ for own in old.values()} == classes - {
        "Search",
        "Progress",
        "Recurrence",
        "Bits",
        "Classes",
    }
    for name in old.keys() - {"Arc", "Block", "Model", "Model built in", "Solution linked"}:
        assert repr(old[name]) == repr(new[name])
    assert (old["Arc"].tails, old["Arc"].adds) == ((1, (2, 3)), {"x": 2})
    assert old["Model"].solve(make_pickles.WORTH, maximize=True) == old["Solution"]
    assert old["Model built in"].solve(COSTS).objective == old["Solution matrix"].objective
    again = hyperdp.solve_linked(old["Block"], old["System"], maximize=True)
    linked = old["Solution linked"]
    assert (again.objective, again.variables) == (linked.objective, linked.variables)
    assert linked.stats is None and pickle.loads(pickle.dumps(linked)) == linked


def test_a_blocks_file_with_every_key_still_loads():
    plate, spare = hyperdp.load_blocks(CASES.parent / "linked" / "blocks-v1.json")
    assert (plate.name, plate.copies, plate.prefix, plate.hull) == ("plate", (0, None), "", False)
    assert (spare.name, spare.copies, spare.prefix, spare.hull) == (
        "block_2",
        (1, 1),
        "spare_",
        True,
    )
    assert spare.model.solve(maximize=True).objective == 4 and plate.model.variables == ["A", "B"]
