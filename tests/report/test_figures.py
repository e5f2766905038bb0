import json
import math

import matplotlib.figure
import pytest

import ranksel
from ranksel.figures import FIGURES
from ranksel.figures.base import looks_of, title_of
from ranksel.report.drawing import draw_all, panels_of
from ranksel.store.results import Results
from tests.support import FIVE, write_spec


@pytest.fixture
def results_of(tmp_path):
    def results_of(**keys):
        spec = {
            "problem": FIVE,
            "policies": "equal",
            "budgets": [100, 1000, 10**6],
            "replications": 300,
        } | keys
        ranksel.run(write_spec(tmp_path / "a.yaml", **spec), out=tmp_path / "out")
        return Results.read(tmp_path / "out")

    return results_of


def drawn(kind, results):
    axes = matplotlib.figure.Figure().add_subplot()
    FIGURES.build(kind).draw(axes, panels_of(results, looks_of([["equal"]]))[0])
    return axes


def test_pfs_is_on_a_log_scale_with_its_band_and_zero_at_its_upper_bound(results_of):
    first, second, never = (results := results_of()).summary
    axes = drawn("pfs", results)
    assert axes.get_yscale() == "log"
    assert [list(line.get_ydata()) for line in axes.lines] == [
        [first["pfs"], second["pfs"]],
        [never["pfs_high"]],
    ]
    heights = axes.collections[0].get_paths()[0].vertices[:, 1]
    assert (heights.min(), heights.max()) == (second["pfs_low"], first["pfs_high"])


def test_allocations_stand_beside_the_optimum(results_of, tmp_path):
    axes = drawn("allocation", results_of())
    assert [bar.get_height() for bar in axes.patches] == pytest.approx([0.2] * 5)
    marks = [segment[0, 1] for segment in axes.collections[0].get_segments()]
    assert marks == pytest.approx(ranksel.solve(tmp_path / "a.yaml").weights)


def test_a_long_sweep_goes_on_to_further_pages(results_of):
    results = results_of(sweep={"seed": list(range(17))}, figures="pfs", budgets=100)
    assert [path.name for path in draw_all([results])[results.folder]] == [
        f"{page}.{kind}" for page in ("pfs", "pfs-2") for kind in ("png", "svg", "pdf")
    ]


def test_stopping_rules_get_their_own_figures_and_columns(ranksel, tmp_path):
    problem = {"type": "normal", "means": [1, 0]}
    write_spec("sure.yaml", problem=problem, policies=["auto", "equal"], deltas=[0.1, 1e-6], replications=50)
    assert "lower bound" in ranksel("run sure.yaml").stdout
    rows = json.loads(ranksel("report --format json").stdout)
    assert rows[0]["lower_bound"] == pytest.approx(8 * 0.8 * math.log(9))  # T* = 8 for a gap of one sd
    drawn = {path.stem: path.read_text() for path in tmp_path.glob("results/sure/figures/*.svg")}
    assert set(drawn) == {"error_rate", "samples", "allocation"}
    assert not any("mathdefault" in text for text in drawn.values())
    assert json.loads(ranksel("run results/sure/resolved.yaml --out again --format json").stdout) == rows


def test_panels_are_titled_by_the_shortest_names_that_differ():
    assert title_of({"problem.arms.0.ar": 0.5, "goal": "min"}) == "arms.ar = 0.5, goal = min"
    assert (
        title_of({"problem.means.0": 1, "problem.means.1": 2}) == "problem.means.0 = 1, problem.means.1 = 2"
    )
