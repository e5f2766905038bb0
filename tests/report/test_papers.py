"""The figures and the table that go into a paper."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from ranksel.core.mathematics import in_parts
from ranksel.report.blocks import in_latex
from tests.support import write_spec

SPEC = {
    "problem": {"type": "normal", "means": {"instance": "slippage", "arms": 3, "gap": 1}},
    "policies": [{"type": "auto", "label": r"Ours ($\beta = 1/2$) at $5"}, "equal"],
    "deltas": [0.1],
    "replications": 20,
    "sweep": {"problem.means.arms": [8, 2, 4]},
}


@pytest.fixture
def drawn(ranksel, monkeypatch):
    """Gives the sheets that a report draws of these figures, and the summary."""
    sheets, save = [], Figure.savefig
    monkeypatch.setattr(
        Figure, "savefig", lambda sheet, *args, **keys: sheets.append(sheet) or save(sheet, *args, **keys)
    )

    def draw(*figures):
        write_spec("s.yaml", **SPEC, figures=list(figures))
        ranksel("run s.yaml --out a")
        ranksel("report a")
        return sheets[::3], pd.read_parquet("a/summary.parquet").sort_values("problem.means.arms")

    return draw


def test_a_curve_has_any_score_against_a_swept_number(drawn):
    ratio = {"type": "curve", "y": "samples", "over": "lower_bound", "log": "x", "width": 3.3}
    (first, second, usual), rows = drawn(ratio, {"type": "curve", "y": "samples_p95"}, "samples")
    own = rows.query("policy == 'equal'")
    for sheet, values in (
        (first, own.samples / own.lower_bound),
        (second, own.samples_p95),
        (usual, own.samples),
    ):
        (axes,) = sheet.axes
        np.testing.assert_allclose(axes.lines[1].get_xydata(), np.c_[[2, 4, 8], values])
    assert (first.get_figwidth(), first.axes[0].get_xscale()) == (3.3, "log")
    assert first.legends[0].get_texts()[0].get_text() == r"Ours ($\beta = 1/2$) at \$5"
    assert sorted(path.stem for path in Path("a/figures").glob("*.pdf")) == ["curve", "curve-2", "samples"]


def test_boxes_have_the_quartiles_of_the_replications(drawn):
    (sheet,), _ = drawn("boxes")
    parts = pd.read_parquet("a/replications").query("policy == 'equal' and `problem.means.arms` == 8")
    box = sheet.axes[0].patches[-1]
    assert [box.get_y(), box.get_y() + box.get_height()] == parts.counts.map(sum).quantile(
        [0.25, 0.75]
    ).tolist()


@pytest.mark.parametrize(
    ("figure", "cause"), [({"y": "regrets"}, "regret"), ({"y": "pfs", "x": "arms"}, "not swept")]
)
def test_a_curve_of_nothing_is_refused_before_the_run(ranksel, figure, cause):
    write_spec("s.yaml", **SPEC, figures=[{"type": "curve", **figure}])
    assert cause in " ".join(ranksel("run s.yaml", 2).stderr.split())


@pytest.mark.parametrize("label", ["$5 or $10", "$5-$10", r"$\input{secret}$", "$x % y$", r"$\frac{1$", "a$"])
def test_other_dollar_signs_stay_text(label):
    assert not any(is_formula for _, is_formula in in_parts(label))
    assert in_latex(label).count(r"\$") == label.count("$")


def test_latex_is_one_labelled_table_that_marks_capped_runs(ranksel):
    write_spec("s.yaml", **SPEC, max_samples=60)
    ranksel("run s.yaml --out a")
    table = ranksel("report a --format latex --no-figures").stdout
    assert table.count(r"\begin{table}") == table.count(r"\label{tab:s}") == 1
    assert table.count(r"Ours ($\beta = 1/2$) at \$5 &") == 3
    assert r"\dagger" in table
    assert table.split("\n\n")[1:] == [table[table.index(r"\begin{table}") :]]


def test_a_headline_says_when_a_rival_was_capped(ranksel):
    problem = {"type": "normal", "means": [1, 0.5, *[-9] * 20]}
    write_spec(
        "s.yaml", problem=problem, policies=["auto", "equal"], deltas=[0.1], replications=20, max_samples=1500
    )
    ranksel("run s.yaml --out a")
    assert "of its runs were capped" in " ".join(ranksel("report a --no-figures").stdout.split())
