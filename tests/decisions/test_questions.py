"""Limits, trade-offs and short lists in `advise`, `select` and `Selection`."""

import json
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ranksel as rs
from tests.support import write_spec

MEANS = {"lean": (10, 9), "mid": (14, 4), "rich": (20, 2), "waste": (22, 7)}
MODEL = """
def desk(rng, servers):
    late = rng.random() < 1 / servers
    return {"cost": 10 * servers, "wait": rng.normal(10 / servers, 0.5), "late": late, "seed": 1, "tag": "x"}
"""
PROGRAM = r"""
echo starting
[ "$1" = 3 ] && extra=', "extra": 7'
printf '{\n "a": [%s], "b": 0.5%s%s\n}\n' $1 $2 "$extra"
"""
DESK = {"type": "simulator", "function": "model.py:desk", "grid": {"servers": [2, 3, 4, 5, 6]}}


def runs(size=60):
    """Whose means are exactly MEANS."""
    rng = np.random.default_rng(0)
    rows = [
        (name, number, *values)
        for name, means in MEANS.items()
        for number, values in enumerate(means + stats.zscore(rng.normal(size=(size, 2))))
    ]
    return pd.DataFrame(rows, columns=["design", "run", "cost", "wait"])


def verdicts(advice):
    return [": ".join(filter(None, [arm.verdict, arm.reason])) for arm in advice.arms]


@pytest.mark.parametrize("more", [{}, {"paired": True}, {"once": True}, {"stopping": "asymptotic"}])
@pytest.mark.parametrize(
    ("options", "best", "expected"),
    [
        (
            {"goal": "min", "subject_to": "wait <= 5"},
            "mid",
            ["out: seems to break wait ≤ 5", "in", "out: beaten by mid", "out: seems to break wait ≤ 5"],
        ),
        ({"value": "cost", "subject_to": "wait <= 1"}, None, ["out: seems to break wait ≤ 1"] * 4),
        (
            {"value": "cost", "goal": "min", "subject_to": "wait <= 4.01"},
            "mid",
            [
                "out: seems to break wait ≤ 4.01",
                "open: may break wait ≤ 4.01",
                "open: beaten by mid, if that is feasible",
                "out: seems to break wait ≤ 4.01",
            ],
        ),
        (
            {"value": "cost", "top": 3, "subject_to": "wait <= 5"},
            "rich",
            ["out: seems to break wait ≤ 5", "in", "in", "out: seems to break wait ≤ 5"],
        ),
        ({"value": "wait", "top": 3}, "lean", ["in", "in", "out: beaten by lean and 2 more", "in"]),
        ({"pareto": ["cost:min", "wait:min"]}, "lean", ["in", "in", "in", "out: beaten by mid"]),
        ({"pareto": {"cost": "max", "wait": "min"}}, "waste", ["out: beaten by rich"] * 2 + ["in"] * 2),
        (
            {"feasible": True, "subject_to": ["wait <= 8", "cost <= 20.01"]},
            "mid",
            [
                "out: seems to break wait ≤ 8",
                "in",
                "open: may break cost ≤ 20.01",
                "out: seems to break cost ≤ 20.01",
            ],
        ),
    ],
)
def test_each_question_with_its_reasons(options, best, expected, more):
    advice = rs.advise(runs(), arm="design", **options, **more)
    assert (advice.best, verdicts(advice)) == (best, expected)
    assert advice.stop == all("open" not in each for each in expected)
    assert advice.answer == tuple(
        name for name, each in zip(MEANS, expected, strict=True) if each == "in" or "may break" in each
    )
    assert advice.stop or all(arm.verdict == "open" for arm in advice.arms if arm.next)


