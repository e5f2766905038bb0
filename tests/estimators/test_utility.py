"""Utilities: the delta method against simulation, and EUI against closed forms and adaptive quadrature."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import betaln

from ranksel.api.solving import solve_point
from ranksel.core.errors import InputError
from ranksel.maths.utility.improvement import expected_utility, log_improvement
from ranksel.maths.utility.tabulated import Tables
from tests.support import assert_share, outcomes_of, point_of, sampler_of, trial_of, write_spec

SPREAD = {"type": "normal", "means": [1, 1.4, 2], "sds": [1.2, 0.8, 0.7]}
LOTTERIES = {
    "type": "bernoulli",
    "means": [0.05, 0.1, 0.3, 0.6],
    "features": {"prize": [20, 10, 10 / 3, 10 / 6]},
}
PROSPECT = "(prize - 1) * mean**1.1 - (1 - mean)**100"


def tables(function, is_logit=False):
    with np.errstate(all="ignore"):
        return Tables.of(lambda x: np.where(np.isfinite(function(x)), function(x), np.nan), is_logit, 0, 1)


def rising(x):
    return np.exp(10 * x - 10)


def peaked(x):
    return -np.exp(-4 * x) - x


def lottery(p):
    return 9 * p**1.1 - (1 - p) ** 100


@pytest.mark.parametrize(("mean", "variance"), [(0.9, 0.01), (0, 4), (-1, 0.8), (0.3, 1e-6)])
@pytest.mark.parametrize("level", [0.7, 1e-3, 1e30])
def test_an_exponential_utility_has_the_lognormal_closed_forms(mean, variance, level):
    table, sd, cut = tables(rising), math.sqrt(variance), 1 + math.log(level) / 10
    slack = 5e-3 if variance > 0.5 or level > 1 else 1e-5  # the table is coarse 20 sds out
    log_mean = 10 * mean - 10 + 50 * variance
    assert math.log(expected_utility(table, 0, mean, variance)) == pytest.approx(log_mean, abs=slack)
    gain = log_mean + stats.norm.logsf((cut - mean - 10 * variance) / sd)
    expected = gain + math.log(-math.expm1(math.log(level) + stats.norm.logsf((cut - mean) / sd) - gain))
    assert log_improvement(table, 0, mean, variance, level) == pytest.approx(expected, rel=1e-6, abs=slack)


@pytest.mark.parametrize(
    ("function", "law", "level", "span"),
    [
        (peaked, stats.norm(0.35, 0.1), -0.62, (0, 1)),
        (peaked, stats.norm(0, 2), -0.597, (0.3, 0.4)),
        (peaked, stats.norm(1, 0.02), -0.6, (0.3, 0.4)),
        (lambda x: np.sin(5 * x), stats.norm(0.2, 1), 0.5, (-8, 8)),
        (lambda x: -np.abs(x - 0.3), stats.norm(0, 0.5), -0.2, (0, 0.6)),
        (lottery, stats.beta(1, 1), 0.7, (0, 1)),
        (lottery, stats.beta(1, 30), -0.5, (0, 1)),
        (lottery, stats.beta(200, 4000), 0.8, (0.1, 0.2)),
        (lottery, stats.beta(4000, 1), 8.99, (0.99, 1)),
    ],
)
def test_improvement_matches_adaptive_quadrature(function, law, level, span):
    is_beta, (a, b) = law.dist.name == "beta", law.args
    edges = np.linspace(*span, 41)
    expected = sum(
        integrate.quad(
            lambda x: max(function(x) - level, 0) * law.pdf(x), *ends, epsabs=0, epsrel=1e-7, full_output=True
        )[0]
        for ends in pairwise(edges)
    )
    found = log_improvement(tables(function, is_beta), 0, a + 0.0, b + 0.0 if is_beta else b**2 + 0.0, level)
    assert found == pytest.approx(math.log(expected), abs=5e-5)


@pytest.mark.parametrize(("a", "b"), [(1.0, 1.0), (1.0, 400.0), (3000.0, 27000.0), (50.0, 1.0)])
def test_a_lotterys_expected_utility_has_its_beta_closed_form(a, b):
    expected = 9 * math.exp(betaln(a + 1.1, b) - betaln(a, b)) - math.exp(betaln(a, b + 100) - betaln(a, b))
    assert expected_utility(tables(lottery, True), 0, a, b) == pytest.approx(expected, rel=1e-6)


def test_eui_is_algorithm_3():
    problem = {"type": "normal", "means": [0.1, 0.5, 0.9, 0.7], "sds": 0.5}
    trial, table = (
        trial_of(problem, {"type": "eui", "initial": 1}, [80], utility="-exp(-4*mean) - mean"),
        tables(peaked),
    )
    outcomes = trial.run(range(6))[80]
    for replication in range(6):
        sample, counts = sampler_of(trial, replication), np.ones(4, int)
        totals = np.array([sample(arm, 0) for arm in range(4)])
        while True:
            variances = 1 / (1 / 4 + 4 * counts)
            means = 4 * totals * variances
            expected = -np.exp(-4 * means + 8 * variances) - means
            if counts.sum() == 80:
                break
            arm = np.argmax(
                [
                    log_improvement(table, 0, *each, expected.max())
                    for each in zip(means, variances, strict=True)
                ]
            )
            totals[arm] += sample(arm, counts[arm])
            counts[arm] += 1
        assert outcomes.counts[replication].tolist() == counts.tolist()
        assert outcomes.selected[replication] == expected.argmax()


def test_ms_uocba_is_algorithm_2():
    trial, prizes = (
        trial_of(LOTTERIES, "ms_uocba", [400], utility=PROSPECT),
        np.array(LOTTERIES["features"]["prize"]),
    )
    outcomes, compared = trial.run(range(12))[400], 0
    for replication in range(12):
        sample, counts = sampler_of(trial, replication, 20), np.full(4, 20)
        totals = np.rint([sum(sample(arm, number) for number in range(20)) for arm in range(4)])
        if (totals == 0).sum() > 1:  # a tie would need the policy's coin
            continue
        while counts.sum() < 400:
            p, q = totals / counts, (totals + 0.5) / (counts + 1)
            utilities = (prizes - 1) * p**1.1 - (1 - p) ** 100
            v = np.abs(1.1 * (prizes - 1) * q**0.1 + 100 * (1 - q) ** 99) * np.sqrt(q * (1 - q))
            gaps = np.where(utilities == utilities.max(), np.inf, utilities.max() - utilities)
            targets = (v / gaps) ** 2
            targets[utilities.argmax()] = v[utilities.argmax()] * np.linalg.norm(targets / v)
            arm = (400 * targets / targets.sum() - counts).argmax()
            totals[arm] += sample(arm, counts[arm])
            counts[arm] += 1
        assert outcomes.counts[replication].tolist() == counts.tolist()
        compared += 1
    assert compared >= 8


@pytest.mark.parametrize(
    "problem", [SPREAD, {"type": "bernoulli", "means": [0.2, 0.7]}, {"type": "exponential", "means": [1, 2]}]
)
def test_the_delta_method_gives_the_variance_of_the_estimates(problem):
    point, rng, n = point_of(problem, utility="mean**2 + 1.645*sd"), np.random.default_rng(0), 4000
    law = {"normal": stats.norm(1, 1.2), "bernoulli": stats.bernoulli(0.2), "exponential": stats.expon()}[
        problem["type"]
    ]
    samples = law.rvs((1500, n), rng)
    sds = samples.mean(axis=1) if problem["type"] == "exponential" else samples.std(axis=1, ddof=1)
    spread = n * np.var(samples.mean(axis=1) ** 2 + 1.645 * sds)
    assert point.oracle.estimation.laws(point.population).variances[0] == pytest.approx(
        spread, rel=4 * math.sqrt(2 / 1500)
    )


def test_a_quantile_is_selected_as_often_as_raw_samples_select_it():
    samples = np.random.default_rng(0).normal(SPREAD["means"], SPREAD["sds"], (400_000, 6, 3))
    chance = np.mean((samples.mean(axis=1) + 1.645 * samples.std(axis=1, ddof=1)).argmin(axis=1) == 1)
    assert_share(
        outcomes_of(SPREAD, "equal", 18, 30_000, utility="mean + 1.645*sd", goal="min").correct, chance, 4.2
    )


@pytest.mark.parametrize(
    "policy",
    ["auto", "ms_uocba", "eui", "successive_rejects", {"type": "static", "criterion": "ocba"}],
    ids=str,
)
def test_policies_find_the_best_quantile(policy):
    assert outcomes_of(SPREAD, policy, 1500, 100, utility="mean + 1.645*sd", goal="min").correct.mean() > 0.9


@pytest.mark.parametrize(
    "body",
    ["(prize - 1) * mean**1.1 - (1 - mean)**100", "(prize - 1) * math.pow(mean, 1.1) - (1 - mean)**100"],
)
def test_a_function_does_what_its_formula_does(tmp_path, body):
    (tmp_path / "u.py").write_text(f"import math\ndef worth(mean, prize):\n    return {body}\n")
    by_file, by_formula = (point_of(LOTTERIES, utility=each) for each in (f"{tmp_path}/u.py:worth", PROSPECT))
    assert solve_point(by_file, "ocba", None, None).weights == pytest.approx(
        solve_point(by_formula, "ocba", None, None).weights
    )
    outcomes = [
        outcomes_of(LOTTERIES, "ms_uocba", 100, 20, utility=each)
        for each in (f"{tmp_path}/u.py:worth", PROSPECT)
    ]
    assert outcomes[0].counts.tolist() == outcomes[1].counts.tolist()


@pytest.mark.parametrize("policy", ["equal", "auto", "ms_uocba", "eui", "sequential_halving"])
@pytest.mark.parametrize(("utility", "goal"), [("log(mean)", "max"), ("-sqrt(mean)", "min")])
def test_an_undefined_estimate_neither_wins_nor_ends_the_run(policy, utility, goal):
    outcomes = outcomes_of(
        {"type": "normal", "means": [1e-3, 1e-3, 2]}, policy, 300, 200, utility=utility, goal=goal
    )
    assert outcomes.correct.all()


def test_an_infinite_estimate_ranks_last():
    coins = {"type": "bernoulli", "means": [1e-9, 1]}
    assert np.all(outcomes_of(coins, "equal", 10, 50, utility="1/mean").selected == 1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"utility": "meen"}, "unknown name, 'meen'. Did you mean 'mean'"),
        ({"utility": "log(mean - 1)"}, "not a finite number for arm 1"),
        ({"utility": "mean", "question": {"type": "threshold", "level": 1}}, "`best` or `top`"),
        ({"utility": "sd", "budgets": [4]}, "takes 6 samples"),
        ({"utility": "sd", "policies": [{"type": "eui", "variances": "sample"}]}, "variances: known"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        point_of(SPREAD, **{"policies": ["equal"], "budgets": [100]} | keys).passes()


def test_a_function_that_mixes_up_arrays_is_called_with_numbers(tmp_path):
    (tmp_path / "u.py").write_text(
        "import numpy as np\ndef u(mean, sd):\n    return mean - np.max([sd, 0 * sd])\n"
    )
    assert point_of(SPREAD, utility=f"{tmp_path}/u.py:u").oracle.true_values == pytest.approx(
        [-0.2, 0.6, 1.3]
    )


@pytest.mark.parametrize("policy", ["ms_uocba", "auto", {"type": "static", "criterion": "ocba"}], ids=str)
def test_the_size_of_a_utility_does_not_matter(policy):
    counts = [
        outcomes_of(SPREAD, policy, 200, 20, utility=f"{size} * exp(mean)").counts.tolist()
        for size in (1, 1e-90, 1e90)
    ]
    assert counts[0] == counts[1] == counts[2]


@pytest.mark.parametrize("policy", ["ms_uocba", "auto"])
def test_an_arm_with_an_undefined_estimate_is_not_starved(policy):
    coins = {"type": "bernoulli", "means": [0.5, 0.5, 1 - 1e-9]}
    assert outcomes_of(coins, policy, 300, 20, utility="log(mean / (1 - mean))").counts[:, 2].min() >= 99


def test_a_flat_best_arm_has_no_delta_method_allocation():
    with pytest.raises(InputError, match="flat at the best arm"):
        solve_point(point_of(SPREAD, utility="-(mean - 1)**2"), "ocba", None, None)


def test_a_resolved_spec_leaves_euis_variances_open(ranksel):
    write_spec("a.yaml", problem=SPREAD, utility="mean - sd", policies=["eui"], budgets=[40], replications=5)
    assert ranksel("run a.yaml").stdout == ranksel("run results/a/resolved.yaml --out again").stdout
