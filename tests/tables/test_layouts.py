"""Tables as people have them. Each holds the two arms of RUNS, among things that are not data."""

import csv
import io
import json

import numpy as np
import pandas as pd
import polars as pl
import pytest

import ranksel

RUNS = {"old": [1.5, 3.5, 2.5], "new": [4.5, 6.5, 7.0]}
LONG = {"arm": "model", "value": "score"}
LAYOUTS = {
    "a counter anywhere": ("old,Epoch,new|1.5,1,4.5|3.5,2,6.5|2.5,4,7.0", {}),
    "dates and remarks": (
        "When,old,new,|2026-01-05,1.5,4.5,ok|2026-01-06,3.5,6.5,|2026-01-07,2.5,7.0,wet",
        {},
    ),
    "a saved index": ("Unnamed: 0,old,new|0,1.5,4.5|1,3.5,6.5|2,2.5,7.0", {}),
    "statistics below": ("run,old,new|1,1.5,4.5|2,3.5,6.5|3,2.5,7.0||Mean:,2.5,6.0|Std. dev.,1.0,1.3", {}),
    "statistics under names": (
        "set,old,new|iris,1.5,4.5|wine,3.5,6.5|cars,2.5,7.0|median,2.5,6.5|max,3.5,7.0",
        {},
    ),
    "statistics of other kinds": (
        "Sample,old,new|S1,1.5,4.5|S2,3.5,6.5|S3,2.5,7.0|Mean,2.5,6.0|CV (%),40.0,22.0",
        {},
    ),
    "ids and bands": ("user_id,old,new,old__MAX|907,1.5,4.5,9|312,3.5,6.5,9|455,2.5,7.0,9", {}),
    "labels that look like statistics": ("country,old,new|N,1.5,4.5|DE,3.5,6.5|SE,2.5,7.0", {}),
    "subtotals": (
        "model,score|old,1.5|old,3.5|old,2.5|old Total,7.5|Total,25.5|new,4.5|new,6.5|new,7.0",
        LONG,
    ),
    "sums with no label": ("old,new|1.5,4.5|3.5,6.5|2.5,7.0|7.5,18.0", {}),
    "means with no label": ("old,new|1.5,4.5|3.5,6.5|2.5,7.0||2.5,6.0|1.0,1.3", {}),
    "margins": ("seed,old,new,All|1,1.5,4.5,3.0|2,3.5,6.5,5.0|3,2.5,7.0,4.75|All,2.5,6.0,4.25", {}),
    "a column of differences": ("old,new,Difference|1.5,4.5,3.0|3.5,6.5,3.0|2.5,7.0,4.5", {}),
    "a column of means": ("old,new,Average|1.5,4.5,3.0|3.5,6.5,5.0|2.5,7.0,4.75", {}),
    "a wide title and units": ("Trial,March,2026||old,new|(s),(s)|1.5,4.5|3.5,6.5|2.5,7.0", {}),
    "missing marks": ("old,new|1.5,4.5|.,6.5|3.5,-|2.5,7.0", {}),
    "an ignored column": ("old,cost,new|1.5,9,4.5|3.5,7,6.5|2.5,8,7.0", {"ignore": "cost"}),
    "chosen columns": ("old,cost,new|1.5,9,4.5|3.5,7,6.5|2.5,8,7.0", {"value": ["old", "new"]}),
    "repeats across": ("model,run 1,run 2,run 3,mean|old,1.5,3.5,2.5,2.5|new,4.5,6.5,7.0,6.0", {}),
    "named repeats": ("model,a,b,c|old,1.5,3.5,2.5|new,4.5,6.5,7.0", LONG | {"value": ["a", "b", "c"]}),
    "means among the runs": (
        "model,rep,score|old,1,1.5|old,2,3.5|old,3,2.5|old,mean,2.5|new,1,4.5|new,2,6.5|new,3,7.0|new,,6.0",
        {"arm": "model"},
    ),
    "aggregates": (
        "model,score|old,1.5|old,3.5|old,2.5|old_mean,2.5|old_cv,0.4|new,4.5|new,6.5|new,7.0|mean,4.25|sd,2.2",
        LONG,
    ),
    "rows of another kind": (
        "model,score,state|old,1.5,ok|old,0,failed|old,3.5,ok|old,2.5,ok|new,4.5,OK|new,6.5,ok|new,7.0,ok",
        LONG | {"where": "state=ok"},
    ),
    "repeats within a seed": (
        "model,seed,score|old,1,1.0|old,1,2.0|old,2,3.5|old,3,2.5|new,3,7.0|new,1,4.5|new,2,6.5",
        LONG | {"pair_by": "seed"},
    ),
}


