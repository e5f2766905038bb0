"""The spectral index against dense algebra and the dissertation's toy example."""

import pickle
import tracemalloc

import numpy as np
import pytest
from scipy import sparse, stats

from ranksel.api.solving import solve_point
from ranksel.core.errors import InputError
from ranksel.maths.linear.smoothing import Smoother
from tests.support import assert_share, outcomes_of, point_of, write_spec

TOY, PAIR = {"type": "normal", "means": [1, 0, 0], "sds": 10}, [[0, 0, 0], [0, 0, 1], [0, 1, 0]]


def spectral(graph, penalty=1):
    return {"type": "spectral", "penalty": penalty, "graph": graph}


def test_the_toy_example():
    contrasts = np.array([[1, -2 / 3, -1 / 3], [1, -1 / 3, -2 / 3]])
    correct = stats.multivariate_normal(cov=100 * contrasts @ contrasts.T, seed=0).cdf([1, 1])
    assert correct == pytest.approx(0.472, abs=5e-4)  # as the dissertation reports
    assert_share(outcomes_of(TOY, "equal", 3, 100_000, estimator=spectral(PAIR)).correct, correct)


POINTS = np.random.default_rng(0).integers(0, 5, (12, 2)) * 0.1
APART = np.abs(POINTS[:, None] - POINTS)


@pytest.mark.parametrize(
    ("graph", "similarities"),
    [
        (
            {"type": "epsilon", "radius": 0.3, "weight": 0.4},
            0.4 * (np.rint(100 * (APART**2).sum(axis=2)) <= 9),
        ),
        ({"type": "gaussian", "rate": [3, 400]}, np.exp(-(APART**2) @ [3, 400])),
        ({"type": "exponential", "rate": 2}, np.exp(-2 * APART.sum(axis=2))),
        (APART[:, :, 0].tolist(), APART[:, :, 0]),
        (
            {"type": "edges", "pairs": [[1, 2, 3], [2, 1, 3], [5, 5, 1]]},
            3 * np.pad([[0, 1], [1, 0]], (0, 10)),
        ),
    ],
    ids=["epsilon", "gaussian", "exponential", "matrix", "edges"],
)
def test_each_graph_gives_equation_2_7(graph, similarities):
    means = np.random.default_rng(1).normal(size=12)
    estimation = point_of(
        {"type": "normal", "means": means, "features": POINTS}, estimator=spectral(graph, 0.7)
    ).oracle.estimation
    expected = np.linalg.solve(np.eye(12) + 0.7 * (np.diag(similarities.sum(axis=1)) - similarities), means)
    assert estimation.smooth(means[:, None]).ravel() == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("is_local", [True, False])
def test_large_graphs_meet_corollary_3(is_local):
    rng, arms = np.random.default_rng(0), 10_000
    first = rng.integers(0, arms - 9, 30_000)
    second = first + rng.integers(1, 9, 30_000) if is_local else rng.integers(0, arms, 30_000)
    graph = sparse.coo_array((rng.random(30_000), (first, second)), (arms, arms))
    graph, means = (graph + graph.T).tocsr(), rng.normal(size=(arms, 2))
    (smoother := Smoother(graph, 2.0))(means)
    index = pickle.loads(pickle.dumps(smoother))(means)
    assert index == pytest.approx(
        (means + 2 * graph @ index) / (1 + 2 * graph.sum(axis=1))[:, None], abs=1e-10
    )


def test_ten_thousand_arms_need_no_dense_matrix():
    places = np.arange(10_000.0)
    problem = {
        "type": "normal",
        "means": (-np.abs(places - 700)).tolist(),
        "sds": 0.01,
        "features": places.tolist(),
    }
    tracemalloc.start()
    outcomes = outcomes_of(problem, "equal", 10_000, 8, estimator=spectral({"type": "gaussian", "rate": 1}))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert outcomes.correct.all()
    assert peak < 8 * 10_000**2 / 4


def test_twins_tie_and_the_rate_is_that_of_the_contrast():
    twins = {"type": "normal", "means": [0, 1e6, 1e6], "sds": 0}
    assert_share(
        outcomes_of(twins, "ocba", 40, 2000, estimator=spectral([[0, 1, 1], [1, 0, 0], [1, 0, 0]])).selected
        == 1,
        0.5,
    )
    point = point_of(TOY, estimator=spectral(PAIR))
    assert solve_point(point, "exact", None, "equal").rate == pytest.approx(1 / (2 * 300 * 14 / 9))
    optimum = solve_point(point, "exact", None, None)
    assert optimum.rate == pytest.approx(1 / (200 * (1 + (10 / 9) ** 0.5) ** 2))  # w ∝ (1, √(5/18), √(5/18))
    assert solve_point(point, "finite_budget", 1000, None).weights == pytest.approx(optimum.weights, abs=1e-4)


def test_an_index_that_cannot_find_the_best_is_warned_of(ranksel, caplog):
    problem = {"type": "normal", "means": [0.9, 1, 0]}
    write_spec("a.yaml", problem=problem, estimator=spectral(PAIR), policies=["equal"], budgets=[30])
    ranksel("run a.yaml")
    assert "ranks arm 1 first even on the true means" in caplog.text
    assert "no allocation is optimal" in ranksel("solve a.yaml", 2).stderr


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (spectral([[0, 1], [1, 0]]), "2 by 2, and there are 3 arms"),
        (spectral([[0, 1, 0], [0, 0, 0], [0, 0, 0]]), "not symmetric: row 1, column 2"),
        (spectral([[0, -1, 0], [-1, 0, 0], [0, 0, 0]]), "negative"),
        (spectral(PAIR, -1), "penalty"),
        (spectral({"type": "edges", "pairs": [[0, 1]]}), "from 1 to 3"),
        (spectral({"type": "edges", "pairs": [[1, 2, 1], [2, 1, 3]]}), "in row 2"),
        (spectral({"type": "gaussian", "rate": 1}), "`features`"),
    ],
)
def test_refusals(estimator, message):
    with pytest.raises(InputError, match=message):
        point_of(TOY, estimator=estimator)
