"""Any text gives a spec or a clear error, and a spec's faults come all at once."""

import copy
import json
from contextlib import suppress
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from ranksel.api.checking import check_spec
from ranksel.core.errors import InputError
from ranksel.spec.experiment import Experiment
from ranksel.spec.reader import read_yaml
from ranksel.studies.grid import jobs_of
from ranksel.user_code.loading import CodeWithheldError, withheld
from tests.support import FIVE, ROOT, write_spec

SPECS = {
    path: yaml.safe_load(path.read_bytes())
    for path in sorted(ROOT.glob("*/**/*.yaml"))
    if path.relative_to(ROOT).parts[0] in ("configs", "experiments")
}
WORDS = [
    "",
    " ",
    "0",
    "-1",
    "1",
    "2",
    "0.5",
    "1e30",
    "1e400",
    "nan",
    "1,5",
    "²",
    "é\0",
    "~x/y.csv",
    "a.py:b",
    "x.npy",
    ".",
    "type",
    "equal",
    "normal",
    "mean",
    "problem.sds",
    "policies.0",
    "0.0",
]
VALUES = st.recursive(
    st.none() | st.sampled_from(WORDS),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(WORDS), inner, max_size=2),
    max_leaves=4,
)
PIECES = [
    *"[]{}:,-?|>'\"#%!&*\\\t\n a1é\0\xa0\ufeff",
    "&x ",
    "*x",
    "<<: ",
    "---\n",
    "!!str ",
    ": ",
    "\\ud83d",
    "\udc80",
]


def places(node):
    if isinstance(node, dict | list):
        for key in list(node if isinstance(node, dict) else range(len(node)))[:8]:
            yield node, key
            yield from places(node[key])


# Hypothesis's own default, which it would find by encoding every character.
CHARACTERS = st.characters(exclude_categories=["Cs"])


@settings(max_examples=1500)
@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join) | st.text(CHARACTERS))
def test_any_text_is_read_or_refused_by_name(text):
    try:
        json.dumps(read_yaml(text, "spec.yaml")[0])
    except InputError as error:
        assert str(error).startswith("spec.yaml")  # noqa: PT017


@settings(max_examples=600)
@given(st.sampled_from(list(SPECS)), st.integers(0, 10**6), VALUES)
def test_any_value_at_any_place_of_a_real_spec(tmp_path_factory, origin, place, value):
    data, path = copy.deepcopy(SPECS[origin]), tmp_path_factory.getbasetemp() / "mutant.yaml"
    if origin.parent.name != "configs":  # one point is enough, and far quicker
        data.pop("sweep", None)
    node, key = (found := list(places(data)))[place % len(found)]
    node[key] = value
    try:
        with withheld(), suppress(CodeWithheldError):
            assert all(map(jobs_of, Experiment.load(write_spec(path, **data)).points))
    except InputError as error:
        assert str(error).startswith(str(path))  # noqa: PT017


def test_faults_of_every_stage_come_together(tmp_path):
    policies = ["ocab", {"type": "ocba", "initial": 50}, "equal", "equal"]
    spec = write_spec(tmp_path / "a.yaml", problem=FIVE, policies=policies, budgets=100, sead=1, ties="maybe")
    with pytest.raises(InputError) as caught:
        check_spec(spec, [])
    keys = [line.split(": ")[1] for line in str(caught.value).splitlines()]
    assert sorted(keys) == ["policies.0", "policies.1.initial", "policies.3", "sead", "ties"]


def test_each_points_faults_are_told_once(ranksel):
    sweep = {"problem.sds": ["x", 1, -1], "seed": [1, 2, 3]}
    write_spec("a.yaml", problem=FIVE, policies="equal", budgets=100, goal="most", sweep=sweep)
    write_spec("b.yaml", problem=FIVE | {"names": ["one"]}, policies="equal", budgets="many")
    lines = ranksel("sweep .", status=2).stderr.splitlines()
    assert sorted(line.split(": ")[1].removesuffix(".0") for line in lines) == [
        "budgets",
        "goal",
        "problem.names",
        "problem.sds",
        "problem.sds",
    ]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "tabs.json",
            json.dumps(
                {"problem": FIVE, "policies": "equal", "budgets": 1e2, "description": "é🎲"}, indent="\t"
            ),
        ),
        (
            "pasted.yml",
            f"problem:\n\xa0\xa0<<: {FIVE | {'type': 'poisson'}}\n\xa0 Type: normal\n"
            "policies: equal\nbudgets: 100\ndescription: é🎲",
        ),
    ],
    ids=["json", "pasted"],
)
def test_specs_from_other_programs(ranksel, name, text):
    Path(name).write_text(text, encoding="utf-8")
    Path("package.json").write_text("{}")
    assert "é🎲" in ranksel("sweep .").stdout


def test_a_path_as_windows_and_macos_spell_it(ranksel):
    Path("donne\u0301es").mkdir()
    Path("donne\u0301es/x.csv").write_text("1\n2\n")
    write_spec(
        "é.yaml", problem={"type": "glm", "family": "normal", "theta": 1, "features": "données\\x.csv"}
    )
    assert json.loads(ranksel("solve é.yaml --format json").stdout)["means"] == [1, 2]
