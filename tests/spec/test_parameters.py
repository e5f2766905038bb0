"""What reaches a simulator's function, from a spec and from the resolved spec of its results."""

import json
import shutil
from pathlib import Path

import pytest

MODEL = """
import json
def model(rng, x):
    with open("given.json", "w") as file:
        json.dump(x, file)
    return 0.0
"""
SPEC = """
problem: {type: simulator, function: "model.py:model", means: [0, 1], arms: {a: &x {x: %s}, b: *x}}
policies: equal
budgets: 2
replications: 1
"""


@pytest.fixture
def given(ranksel):
    Path("model.py").write_text(MODEL)

    def given(line):
        ranksel(line)
        return repr(json.loads(Path("given.json").read_text()))

    return given


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("3.10", 3.1),
        ('"3.10"', "3.10"),
        ("'3.1'", 3.1),
        ("1e-3", 0.001),
        ("'1e-3'", "1e-3"),
        ("[1_000, '+1', +1, '12', 007]", [1000, "+1", 1, 12, "007"]),
        ("{k: [TRUE, 'TRUE', 'true', no]}", {"k": [True, "TRUE", True, "no"]}),
    ],
)
def test_quotes_keep_a_spelling_and_the_resolved_spec_keeps_the_meaning(ranksel, given, typed, value):
    Path("s.yaml").write_text(SPEC % typed)
    assert given("run s.yaml") == repr(value)
    assert "Already finished" in ranksel("run results/s/resolved.yaml").stderr
    assert given("run results/s/resolved.yaml --out again") == repr(value)


def test_a_resolved_spec_that_quotes_every_number_means_what_it_did(given):
    """As release 0.2.0 wrote them."""
    defaults = f"folder: '{Path.cwd()}', family: normal, common_random_numbers: false, reference: 2000, means"
    Path("s.yaml").write_text(SPEC.replace("means", defaults) % "['0.50', 'TRUE', '2']")
    assert given("run s.yaml") == given("run results/s/resolved.yaml --out again") == "[0.5, True, 2]"


def test_new_quotes_make_results_stale(ranksel, given):
    Path("s.yaml").write_text(SPEC % "3.10")
    given("run s.yaml")
    assert "--force" in ranksel("""run s.yaml --set 'problem.arms.a.x="3.10"'""", 2).stderr


@pytest.mark.parametrize(
    ("typed", "warns"), [("no", True), ("[Off]", True), ("'no'", False), ("false", False)]
)
def test_a_word_that_seems_false_gets_a_warning(given, caplog, typed, warns):
    Path("s.yaml").write_text(SPEC % typed)
    given("run s.yaml")
    assert ("takes for true" in caplog.text) == warns


def test_a_project_can_be_moved_with_its_results(ranksel, tmp_path):
    Path("lab").mkdir()
    Path("lab/model.py").write_text(MODEL)
    Path("lab/mine.py").write_text(
        "import ranksel\nclass Mine(ranksel.SequentialPolicy):\n def scores(self, arms): return arms.means"
    )
    Path("lab/s.yaml").write_text(SPEC % 1)
    changes = "--set policies=mine.py:Mine --set budgets=20 --set problem.files=mine.py"
    ranksel(f"run lab/s.yaml --out lab/out {changes}")
    assert not [path for path in Path("lab/out").glob("*.*") if bytes(tmp_path) in path.read_bytes()]
    shutil.move("lab", "moved")
    assert "Already finished" in ranksel("run moved/out/resolved.yaml --out moved/out").stderr
