import json
import math

import matplotlib.figure
import numpy as np
import pytest
from matplotlib.collections import LineCollection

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
    figure, looks = FIGURES.build(kind), looks_of([[row["policy"] for row in results.summary]])
    figure.draw(axes, figure.arrange(panels_of(results, looks, figure.type))[0])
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


def twins(count):
    return [{"type": "equal", "label": f"twin {place}"} for place in range(count)]


def test_many_curves_get_bars_in_place_of_bands(results_of):
    results = results_of(policies=twins(7), budgets=[100, 200])
    axes = drawn("pfs", results)
    assert all(isinstance(each, LineCollection) for each in axes.collections)
    assert all(line.get_transform() is axes.transData for line in axes.lines)
    banded = drawn({"type": "pfs", "intervals": "bands"}, results)
    assert not any(isinstance(each, LineCollection) for each in banded.collections)


def test_a_ratio_is_to_the_first_policy_where_that_has_errors(results_of):
    results = results_of(policies=["equal", "random"])
    pfs = {(row["policy"], row["budget"]): row["pfs"] for row in results.summary}
    first, second = (list(line.get_ydata()) for line in drawn("ratio", results).lines)
    assert first == [1, 1]
    assert second == pytest.approx([pfs["random", at] / pfs["equal", at] for at in (100, 1000)])


def test_no_errors_are_never_drawn_above_the_promise(results_of):
    problem = {"type": "normal", "means": [3, 0]}
    axes = drawn("error_rate", results_of(problem=problem, budgets=None, deltas=[0.1, 1e-8], replications=50))
    tested, untested, promise = axes.lines
    assert (list(tested.get_xdata()), list(untested.get_xydata()[0])) == ([0.1], [1e-8, 0])
    assert max(bar[1, 1] for bar in axes.collections[0].get_segments()) < promise.get_ydata()[0] == 1


def test_a_single_delta_is_named_on_its_axis(results_of):
    results = results_of(problem={"type": "normal", "means": [3, 0]}, budgets=None, deltas=0.05)
    assert [tick.get_text() for tick in drawn("samples", results).get_xticklabels()] == ["0.05"]


@pytest.mark.parametrize("goal", ["max", "min"])
def test_many_arms_are_ranked_from_the_best(results_of, goal):
    means = np.random.default_rng(0).permutation(40)
    problem = {"type": "normal", "means": means.tolist(), "sds": 5}
    results = results_of(problem=problem, goal=goal, policies="sequential_halving", budgets=2000)
    shares = drawn("allocation", results).lines[0].get_ydata()
    assert shares[0] == results.summary[0]["allocation"][getattr(means, f"arg{goal}")()]


def test_many_arms_that_are_drawn_afresh_get_an_allocation_by_rank(results_of):
    results = results_of(
        problem={"type": "normal", "means": {"arms": 40, "distribution": "norm"}}, budgets=200
    )
    assert [path.stem for path in draw_all([results], ["png"])[results.folder]] == ["pfs", "allocation"]


def test_paths_show_the_stationary_means(results_of):
    problem = {"type": "arma", "arms": [{"mean": 0, "ar": [0.9]}, {"mean": 1, "ar": [0.9]}]}
    results = results_of(problem=problem, budgets=20, figures=[{"type": "paths", "steps": 20}])
    lines = drawn({"type": "paths", "steps": 20}, results).lines
    assert [line.get_ydata()[0] for line in lines if line.get_linestyle() == "--"] == [0, 1]


def test_the_least_squares_boundary_is_that_of_the_zone_with_no_penalty(results_of):
    problem = {"type": "glm", "family": "normal", "theta": [1, 0], "features": [[1, 0.3], [0.5, -2]]}
    results = results_of(
        problem=problem, estimator={"type": "lasso", "penalty": 0}, budgets=10, figures="selection_zone"
    )
    data = panels_of(results, {}, "selection_zone")[0].data
    (x, y), (along, up) = data["unpenalised"], data["boundary"]
    across, heights = np.meshgrid(data["axis"], data["axis"])
    sides = ((across - x) * up > (heights - y) * along).ravel()
    assert abs(np.corrcoef(sides, data["false"])[0, 1]) > 0.999
    assert drawn("selection_zone", results).lines[-1].get_linestyle() == "--"
