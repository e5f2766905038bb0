from pathlib import Path

import numpy as np
import pytest
import yaml

from ranksel.core.errors import InputError
from ranksel.spec.experiment import Change, Experiment

PLAIN = "problem: {type: normal, means: [0.1, 0], sds: 0.5}\npolicies: [equal]\nbudgets: [100]\n"
PAIR = "problem: {type: normal, means: [1, 0]}\n"
RUNS = PAIR + "budgets: [100]\n"
LINE = "problem: {type: glm, family: normal, theta: [1, 2], features: %s}\n"


@pytest.fixture
def load(tmp_path):
    def load(text, *changes):
        path = tmp_path / "spec.yaml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return Experiment.load(path, [Change.parse("--set", change) for change in changes])

    return load


@pytest.mark.parametrize(
    "text",
    [
        "problem: {type: normal, means: [1e-1, 0], sds: 5e-1}\npolicies: equal\nbudgets: 1e2\n",
        "\ufeffProblem:\r\n  Type: Normal\r\n  Means: [.1, 0]\r\n  SDs: 0.5\r\n"
        "Policies: [EQUAL]\r\nBudgets: 100\r\n",
        PLAIN.encode("utf-16"),
        '{"problem": {"type": "normal", "means": [0.1, 0], "sds": [0.5]},'
        '"policies": ["equal"], "budgets": 100}',
        "---\nproblem: {<<: {type: normal, sds: 9}, sds: 0.5, means: [0.1, 0]}\n"
        "policies: [{type: equal}]\nbudgets: {start: &n 100, stop: *n, step: 1_0}\n---\n",
    ],
)
def test_a_spec_means_the_same_however_it_is_typed(load, text):
    assert load(text).resolved(Path()) == load(PLAIN).resolved(Path())


def test_names_stay_as_typed(load):
    text = (
        "problem: {type: poisson, means: [1, 2, 3, 4, 5, 6], names: [no, 007, 1.10, 12:30, 1e3, 2026-01-01]}"
    )
    assert load(text).points[0].setting.names == ["no", "007", "1.10", "12:30", "1e3", "2026-01-01"]


def test_a_range_of_budgets_includes_its_stop(load):
    assert load(PAIR + "budgets: {start: 100, stop: 350, step: 100}").points[0].spec.budgets == [
        100,
        200,
        300,
        350,
    ]


@pytest.mark.parametrize("features", ["{a: [1, 1], b: [0.5, 2]}", "f.csv", "f.npy"])
def test_features_in_each_form(load, tmp_path, features):
    (tmp_path / "f.csv").write_text("a;b\n1;0,5\n1;2\n")
    np.save(tmp_path / "f.npy", [[1, 0.5], [1, 2]])
    assert load(LINE % features).points[0].population.means.tolist() == [2, 5]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            PLAIN + "replicatoins: 10",
            "spec.yaml, line 4: replicatoins: unknown key. Did you mean 'replications'?",
        ),
        (
            RUNS + "policies:\n- equal\n- ocab",
            "line 5: policies.1: there is no policy called 'ocab'. Did you mean 'ocba'?",
        ),
        (
            RUNS + "policies:\n- type: ocba\n  bacth: 2",
            "line 5: policies.0.bacth: unknown key. Did you mean 'batch'?",
        ),
        (PLAIN + "budgets: [200]", "line 4: 'budgets' is given twice, here and on line 3"),
        (PLAIN + "Budgets: [200]", "given twice, in different letter cases"),
        ("problem:\n\ttype: normal", "line 2: a tab in the indentation"),
        ("problem: {type: normal, means: [1, 0]\nseed: 1", "not valid YAML"),
        (PLAIN + "seed: !!python/object/apply:builtins.len [[1]]", "line 4: the tag"),
        (PLAIN + "---\nseed: 1", "a second document"),
        ("", "a spec is a mapping"),
        ("description: caf\xe9".encode("latin-1"), "line 1: this is not UTF-8"),
        ("seed: " + "[" * 60 + "]" * 60, "limit of 40 levels"),
        (
            "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(30)),
            "2,000,000 values",
        ),
        (
            "problem:\n  type: bernoulli\n  means:\n  - 0.5\n  - 1.2",
            "line 5: problem.means.1: '1.2' is too large",
        ),
        ("problem: {type: normal, means: [1, nan]}", "'nan' is not a finite number"),
        ("problem: {type: normal, means: [1]}", "from 2 to 2,000,000 arms"),
        ("problem: {type: normal, means: [1, 0], sds: [1, 2, 3]}", "`sds` is for 3 arms, but `means` has 2"),
        ("problem: {type: normal, means: [1, 0], names: [a, a]}", "2 arms are called 'a'"),
        ("problem: {means: [1, 0]}", "name the problem"),
        (PLAIN + "replications: 10,000", "thousands without a separator"),
        (PLAIN + "replications: 2.5", "'2.5' is not a whole number"),
        (PLAIN + "seed:", "seed: this has no value"),
        (PLAIN + "goal: minimise", "'max' or 'min'"),
        (PLAIN + "name: ../up", "cannot name a results folder"),
        (PLAIN + "estimator: glm", "line 4: estimator: the glm estimator needs to know how the arms differ"),
        (LINE % "[[1, 0, 0], [1, 1, 0]]", "`theta` has 2 values, but `features` has 3 columns"),
        (LINE % "[[1, 0], [1]]", "problem.features.1: this row has 1 values, and the first has 2"),
        (LINE % "missing.csv", "missing.csv: no such file"),
        (LINE.replace("normal", "exponential") % "[[1, 0], [1, 1]]", "arm 1 has the predictor 1"),
        (PAIR + "policies: [equal]", "budgets: a run needs this key"),
        (RUNS + "policies: [equal, equal]", "two policies are called 'equal'"),
        (RUNS + "policies: [{type: ocba, initial: 60}]", "come to 120, which is more than the budget of 100"),
        (RUNS + "policies: [{type: ocba, initial: 1}]", "a sample variance takes 2 samples"),
        (RUNS + "policies: [static]", "either `weights` or a `criterion`"),
        (RUNS + "policies: [{type: static, weights: [0, 0]}]", "at least one must be above 0"),
        (RUNS + "policies: [glm_dynamic]", "plans by a fitted GLM"),
        (PLAIN + "sweep:\n  problem.sds:\n  - 1\n  - -2", "line 7: problem.sds.0: '-2' is too small"),
        (PLAIN + "sweep:\n  problem.sd: [1, 2]", "line 5: problem.sd: unknown key. Did you mean 'sds'?"),
        (PLAIN + "sweep:\n  policies.3.batch: [1, 2]", "line 5: cannot set policies.3.batch"),
        (PLAIN + "sweep: {problem.means.0: [1, 2], problem.means: [[1, 0]]}", "would undo the axis"),
        (PLAIN + "sweep: {seed: [1, 1]}", "listed twice"),
    ],
)
def test_a_fault_is_named_with_its_place(load, text, words):
    with pytest.raises(InputError) as caught:
        load(text).points[0].passes()
    assert words in str(caught.value)


