"""Exports whose subtotals, rates or units would give a wrong answer with confidence."""

import numpy as np
import pandas as pd
import pytest

import ranksel

TOTALS = {"arm": "page", "value": "signups", "trials": "visits"}
SUMMARIES = {"arm": "page", "value": "mean", "sd": "sd", "count": "visits"}


def segments(label, column="device", whole=4000):
    parts = [1, 2] if column == "day" else ["Mobile", "Desktop"]
    table = {"page": list("AAABBB"), column: [*parts, label] * 2, "visits": [2500, 1500, whole] * 2}
    return pd.DataFrame(
        table | {"signups": [125, 75, 200, 162, 98, 260], "mean": [5, 5, 5, 6, 6, 6], "sd": 3}
    )


@pytest.mark.parametrize("layout", [TOTALS, SUMMARIES])
@pytest.mark.parametrize("column", ["device", "day"])
@pytest.mark.parametrize("label", ["Total", "Subtotal", "Page total", "All", "All days", "Overall", None])
def test_subtotals_are_left_out(label, column, layout):
    advice = ranksel.advise(segments(label, column), next=0, **layout)
    assert (advice.samples, "summarise others" in str(advice.notes)) == (8000, True)


@pytest.mark.parametrize("label", ["All", None, "Tablet"])
def test_a_row_that_is_not_the_sum_of_the_others_is_kept(label):
    assert ranksel.advise(segments(label, whole=3000), next=0, **TOTALS).samples == 14_000


@pytest.mark.parametrize("layout", [TOTALS, SUMMARIES])
@pytest.mark.parametrize("whole", [4000, 3000])
def test_sums_that_have_no_label_get_a_warning(whole, layout):
    advice = ranksel.advise(segments("Total", whole=whole).drop(columns="device"), next=0, **layout)
    assert ("counted twice" in str(advice.notes)) == (whole == 4000)


def test_the_totals_alone_can_be_asked_for():
    assert ranksel.advise(segments("Total"), where="device=Total", next=0, **TOTALS).samples == 8000


@pytest.mark.parametrize(("place", "name"), [(0, "Total"), (3, "Row total")])
def test_a_column_of_totals_is_no_arm_unless_it_does_not_add_up(place, name):
    table = pd.DataFrame(np.random.default_rng(0).normal(10, 1, (8, 3)).round(1), columns=list("ABC"))
    table.insert(place, name, table.sum(axis=1))
    assert len(ranksel.advise(table, next=0).arms) == 3
    assert len(ranksel.advise(table.assign(**{name: table.A + 1}), next=0).arms) == 4


@pytest.mark.parametrize(
    ("heading", "is_noted"), [("conversion %", True), ("ClickRate", True), ("rated", False)]
)
def test_a_rate_that_is_read_as_a_total(heading, is_noted):
    table = {"page": ["A", "B"], "visits": [4000, 400], heading: [12, 8]}
    assert ("like a rate" in str(ranksel.advise(table, **TOTALS | {"value": heading}).notes)) == is_noted


@pytest.mark.parametrize(
    ("head", "is_noted"),
    [
        ("A (ms),B (s)", True),
        ("A,B\n[ms],[s]", True),
        ("old_KB,new_MB", True),
        ("A (ms),B (ms)", False),
        ("yolo_s,yolo_m", False),
    ],
)
def test_columns_in_different_units(tmp_path, head, is_noted):
    (path := tmp_path / "a.csv").write_text(f"{head}\n512,0.95\n530,0.93\n498,0.97\n")
    assert ("different units" in str(ranksel.advise(path, next=0).notes)) == is_noted


@pytest.mark.parametrize(("last", "samples"), [(7.0, 4), (5.5, 6)])
def test_a_kernel_called_sum_is_kept_unless_it_is_one(last, samples):
    table = {"arm": list("AAABBB"), "kernel": ["sort", "join", "sum"] * 2, "value": [1, 2, 3, 3, 4, last]}
    assert ranksel.advise(table, next=0).samples == samples