def test_a_tolerance_ends_a_doubt_about_its_own_output_only():
    options = {"arm": "design", "value": "cost", "goal": "min", "subject_to": "wait <= 4.01"}
    assert not rs.advise(runs(), indifference=1, **options).stop
    advice = rs.advise(runs(), indifference={"wait": 1}, **options)
    assert advice.stop
    assert "to within 1 in wait" in advice.promise
    assert advice.arms[1].p_best == pytest.approx(stats.t.cdf(0.01 * 59**0.5, 59), abs=0.015)


def test_outputs_have_their_own_intervals_families_and_gaps():
    frame = runs().assign(late=lambda own: own.run % 10 == 0, note="fine")
    frame.loc[:4, "wait"] = None
    advice = rs.advise(frame, arm="design", value="cost", subject_to="wait <= 5")
    wait, late = frame.wait[:60].dropna(), stats.binomtest(6, 60).proportion_ci()
    outputs = advice.arms[0].outputs
    assert list(outputs) == ["cost", "wait", "late"]
    assert list(outputs["wait"].values())[1:] == pytest.approx(
        stats.ttest_1samp(wait, 0).confidence_interval()
    )
    assert list(outputs["late"].values()) == pytest.approx([0.1, *late])


def test_an_arm_with_no_value_of_a_limited_output_is_never_the_answer():
    frame = runs()
    frame.loc[frame.design == "lean", "wait"] = None
    advice = rs.advise(frame, arm="design", value="cost", goal="min", subject_to="wait <= 5")
    assert (advice.best, advice.stop, advice.arms[0].reason) == ("mid", False, "has no sample of wait")
    assert advice.arms[0].next


def test_a_cost_that_cannot_vary_may_tie_and_may_sit_on_its_limit():
    def advice(size):
        frame = runs(size).assign(
            cost=lambda own: own.design.map({"lean": 1, "mid": 2, "rich": 2, "waste": 3})
        )
        return rs.advise(frame, arm="design", pareto=["cost:min", "wait:min"], subject_to="cost <= 2")

    assert not advice(29).stop
    assert verdicts(advice(30)) == ["in", "out: beaten by rich", "in", "out: seems to break cost ≤ 2"]
    assert "No arm's cost has varied" in advice(30).notes[-1]


def test_a_file_for_each_output_reads_as_the_columns_of_one(ranksel):
    for name in ("cost", "wait"):
        runs().pivot(index="run", columns="design", values=name).to_csv(f"{name}s.csv", index=False)
    runs().to_csv("runs.csv", index=False)
    options = "--value cost --goal min --paired --subject-to 'wait <= 4.1' --format csv"
    wide = ranksel(f"advise cost=costs.csv wait=waits.csv {options} --plot a.svg").stdout
    assert wide == ranksel(f"advise runs.csv --arm design {options}").stdout
    assert all(text in Path("a.svg").read_text() for text in ("wait ≤ 4.1", "Mean cost", "(lower is better)"))
    assert "the front" in (
        ranksel("advise costs.csv waits.csv --pareto costs:min --pareto waits:min --plot b.svg")
        and Path("b.svg").read_text()
    )
    Path("waits.csv").write_text("lean,mid,other\n1,2,3\n")
    assert "same arms" in ranksel(f"advise cost=costs.csv wait=waits.csv {options}", 2).output


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--arm design --value cost --subject-to 'wiat <= 5'", "no column 'wiat'. Did you mean 'wait'"),
        ("--arm design --value cost --subject-to wait", "--subject-to: 'wait' is not a constraint"),
        ("--arm design --value cost --sd run --count 9 --feasible --subject-to 'wait < 5'", "for each run"),
        ("--arm design --feasible", "needs a limit"),
        ("--arm design --pareto cost --pareto wait", "COLUMN:min"),
        ("--arm design --pareto cost:min --pareto wait:min --top 2", "different questions"),
        ("--arm design --value cost --top 4", "less than the number of arms"),
        ("--arm design --value cost --subject-to 'wait <= 5' --indifference wiat=1", "Did you mean 'wait'"),
        ("--feasible --subject-to 'wait <= 5'", "name the arms' column"),
    ],
)
def test_refusals(ranksel, options, words):
    runs(5).to_csv("runs.csv", index=False)
    assert words in ranksel(f"advise runs.csv {options}", 2).output


