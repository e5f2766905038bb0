"""What a selection shows: its progress, in a terminal or a notebook, and its report."""

import json
import sys
import types
from pathlib import Path

import pandas as pd
import pytest

import ranksel as rs
from tests.support import write_spec

pytestmark = pytest.mark.usefixtures("rough_chances")


def test_a_time_limit_a_near_tie_and_progress(ranksel, monkeypatch, caplog):
    monkeypatch.setattr("ranksel.cli.select.SECONDS_BETWEEN_LINES", 0)
    Path("model.py").write_text("def gain(rng, x): return rng.normal(min(x, 1))")
    write_spec(
        "s.yaml", problem={"type": "simulator", "function": "model.py:gain", "grid": {"x": [-3, 1, 2]}}
    )
    result = ranksel("select s.yaml --delta 0.001 --set max_samples=900 --format json")
    assert "leads; not ruled out" in result.stderr
    assert "near tie" in caplog.text
    flag = json.loads(result.stdout)["notes"][-1].partition("not matter, ")[2].partition(" would")[0]
    assert rs.advise("results/s/observations.csv", indifference=0.6 * float(flag.split()[1])).needed > 900
    assert json.loads(ranksel(f"select s.yaml --delta 0.001 {flag} --format json").stdout)["samples"] < 2700
    advice = rs.select("s.yaml", delta=1e-30, time_limit=0.2)
    assert "time limit of 0.2 s" in advice.notes[0]
    assert advice.samples == len(pd.read_csv("results/s/observations.csv"))


def test_a_notebook_shows_progress_and_a_table(ranksel, monkeypatch):
    shown = []

    def display(content, **_):
        shown.append(content["text/plain"])
        return types.SimpleNamespace(update=display)

    shell = types.SimpleNamespace(kernel=1)
    monkeypatch.setitem(sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", types.SimpleNamespace(display=display))
    monkeypatch.setattr("ranksel.api.notebook.Cell.seconds_between", 0)
    advice = rs.select(lambda rng, arm: rng.normal(len(arm)), arms=["<b>", "a"], budget=20)
    assert ("calls made" in shown[0], shown[-1]) == (True, "")
    assert "<td>&lt;b&gt;</td>" in advice._repr_html_()
    assert advice.to_frame().set_index("name").n.sum() == 20


def test_report_on_a_selection(ranksel):
    advice = rs.select(
        lambda rng, x: rng.normal(x), arms=[0, 1, 2], delta=0.05, goal="min", out="results/race"
    )
    assert "You can stop" in ranksel("report").stdout
    assert Path("results/race/figures/race.png").stat().st_size > 10_000
    assert json.loads(ranksel("report results/race --no-figures --format json").stdout)["best"] == advice.best
    assert "<table>" in ranksel("report results/race --no-figures --format html").stdout
