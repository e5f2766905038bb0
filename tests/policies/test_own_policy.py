import shutil
import sys
from importlib.metadata import EntryPoint
from pathlib import Path

import pytest

import ranksel as package
from ranksel.core import registry
from ranksel.policies import POLICIES
from ranksel.workers.processes import Processes
from tests.support import FIVE, ROOT, outcomes_of, trial_of, write_spec

EXAMPLE = ROOT / "configs/own_policy.py"
STUDY = {
    "problem": FIVE,
    "policies": ["queue.py:Challenger", "equal"],
    "budgets": [1000],
    "replications": 3000,
}
HEAD = "import ranksel\nclass A(ranksel.SequentialPolicy):\n"


@pytest.mark.parametrize("name", ["own_policy.py", "contexts.py", "lil.py", "lil.yaml"])
def test_the_manual_shows_the_examples_in_full(name):
    pages = [page.read_text("utf-8") for page in ROOT.glob("docs/**/*.md")]
    assert any((ROOT / "configs" / name).read_text("utf-8") in page for page in pages)


def test_the_example_runs_alike_on_several_workers_and_a_change_to_it_is_noticed(ranksel, monkeypatch):
    monkeypatch.setattr(Processes, "start_up_seconds", 0.0)
    Path("lab").mkdir()
    shutil.copy(EXAMPLE, "lab/queue.py")
    write_spec("lab/a.yaml", **STUDY)
    assert "on 2 cores" in ranksel("run lab/a.yaml --jobs 2 --out two").stderr
    alone = package.run("lab/a.yaml", jobs=1, out="one")
    assert alone.equals(package.load_results("two"))
    assert alone.policy.tolist() == ["queue.py:Challenger", "equal"]
    assert alone.pfs_high[0] < alone.pfs_low[1]
    assert "Already finished" in ranksel("run one/resolved.yaml --out one").stderr
    Path("lab/queue.py").write_text(EXAMPLE.read_text("utf-8").replace("0.5", "0.6"))
    assert "--force" in ranksel("run lab/a.yaml --out one", status=2).stderr


def test_a_change_to_an_imported_file_is_noticed_and_options_keep_their_case(ranksel):
    Path("own_policy_helper.py").write_text("SIGN = -1")
    code = " C: float = 1\n def scores(self, arms): return own_policy_helper.SIGN * self.C * arms.counts"
    Path("mine.py").write_text("import own_policy_helper\n" + HEAD + code)
    write_spec("a.yaml", **STUDY | {"policies": [{"type": "mine.py:A", "C": 2}], "replications": 5})
    assert package.run("a.yaml").allocation[0] == [0.2] * 5
    Path("own_policy_helper.py").write_text("SIGN = 1")
    assert "--force" in ranksel("run a.yaml", status=2).stderr


def test_what_a_policy_keeps_does_not_reach_the_next_block(tmp_path):
    code = " _t: int = 0\n def scores(self, arms):\n  self._t += 1\n  return arms.counts * (self._t - 30)"
    (tmp_path / "mine.py").write_text(HEAD + code)
    trial = trial_of(FIVE, f"{tmp_path}/mine.py:A", [100])
    assert trial.run(range(8))[100].counts.tolist() == trial.run(range(8))[100].counts.tolist()


def test_an_entry_point_adds_a_policy(monkeypatch):
    point = EntryPoint("challenger", "own_policy:Challenger", "ranksel.policies")
    monkeypatch.syspath_prepend(EXAMPLE.parent)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(registry, "entry_points", lambda group: [point] * (group == point.group))
    monkeypatch.setitem(vars(POLICIES), "paths", registry.Registry.paths.func(POLICIES))
    counts = outcomes_of(FIVE, {"type": "challenger", "leader_share": 0.99}, 1000, 50).counts
    assert counts.max(axis=1).mean() > 700


@pytest.mark.parametrize(
    ("code", "name", "words"),
    [
        ("", "other.py:A", "cannot read"),
        ("x = 1\n1 / 0", "mine.py:A", "mine.py could not be loaded: ZeroDivisionError at line 2"),
        ("class Abc: ...", "mine.py", "name the class too"),
        ("class Abc: ...", "mine.py:abc", "defines no class 'abc'"),
        (HEAD + " def __init__(self): ...\n scores = lambda self, arms: 0", "mine.py:A", "defines __init__"),
        ("class A: ...", "mine.py:A", "Subclass ranksel.SequentialPolicy"),
        (
            "import ranksel\nclass A(ranksel.SequentialPolicy):\n scores = lambda self, arms: arms.means.T",
            "mine.py:A",
            "returned the shape",
        ),
    ],
)
def test_a_faulty_policy_is_explained(ranksel, code, name, words):
    Path("mine.py").write_text(code)
    write_spec("a.yaml", **STUDY | {"policies": [name]})
    assert words in ranksel("run a.yaml", status=2).stderr


def test_a_policy_cannot_change_what_it_is_shown(ranksel):
    Path("mine.py").write_text(
        "import ranksel\nclass A(ranksel.SequentialPolicy):\n def scores(self, arms): arms.means[0] = 9"
    )
    write_spec("a.yaml", **STUDY | {"policies": ["mine.py:A"]})
    assert "A.scores failed at line 3 of mine.py" in ranksel("run a.yaml", status=1).stderr
    with pytest.raises(ValueError, match="read-only"):
        package.run("a.yaml")


def test_another_studys_file_does_not_hide_a_package_of_the_same_name(tmp_path):
    scores = " def scores(self, arms): return SIGN * arms.counts"
    files = {
        "one/shadow.py": "SIGN = 1\n" + HEAD + scores,
        "two/shadow/inner.py": "SIGN = -1",
        "two/mine.py": "from shadow.inner import SIGN\n" + HEAD + scores,
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert outcomes_of(FIVE, f"{tmp_path}/one/shadow.py:A", 100, 1).counts.max() == 60
    assert outcomes_of(FIVE, f"{tmp_path}/two/mine.py:A", 100, 1).counts.max() == 20
