"""Saved calls are expensive: each one counts once, whatever has happened to the file or the arms."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ranksel
from ranksel.tables.sheets import tidy
from tests.support import write_spec

pytestmark = pytest.mark.usefixtures("rough_chances")
MODEL = """
def gain(rng, x):
    with open("calls.log", "a") as log:
        log.write("x")
    return x + rng.normal()
"""
LOG = Path("out/observations.csv")


@pytest.fixture
def select(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.py").write_text(MODEL)

    def select(xs=(0, 0.1, 0.2), paired=False, spec=None, **options):
        problem = {"type": "simulator", "function": "model.py:gain", "grid": {"x": list(xs)}}
        write_spec("s.yaml", problem=problem | {"common_random_numbers": paired}, **spec or {})
        return ranksel.select("s.yaml", out="out", **options)

    return select


def calls():
    return Path("calls.log").stat().st_size


def assert_rests_on_every_row(advice):
    rows = pd.read_csv(LOG).groupby("arm").value.agg(["size", "mean"])
    for arm in advice.arms:
        assert (arm.n, arm.mean) == pytest.approx(tuple(rows.loc[arm.name]))


@pytest.mark.parametrize(
    "resaved",
    [
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: pd.read_csv(LOG).to_csv(sep=";", decimal=",", index=False).encode(),
        lambda text: (
            pd.read_csv(LOG).sort_values("value").iloc[:, ::-1].assign(note="a, b").to_csv().encode()
        ),
    ],
)
def test_a_file_that_was_saved_again_carries_on_and_is_kept(select, resaved):
    select(budget=40)
    LOG.write_bytes(content := resaved(LOG.read_text()))
    assert_rests_on_every_row(select(budget=60))
    assert (calls(), Path("out/observations-1.csv").read_bytes()) == (60, content)


@pytest.mark.parametrize(
    "extra", ["x=0,99,123,0.", "x=0,9", "x=0,99,123,0.5,c99-123-5f", "x=", '"x=0', "\0" * 30]
)
def test_a_row_that_was_cut_short_is_moved_aside_and_the_log_is_not_copied(select, extra):
    before, whole = select(budget=40), LOG.read_text()
    LOG.write_text(whole + extra)
    assert ranksel.advise(LOG).samples == 40
    after = select(budget=40)
    assert (after.arms, calls(), "cut short" in after.notes[0]) == (before.arms, 40, True)
    assert (LOG.read_text(), Path("out/cut_short.txt").read_text()) == (whole, extra + "\n")
    assert not Path("out/observations-1.csv").exists()
    assert select(budget=40) == before


def test_a_last_row_with_its_whole_id_needs_no_line_end(select):
    select(budget=40)
    LOG.write_text(LOG.read_text().rstrip())
    assert (ranksel.advise(LOG).samples, select(budget=50).samples, calls()) == (40, 50, 50)


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        ("x=0,99,123,fuor", "'fuor' is not a number"),
        ("x=0,,,5%", "'5%' is not a number"),
        ("x=0,,,1,5", "more numbers than"),
        ("x=0,,,1,5,7", "more numbers than"),
        ("x=0,,,1,030.5", "more numbers than"),
        ("x=0,,,", "no value"),
        (",,,3.5", "names no arm"),
        ("x=O,99,123,1.5", "never had an arm called 'x=O'"),
    ],
)
def test_a_row_that_cannot_be_read_is_refused_with_its_line(select, extra, words):
    select(budget=40)
    LOG.write_text(damaged := f"{LOG.read_text()}{extra}\n")
    for use in lambda: ranksel.advise(LOG), lambda: select(budget=60):
        with pytest.raises(ValueError, match=f"line 42: .*{words}"):
            use()
    assert (LOG.read_text(), calls()) == (damaged, 40)


def test_a_file_that_cannot_be_read_is_left_alone(select):
    select(budget=20)
    LOG.write_text(damaged := LOG.read_text().replace("value", "result"))
    with pytest.raises(ValueError, match="no column called value"):
        select(budget=40)
    assert (LOG.read_text(), calls()) == (damaged, 20)


@pytest.mark.parametrize("policy", ["auto", "equal", "sequential_halving", "ddoa"])
@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("xs", [(0.3, 0, 0.1, 0.2), (0.2, 0, 0.1), (0.1, 0.2)])
def test_other_arms_use_every_saved_row_and_repeat_no_seed(select, policy, paired, xs):
    select(paired=paired, budget=200)
    usable = pd.read_csv(LOG).arm.isin([f"x={x}" for x in xs]).sum()
    options = {"paired": paired, "spec": {"policies": policy}, "budget": 260, "keep": True}
    advice, rows = select(xs, **options), pd.read_csv(LOG)
    assert_rests_on_every_row(advice)
    assert (advice.samples, calls()) == (260, 460 - usable)
    assert f"Used {usable} of the 200 saved calls" in advice.notes[0]
    assert not rows.duplicated(["arm", "seed"] if paired else "seed").any()
    assert (rows.groupby("number").seed.nunique().max() == 1) == paired
    assert_rests_on_every_row(select(xs, **options))
    assert calls() == len(rows)


def test_a_selection_that_is_sure_stays_so_with_its_arms_in_another_order(select):
    first = select((0, 0.5, 1), delta=0.05)
    again = select((1, 0, 0.5), delta=0.05, keep=True)
    assert (again.stop, again.best, again.samples, calls()) == (True, "x=1", first.samples, first.samples)


@pytest.mark.parametrize("until", [{"budget": 50}, {"delta": 0.05}])
def test_rows_added_by_hand_count(select, until):
    select((0, 1), budget=40)
    LOG.write_text(LOG.read_text() + "x=0,,,0.25\nx=0,,,0.25\nx=1,999,7,1.5\nx=1,,,2")
    assert_rests_on_every_row(advice := select((0, 1), **until))
    assert advice.samples == calls() + 4


def test_a_row_that_is_there_twice_counts_once(select):
    before = select(budget=40)
    LOG.write_text(LOG.read_text() + LOG.read_text().splitlines()[5] + "\n")
    assert ranksel.advise(LOG).samples == 40
    assert select(budget=40).arms == before.arms


def test_a_smaller_budget_makes_no_call_and_leaves_none_out(select):
    before, advice = select(budget=100), select(budget=30)
    assert (advice.arms, calls()) == (before.arms, 100)
    assert "saved calls, and made 0 new. They pass the limit of 30" in advice.notes[0]


def test_advice_takes_the_selections_settings_unless_told_otherwise(select):
    chosen = select((0, 1, 2), paired=True, spec={"goal": "min"}, delta=0.01, indifference=0.5)
    advice = ranksel.advise(LOG)
    assert (advice.best, advice.stop, advice.promise) == ("x=0", True, chosen.promise)
    assert "goal min, paired, family normal, delta 0.01, indifference 0.5, stopping" in advice.notes[0]
    assert ranksel.advise(LOG, goal="max", paired=False).best == "x=2"
    select(budget=20, force=True)
    assert ranksel.advise("out/observations-1.csv").goal == "min"


def test_an_indifference_zone_procedure_promises_and_rules_out_no_more_than_it_can(select):
    advice = select((0, 0.01, 0.02), spec={"policies": {"type": "kn", "indifference": 1}}, delta=0.05)
    assert (advice.stop, len(advice.contenders)) == (True, 3)
    assert "the best arm leads all others by the indifference of 1" in advice.promise


@pytest.mark.parametrize(
    ("value", "is_noted"),
    [
        ("random.Random(42).gauss(x, 1)", True),
        ("round(x)", True),
        ("random.Random(next(CALLS) % 7).gauss(x, 1)", True),
        ("{'value': random.Random(42).gauss(x, 1), 'seconds': next(CALLS)}", True),
        ("{'value': round(x), 'seconds': rng.random()}", False),
        ("rng.poisson(1) / 3", False),
        ("max(rng.normal(), 0)", False),
    ],
)
def test_a_model_that_seeds_itself_is_noticed(select, value, is_noted):
    model = f"import itertools, random\nCALLS = itertools.count()\ndef gain(rng, x): return {value}"
    Path("model.py").write_text(model)
    for advice in select(budget=60), ranksel.advise(LOG):
        assert ("seed seems unused" in json.dumps(advice.notes)) == is_noted


def test_a_model_that_changes_folder_loses_no_call(select, tmp_path):
    Path("model.py").write_text(
        "import os\ndef gain(rng, x):\n os.chdir(os.path.dirname(__file__) + '/out')\n return rng.normal()"
    )
    select(budget=20)
    assert len(pd.read_csv(tmp_path / LOG)) == 20


@pytest.mark.parametrize("backup", ["backup.csv", "backup.xlsx", "backup.json", "a DataFrame"])
def test_a_backup_given_as_earlier_results_adds_nothing(select, backup):
    before = select(budget=40)
    rows = pd.read_csv(LOG, converters={"value": float})
    rows.to_csv("backup.csv", index=False, float_format="%.9g")
    rows.to_excel("backup.xlsx", index=False)
    rows.to_json("backup.json", orient="records")
    after = select(budget=80, earlier=rows[["arm", "value"]] if backup == "a DataFrame" else backup)
    assert (before.samples, after.samples, calls(), len(pd.read_csv(LOG))) == (40, 80, 80, 80)


def test_earlier_results_are_known_again_after_rounding_and_new_ones_are_not_taken_for_them(select):
    rng = np.random.default_rng(0)
    first, more = (
        pd.DataFrame({"arm": ["x=0", "x=0.1"] * 20, "value": rng.normal(size=40)}) for _ in range(2)
    )
    select(budget=50, earlier=first)
    pd.read_csv(LOG).to_csv(LOG, index=False, float_format="%.9g")
    select(budget=50, earlier=pd.concat([first, more]))
    assert pd.read_csv(LOG).seed.isna().sum() == 80


def test_a_rounded_copy_of_a_row_counts_once_and_another_value_with_its_seed_counts(select):
    select(budget=30)
    rows = pd.read_csv(LOG)
    LOG.write_text(LOG.read_text() + rows.to_csv(index=False, header=False, float_format="%.4g"))
    assert ranksel.advise(LOG).samples == 30
    LOG.write_text(LOG.read_text() + rows.assign(value=rows.value + 1e-3).to_csv(index=False, header=False))
    assert ranksel.advise(LOG).samples == 60


@pytest.mark.parametrize(
    "copy", ["out/observations copy.csv", "out/observations.xlsx", "link.csv", "moved.csv"]
)
def test_a_copy_of_the_file_keeps_its_goal_or_says_that_it_cannot(select, copy):
    select(xs=(0, 5), spec={"goal": "min"}, budget=30)
    if copy == "link.csv":
        Path(copy).symlink_to(LOG)
    else:
        getattr(pd.read_csv(LOG), "to_excel" if copy.endswith("xlsx") else "to_csv")(copy, index=False)
    advice = ranksel.advise(copy)
    assert "give --goal min" in advice.notes[0] if copy == "moved.csv" else advice.best == "x=0"


def test_advice_leaves_out_an_arm_that_the_selection_has_dropped(select):
    select(xs=(0, 5, 10), budget=30)
    assert select(xs=(0, 5), budget=30, keep=True).best == (advice := ranksel.advise(LOG)).best == "x=5"
    assert "has dropped, such as 'x=10'" in str(advice.notes)
    assert select(xs=(0, 5, 10), budget=90, keep=True).best == ranksel.advise(LOG).best == "x=10"


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("is_reordered", [False, True])
@pytest.mark.parametrize("has_ids", [False, True])
@pytest.mark.parametrize("names", [("3.1", "3.10", "3.11"), ("007", "1.50", "2")])
def test_arms_whose_names_were_saved_again_as_numbers_keep_their_calls(
    select, names, paired, is_reordered, has_ids
):
    arms = {name: {"x": x} for name, x in zip(names, (0, 10, 7), strict=True)}
    problem = {
        "type": "simulator",
        "function": "model.py:gain",
        "arms": arms,
        "common_random_numbers": paired,
    }
    before = ranksel.select({"problem": problem}, out="out", budget=60)
    rows = pd.read_csv(LOG, converters={"value": float})
    rows.drop(columns=[] if has_ids else "call_id").to_csv(LOG, index=False)
    if paired and "3.10" in names and not has_ids:
        for use in (
            lambda: ranksel.advise(LOG),
            lambda: ranksel.select({"problem": problem}, out="out", budget=60),
        ):
            with pytest.raises(ValueError, match=r"'3\.1' and '3\.10' have all been saved as"):
                use()
        return
    assert {arm.name: arm.n for arm in ranksel.advise(LOG).arms} == {arm.name: arm.n for arm in before.arms}
    problem["arms"] = dict(reversed(arms.items())) if is_reordered else arms
    after = ranksel.select({"problem": problem}, out="out", budget=60, keep=is_reordered)
    assert ({arm.name: arm.n for arm in after.arms}, calls()) == (
        {arm.name: arm.n for arm in before.arms},
        60,
    )


@pytest.mark.parametrize(
    ("first", "then", "named"),
    [
        (
            {"arms": {"a": {"x": 0}, "b": {"x": 1}, "c": {"x": 2}}},
            {"arms": {"a": {"x": 2}, "b": {"x": 1}, "c": {"x": 0}}},
            "'a', 'c'",
        ),
        ({"grid": {"x": [0, 1]}, "names": ["a", "b"]}, {"grid": {"x": [0, 5]}, "names": ["a", "b"]}, "'b'"),
        ({"grid": {"x": [0, 1]}}, {"grid": {"x": [2, 1, 0]}}, None),
    ],
)
def test_arms_that_keep_their_names_but_not_their_parameters_are_named(select, first, then, named):
    def select_with(arms, **options):
        problem = {"type": "simulator", "function": "model.py:gain"} | arms
        return ranksel.select({"problem": problem}, out="out", budget=40, **options)

    select_with(first)
    with pytest.raises(ValueError, match="keep=True") as refusal:
        select_with(then)
    words = f"of {named} were made with other parameters" if named else "other parameters"
    for message in (str(refusal.value), str(select_with(then, keep=True).notes)):
        assert (words in message) == bool(named)


def test_advice_on_a_selection_by_kn_repeats_it_or_says_that_it_goes_by_another_rule(select):
    chosen, advice = select(xs=(0, 0.1), delta=0.05, indifference=1, policy="kn"), ranksel.advise(LOG)
    assert (advice.best, advice.stop, advice.promise) == (chosen.best, True, chosen.promise)
    advice = ranksel.advise(LOG, indifference=0)
    assert (advice.stop, "goes by the rule of kn" in str(advice.notes)) == (False, True)


def test_rows_that_are_there_twice_count_once_however_many_share_a_seed(select):
    select(budget=30)
    LOG.write_text(LOG.read_text() + 2 * "".join(f"x=0,,7,{value}.5\n" for value in range(150)))
    assert ranksel.advise(LOG).samples == 180


def test_a_log_is_known_by_its_content_whatever_its_suffix(select):
    select(budget=30)
    rows, text = pd.read_csv(LOG), LOG.read_text()
    (cut := LOG.with_suffix(".bak")).write_text(text[:-12])
    advice = ranksel.advise(cut)
    assert (advice.samples, "cut short" in str(advice.notes)) == (29, True)
    rows.to_excel(workbook := Path("saved.xlsx"), index=False)
    workbook.replace(LOG)
    assert (select(budget=30).samples, calls()) == (30, 30)


def test_a_backup_rounded_to_whole_numbers_adds_nothing(select):
    select(xs=(1000, 1030), budget=40)
    pd.read_csv(LOG).round().to_csv("backup.csv", index=False, float_format="%.0f")
    assert select(xs=(1000, 1030), budget=40, earlier="backup.csv").samples == 40


@pytest.mark.parametrize(
    ("form", "words"),
    [
        (lambda value: f"{value:,.2f}", None),
        (lambda value: f"{value:,.2f}".translate(str.maketrans(",.", ".,")), None),
        (lambda value: f"{value:,.2f}".replace(",", "'"), None),
        (lambda value: f"{value:,.0f}".replace(",", "\u00a0"), None),
        (lambda value: f"{value:,.0f}", "could mark decimals or thousands"),
        (lambda value: f"{value:,.0f}".replace(",", "."), "could mark decimals or thousands"),
    ],
)
def test_thousands_separators_are_read_or_refused(select, form, words):
    before, rows = select(xs=(990, 1030), budget=40), pd.read_csv(LOG)
    rows.assign(value=rows.value.map(form)).to_csv(LOG, index=False)
    if words:
        with pytest.raises(ValueError, match=f"line \\d+: .*{words}"):
            ranksel.advise(LOG)
    else:
        means = [arm.mean for arm in select(xs=(990, 1030), budget=40).arms]
        assert (means, calls()) == (pytest.approx([arm.mean for arm in before.arms], abs=0.5), 40)


@pytest.mark.parametrize("name", ["a\r", "a\rb", " a", "e\u0301", "a\nb", "=a", 'a"'])
def test_odd_names_keep_their_calls_in_either_format(select, name):
    def run(**options):
        return ranksel.select(
            lambda rng, arm: rng.normal(), arms={name: {"arm": 0}, "b": {"arm": 1}}, out="out", **options
        )

    before = run(budget=20)
    assert run(budget=20).arms == ranksel.advise(LOG, next=0).arms == before.arms
    assert not Path("out/observations-1.csv").exists()
    if "\r" not in name:  # which format 1 could not hold
        record = json.loads((path := LOG.with_name("selection.json")).read_text())
        arms = {tidy(each): digest for each, digest in record["arms"].items()}
        path.write_text(json.dumps(record | {"format_version": 1, "arms": arms}))
        pd.read_csv(LOG, converters={"value": float}).drop(columns="call_id").to_csv(LOG, index=False)
        assert (run(budget=20).arms, len(pd.read_csv(LOG))) == (before.arms, 20)


def test_pairing_a_log_by_its_seeds_is_the_selections_own_pairing(select):
    select(xs=(0, 1, 9), paired=True, budget=30)
    chosen = select(xs=(0, 1), paired=True, budget=40, keep=True)
    assert ranksel.advise(LOG, pair_by="seed", next=0).arms == chosen.arms
    assert "as a plain table" in ranksel.advise(LOG, where="number=0").notes[0]


@pytest.mark.parametrize(
    "part",
    [
        {"description": {"features": [[1], [2]]}},
        {"description": {"features": [[1], [2], [3, 4]]}},
        {"description": {"features": [[1], [2], [np.nan]]}},
        {"description": {"features": [[1], [2], [3]], "feature_names": ["a", "b"]}},
        {"description": {"parameters": {"x": [1, 2]}}},
        {"settings": {"on_failure": {"value": np.inf}}},
    ],
)
def test_a_record_whose_numbers_cannot_be_used_is_damaged(select, part):
    select(budget=20)
    path = LOG.with_name("selection.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | part))
    with pytest.raises(ValueError, match="is damaged"):
        select(budget=20)


def test_a_damaged_record_is_named(select):
    select(budget=20)
    LOG.with_name("selection.json").write_text('{"format_ver')
    with pytest.raises(ValueError, match="is damaged"):
        select(budget=20)
    assert (select(budget=20, keep=True).samples, calls()) == (20, 20)