def test_faults_in_different_keys_come_at_once(load):
    with pytest.raises(InputError) as caught:
        load("problem: {type: normal, means: [1, x]}\nseeed: 1\npolicies: [eqal]")
    assert len(str(caught.value).splitlines()) == 3


def test_set_reaches_into_lists_and_bare_names(load):
    changes = "problem.means.1=-2", "policies.OCBA.batch=5", "policies.0.label=007", "budgets=[50, 1e2]"
    spec = load(RUNS + "policies: [equal, ocba]", *changes).points[0].spec
    assert (spec.problem.means, spec.budgets) == ([1, -2], [50, 100])
    assert (spec.policies[0].label, spec.policies[1].batch) == ("007", 5)
    with pytest.raises(InputError, match=r"--set problem\.sds=wide: problem\.sds\.0: 'wide' is not a number"):
        load(PLAIN, "problem.sds=wide")


def test_a_sweep_is_the_product_of_its_axes_and_set_replaces_one(load):
    text = PLAIN + "sweep:\n  problem.means: {near: [1, 0.9], far: [1, 0]}\n  problem.sds: [1, 2.5]"
    points = load(text).points
    assert [tuple(point.labels.values()) for point in points] == [
        ("near", 1),
        ("near", 2.5),
        ("far", 1),
        ("far", 2.5),
    ]
    assert (points[1].spec.problem.means, points[1].spec.problem.sds) == ([1, 0.9], [2.5])
    assert [point.spec.problem.sds for point in load(text, "problem.sds=7").points] == [[7], [7]]


@pytest.mark.parametrize(
    "text",
    [
        PLAIN + "sweep:\n  problem.type: [normal]\n  policies.0: [random, ocba]",
        "problem: {means: [0.5, 0.2]}\nsweep:\n  problem.type: [normal, bernoulli]",
        PAIR + "budgets: {start: 10, stop: 50, step: 20}\nsweep:\n  budgets.stop: [30, 90]",
        LINE % "f.csv"
        + "sweep:\n  problem.features: [f.csv, [[1, 1], [2, 2]]]\n  estimator.link: [log, identity]",
    ],
)
def test_the_resolved_spec_stands_alone(load, tmp_path, text):
    def meaning(experiment):
        return [(point.labels, point.spec.model_dump(exclude={"sweep"})) for point in experiment.points]

    (tmp_path / "f.csv").write_text("a,b\n1,0.5\n1,2\n")
    first = load(text)
    (tmp_path / "f.csv").unlink()
    assert meaning(load(yaml.safe_dump(first.resolved(Path())[0], sort_keys=False))) == meaning(first)