def saved(rows, delimiter, line_end, encoding, title):
    cells = [row.split(",") for row in rows.split("|")]
    if delimiter == ";":
        cells = [[cell.replace(".", ",") if cell[-1:].isdigit() else cell for cell in row] for row in cells]
    csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator=line_end).writerows(
        [*title, *cells]
    )
    return text.getvalue().encode(encoding)


def summary(advice):
    return [(arm.name, arm.n, pytest.approx(arm.mean)) for arm in advice.arms]


EXPECTED = [("old", 3, 2.5), ("new", 3, 6.0)]


@pytest.fixture
def advise(tmp_path):
    def on(content, **options):
        (tmp_path / "data").write_bytes(
            content if isinstance(content, bytes) else content.replace("|", "\n").encode()
        )
        return ranksel.advise(tmp_path / "data", **options)

    return on


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_reads_the_same_however_it_was_saved(advise, layout):
    rows, options = LAYOUTS[layout]
    for way in [
        (",", "\n", "utf-8", []),
        (";", "\r\n", "cp1252", [["Résultats"], []]),
        ("\t", "\r", "utf-16", []),
    ]:
        assert summary(advise(saved(rows, *way), **options)) == EXPECTED


RECORDS = [{"model": name, "score": value} for name, values in RUNS.items() for value in values]
BENCHMARKS = [
    *({"name": "old", "real_time": value, "time_unit": "ms"} for value in RUNS["old"]),
    {"name": "old_mean", "run_type": "aggregate", "real_time": 2.5, "time_unit": "ms"},
    *({"name": "new", "real_time": 1000 * value, "time_unit": "us"} for value in RUNS["new"]),
]
TIMED = [{"command": name, "mean": 9, "times": times, "exit_codes": [0] * 3} for name, times in RUNS.items()]


@pytest.mark.parametrize(
    ("content", "options", "best"),
    [
        (json.dumps(RUNS), {}, "new"),
        (pd.DataFrame(RUNS).to_json(), {}, "new"),
        (pd.DataFrame(RUNS).to_json(orient="split"), {}, "new"),
        (json.dumps({"title": "x", "runs": RECORDS}, indent=1), LONG, "new"),
        ("\r\n".join(map(json.dumps, RECORDS)), LONG, "new"),
        (
            json.dumps([{"is": {"a": name}, "score": each} for name, each in RUNS.items()]),
            {"arm": "is.a"},
            "new",
        ),
        (json.dumps([each | {"tags": [1, 2]} for each in RECORDS]), LONG, "new"),
        ('"old" "new"\n"1" 1.5 4.5\n"2" 3.5 6.5\n"3" 2.5 7', {}, "new"),
        (json.dumps({"results": TIMED}), {}, "old"),
        (json.dumps({"context": {}, "benchmarks": BENCHMARKS}), {}, "old"),
        (json.dumps({"results": TIMED}), {"goal": "max"}, "new"),
    ],
)
def test_an_export_reads_as_its_two_arms(advise, content, options, best):
    advice = advise(content, **options)
    assert (summary(advice), advice.best) == (EXPECTED, best)


def test_objects_in_python():
    long, wide = pd.DataFrame(RECORDS), pd.DataFrame(RUNS, index=pd.Index([10, 30, 31], name="when"))
    with_means = pd.concat([wide, wide.agg(["mean", "std"])])
    for data in [RUNS, wide, with_means, pl.DataFrame(RUNS), wide.T.add_prefix("seed")]:
        assert summary(ranksel.advise(data)) == EXPECTED
    for data in [long.set_index("model"), long.set_index("model").score, pl.from_pandas(long)]:
        assert summary(ranksel.advise(data, arm="model")) == EXPECTED
    assert [arm.n for arm in ranksel.advise({"a": [1.5, 2, 4], "b": (3.0, float("nan"))}).arms] == [3, 1]