def test_a_selection_saves_every_output_and_another_question_uses_its_calls(ranksel):
    Path("model.py").write_text(MODEL)
    question = {"type": "best", "output": "cost", "subject_to": ["wait <= 2.2", "late <= 0.6"]}
    write_spec("desk.yaml", problem=DESK | {"family": {"late": "bernoulli"}}, question=question, goal="min")
    selected = json.loads(ranksel("select desk.yaml --delta 0.05 --out out --format json").stdout)
    saved = pd.read_csv("out/observations.csv")
    assert (selected["answer"], selected["stop"], selected["samples"]) == (["servers=5"], True, len(saved))
    assert list(saved) == ["arm", "number", "seed", "cost", "wait", "late", "seed (output)", "call_id"]
    advised = json.loads(ranksel("advise out/observations.csv --format json").stdout)
    assert all(advised[key] == selected[key] for key in ("answer", "stop", "promise"))
    assert "seed seems unused" not in str(advised["notes"] + selected["notes"])
    assert rs.advise("out/observations.csv", subject_to="wait <= 3").best == "servers=4"
    again = rs.select(
        "desk.yaml",
        budget=len(saved),
        out="out",
        changes={"question": {"type": "top", "m": 2, "output": "wait"}},
    )
    assert again.answer == ("servers=5", "servers=6")
    assert again.arms[0].outputs["cost"]["mean"] == 20
    assert pd.read_csv("out/observations.csv").equals(saved)


def test_a_program_prints_json_and_an_output_may_come_late(ranksel):
    Path("model.sh").write_text(PROGRAM)
    problem = {"type": "simulator", "command": ["sh", "model.sh", "{x}", "{seed}"], "grid": {"x": [1, 2, 3]}}
    write_spec("s.yaml", problem=problem, question={"type": "feasible", "subject_to": "a >= 2"})
    assert rs.select("s.yaml", budget=12, out="out").answer == ("x=2", "x=3")
    saved = pd.read_csv("out/observations.csv")
    assert saved.b.between(0.5, 0.6).all()
    assert saved.extra.fillna(0).tolist() == (7 * (saved.arm == "x=3")).tolist()


@pytest.mark.parametrize(
    ("question", "words"),
    [
        ("best", "which has several outputs. Choose one"),
        (
            {"type": "best", "output": "cost", "subject_to": "wiat <= 2"},
            "no output 'wiat'. Did you mean 'wait'",
        ),
        ({"type": "best", "output": "tag"}, "for tag, it returned 'x', which is not a finite number"),
    ],
)
def test_a_call_that_lacks_an_output(ranksel, question, words):
    Path("model.py").write_text(MODEL)
    write_spec("desk.yaml", problem=DESK, question=question)
    assert words in ranksel("select desk.yaml --budget 50", 1).output


def test_a_study_of_a_simulator_and_its_report(ranksel):
    Path("model.py").write_text(MODEL)
    means = {"cost": [20, 30, 40, 50, 60], "wait": [5, 10 / 3, 2.5, 2, 10 / 6]}
    questions = {
        "best": {"type": "best", "output": "cost", "subject_to": "wait <= 2.2"},
        "plain": {"type": "best", "output": "wait"},
    }
    keys = {
        "policies": ["equal"],
        "budgets": [25],
        "replications": 300,
        "goal": "min",
        "sweep": {"question": questions},
    }
    write_spec("desk.yaml", problem=DESK | {"means": means}, **keys)
    row = rs.run("desk.yaml", out="out", jobs=1).iloc[0]
    passes = stats.norm.cdf((2.2 - np.array(means["wait"])) / (0.5 / 5**0.5))
    assert row.pfs == pytest.approx(1 - passes[3] * np.prod(1 - passes[:3]), abs=4 * row.pfs_se)
    assert row.selection[3] == pytest.approx(1 - row.pfs)
    assert pd.read_parquet("out/truth.parquet").best[:5].tolist() == [False, False, False, True, False]
    assert len(pd.read_parquet("out/replications")) == 600
    assert "PFS" in ranksel("report out --no-figures").stdout