@pytest.mark.parametrize("spread", ["sd", "se"])
def test_summaries_give_what_their_samples_would(spread):
    runs = pd.DataFrame(
        {"arm": list("aaaaaaabbbb"), "part": [0] * 3 + [1] * 8, "value": [1, 4, 2, 8, 5, 7, 6, 9, 12, 10, 15]}
    )
    rows = runs.groupby(["arm", "part"]).value.agg(mean="mean", sd="std", se="sem", n="size")
    advice, expected = (
        ranksel.advise(rows, arm="arm", value="mean", count="n", **{spread: spread}),
        ranksel.advise(runs),
    )
    for arm, same in zip(advice.arms, expected.arms, strict=True):
        assert (arm.n, arm.low, arm.gap_high, arm.next) == pytest.approx(
            (same.n, same.low, same.gap_high, same.next)
        )


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        ("tick,a,b|50,1,3|100,2,2|150,1,4|200,3,3|250,2,5", ["a", "b"]),
        ("a,b,c|3,1,3|5,2,2|6,1,4|8,3,3|9,2,5", ["a", "b", "c"]),
        ("Wall time,a,b|17.1,1,3|19.7,2,2|20.2,1,4|31.5,3,3", ["a", "b"]),
        ("Sample,t,a,b|1,0,1,3|2,30,2,2|3,60,1,4|4,90,3,3|5,120,2,5", ["a", "b"]),
        ("rate,run1,run2|0.1,1,3|0.01,2,5", ["0.1", "0.01"]),
        ("pool,seed1,seed2|lstm,1,3|max,2,5|mean,7,8|sum,9,9", ["lstm", "max", "mean", "sum"]),
        ("pool,seed1,seed2|lstm,1,3|max,2,5|All,1.5,4", ["lstm", "max"]),
        ("mean,median,max|1,2,9|2,1,3|4,4,1", ["mean", "median", "max"]),
        ("lstm,gru,max|1,2,9|2,1,3|4,4,1", ["lstm", "gru", "max"]),
        ("arm,value|mean,1|mean,2|max,3|max,5", ["mean", "max"]),
        ("arm,value|sort,1|sort,2|sort_max,3|sort_max,5", ["sort", "sort_max"]),
    ],
)
def test_only_what_is_not_an_arm_is_left_out(advise, rows, names):
    assert [arm.name for arm in advise(rows).arms] == names


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        ("model,accuracy,loss|a,0.9,2|b,0.8,3", {}, "--arm 'model'"),
        ("kind,speed,cost|x,1,2|x,2,2|y,3,1|y,4,1", {}, "--ignore 'kind'"),
        ("Soil,Variety,Rep1,Rep2|sand,x,1,2|clay,y,3,1", {}, "may name the arms"),
        (",count,mean,std|a,5,1,2|b,5,3,1", {}, "may name the arms"),
        (",a,b|count,5,5|mean,1,3|std,2,1", {}, "only summaries"),
        ("scan,hash,index|90,30,12|95,32,11|92,31,14", {}, "--ignore 'index'"),
        ("q,a,b|3,1,3|9,2,2|10,1,4|14,3,3|22,2,5|23,1,1|40,2,2", {}, "--ignore 'q'"),
        ("a,b,c|9,6,8|7,7,9|8,8,7|9,9,9|7,10,8", {}, "--ignore 'b'"),
        ("model,speed,cost|x,1,2|y,3,1", {"arm": "model"}, "name the values with --value"),
        ("arm,value,p,q|a,1,x,u|a,2,y,v|b,3,x,v|b,5,y,u", {"paired": True}, "paired by 'p' or 'q'"),
        ("arm,value,seed|a,1,1|a,2,2|b,3,3|b,5,4", {"pair_by": "seed"}, "no two arms share a seed"),
        ("arm,value,seed|a,1,1|a,2,|b,3,1", {"pair_by": "seed"}, "line 3.*has no seed"),
        ("arm,value,state|a,1,DONE|b,3,DONE", {"where": "state=DOEN"}, "no row.*DONE"),
        ("arm,value,s|a,1,0.1|b,3,0.2", {"sd": "s"}, "give --count"),
        ("arm,value,s|a,1,-0.1|b,3,0.2", {"sd": "s", "count": 5}, "line 2.*spread of 0 or more"),
        ("a,b,c|1,2,3 kg|2,3,4 kg|2,2,5 kg", {}, "without units"),
        ("a,b,c|1,2,3|2,3,crashed|2,2,5", {}, "'crashed' is not a number"),
        ('// runs|[{"a": 1, "b": 2}]', {}, "not valid JSON"),
        ('{"a": [1, 2], "b": [3, 4}', {}, "not valid JSON.*line 1"),
    ],
)
def test_a_guess_that_could_change_the_winner_is_not_made(advise, rows, options, words):
    with pytest.raises(ValueError, match=words):
        advise(rows, **options)


def test_arms_that_rise_by_chance_are_arms():
    rng = np.random.default_rng(0)
    few, many = rng.normal(size=(8, 4)), rng.integers(0, 9, (5, 40))
    few[:, 1], many[:, 30] = np.sort(few[:, 1]), range(5)
    assert [len(ranksel.advise(pd.DataFrame(each)).arms) for each in (few, many)] == [4, 40]


def test_the_reading_is_told(advise):
    rows, _ = LAYOUTS["statistics below"]
    advice = advise(rows, paired=True)
    assert advice.reading == (
        "Read 2 arms from 3 rows, with a column for each arm, paired by row. "
        "Columns not used: 'run' (labels the rows)."
    )
    assert advice.notes[0] == "Skipped 2 row(s) that summarise others: line 6, 7."