def test_a_loop_of_your_own_stops_where_advise_would():
    rng, rows = np.random.default_rng(0), []
    selection = rs.Selection(
        list(MEANS), delta=0.05, question={"type": "pareto", "goals": {"cost": "min", "wait": "min"}}
    )
    while calls := selection.ask():
        if len(rows) > 20:
            assert not rs.advise(pd.DataFrame(rows), pareto=["cost:min", "wait:min"]).stop
        for call in calls:
            rows.append(
                {"arm": call.arm, **dict(zip(("cost", "wait"), rng.normal(MEANS[call.arm], 2), strict=True))}
            )
            selection.tell(call, rows[-1])
    assert selection.result().answer == ("lean", "mid", "rich")
    assert verdicts(selection.result()) == verdicts(
        rs.advise(pd.DataFrame(rows), pareto=["cost:min", "wait:min"])
    )


def test_a_tie_in_a_fixed_cost_does_not_keep_an_arm_in_the_pareto_set():
    frame = runs().assign(cost=lambda own: own.design.map({"lean": 1, "mid": 2, "rich": 2, "waste": 3}))
    frame.loc[frame.design == "mid", "wait"] -= 2.1
    frame["over"] = frame.wait.where(frame.design != "rich", frame.wait - 0.2)
    advice = rs.advise(frame, arm="design", pareto=["cost:min", "wait:min", "over:min"])
    assert (advice.answer, advice.stop) == (("lean", "mid", "rich"), False)
    assert [arm.verdict for arm in advice.arms] == ["in", "open", "open", "out"]


def test_a_limit_that_every_possible_mean_meets_needs_no_evidence():
    frame = runs().assign(late=0)
    assert rs.advise(frame, arm="design", feasible=True, subject_to="0 <= late <= 0.2").stop


def test_a_question_about_an_output_with_blanks_drops_no_saved_call(ranksel):
    Path("model.py").write_text(MODEL.replace('"seed": 1', '"delay": rng.random() if late else None'))
    write_spec("desk.yaml", problem=DESK, question={"type": "best", "output": "wait"})
    ranksel("select desk.yaml --budget 60 --out out")
    saved = Path("out/observations.csv").read_text()
    assert (
        "with no delay"
        in ranksel("select desk.yaml --budget 60 --out out --set question.output=delay", 2).output
    )
    assert Path("out/observations.csv").read_text() == saved
    assert "have no delay" in str(rs.advise("out/observations.csv", value="delay").notes)
    Path("out/observations.csv").write_text(saved.replace(",20.0,", ",?,", 1))
    assert "cost is not a number" in rs.select("desk.yaml", budget=60, out="out").notes[0]
    assert pd.read_csv("out/observations.csv").cost.count() == 59


def test_a_long_short_list_costs_what_its_mirror_does_and_has_its_verdicts():
    """The best 1,990 of 2,000 are those that are not among the worst 10."""
    rng = np.random.default_rng(0)
    values = np.r_[np.zeros(10), np.full(3, 0.1), np.full(1987, 9.0)][:, None] + rng.normal(size=(2000, 30))
    table = {"arm": np.repeat(np.arange(2000), 30), "value": values.ravel()}
    worst = rs.advise(table, top=10, goal="min", once=True)
    tracemalloc.start()
    best = rs.advise(table, top=1990, once=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000**2 * 8
    assert {arm.name for arm in best.arms} - set(best.answer) == set(worst.answer)
    assert [arm.verdict == "in" for arm in best.arms] == [arm.verdict == "out" for arm in worst.arms]
