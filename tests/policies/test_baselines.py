"""Each baseline against a plain scalar version of its published definition, on the engine's own samples."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, special

from ranksel.core.streams import Stream, uniforms
from ranksel.maths.normal_loss import log_expected_excess
from tests.support import FIVE, XI1, XI3, assert_same_mean, outcomes_of, point_of, sampler_of, trial_of

WAITS = {"type": "exponential", "means": [1, 1.4, 2, 3]}


def log_loss(z):
    """log(φ(z) - z Φ(-z)), less log φ(0)."""
    return -z * z / 2 + math.log(1 - z * math.sqrt(math.pi / 2) * special.erfcx(z / math.sqrt(2)))


def knowledge_gradient(n, m, v, best, rivals, coin):
    sds = np.sqrt(v / n - v / (n + 1))
    return np.argmax(
        [math.log(sd) + log_loss(abs(m[i] - np.delete(m, i).max()) / sd) for i, sd in enumerate(sds)]
    )


def mcei(n, m, v, best, rivals, coin):
    if n[best] ** 2 / v[best] < sum(n[j] ** 2 / v[j] for j in rivals):
        return best
    sds = np.sqrt(v / n + v[best] / n[best])
    return max(rivals, key=lambda j: math.log(sds[j]) + log_loss((m[best] - m[j]) / sds[j]))


def aoap(n, m, v, best, rivals, coin):
    def value(counts):
        return min((m[best] - m[j]) ** 2 / (v[best] / counts[best] + v[j] / counts[j]) for j in rivals)

    return np.argmax([value(n + extra) for extra in np.eye(len(n))])


def meeting(cost, low, high):
    return optimize.minimize_scalar(
        cost, bounds=sorted([low, high]), method="bounded", options={"xatol": 1e-12}
    )


def top_two(n, m, v, best, rivals, coin, divergence=None):
    def cost(j):
        apart = divergence or (lambda i, a, b: (a - b) ** 2 / (2 * v[i]))
        return meeting(lambda u: sum(n[i] * apart(i, m[i], u) for i in (best, j)), m[j], m[best]).fun

    return best if coin < 0.5 else min(rivals, key=lambda j: cost(j) + math.log(n[j]))


def bold(n, m, v, best, rivals, coin, divergence=None):
    apart = divergence or (lambda i, a, b: (a - b) ** 2 / (2 * v[i]))
    met = {
        j: meeting(lambda u, j=j: sum(n[i] * apart(i, u, m[i]) for i in (best, j)), m[j], m[best])
        for j in rivals
    }
    if sum(apart(best, met[j].x, m[best]) / apart(j, met[j].x, m[j]) for j in rivals) > 1:
        return best
    return min(rivals, key=lambda j: met[j].fun)


def replay(trial, replication, rule, batch=1, **options):
    sample, arms, sign = sampler_of(trial, replication, 10), trial.task.setting.arms, trial.task.sign
    seen = [[sign * sample(arm, number) for number in range(10)] for arm in range(arms)]
    coins = Stream.of(trial.seed, "policy", np.array([replication]))
    for step in range((trial.task.budget - 10 * arms) // batch):
        m, v = np.array([[np.mean(values), np.var(values, ddof=1)] for values in seen]).T
        rivals = [arm for arm in range(arms) if arm != m.argmax()]
        coin = uniforms(*coins, 1, 3 * step + 1)[0, 0]  # a step flips for the coin, the leader and the choice
        for _ in range(batch):
            arm = rule(np.array(list(map(len, seen))), m, v, m.argmax(), rivals, coin, **options)
            seen[arm].append(sign * sample(arm, len(seen[arm])))
    return list(map(len, seen))


@pytest.mark.parametrize(
    "rule", [knowledge_gradient, mcei, aoap, top_two, bold], ids=lambda rule: rule.__name__
)
def test_every_decision_on_normal_arms(rule):
    trial = trial_of(FIVE, rule.__name__, [200])
    assert trial.run(range(6))[200].counts.tolist() == [replay(trial, each, rule) for each in range(6)]


@pytest.mark.parametrize("rule", [knowledge_gradient, mcei, aoap, bold], ids=lambda rule: rule.__name__)
def test_a_batch_counts_its_own_choices(rule):
    trial = trial_of(FIVE, {"type": rule.__name__, "batch": 60}, [110])
    assert trial.run(range(6))[110].counts.tolist() == [replay(trial, each, rule, 60) for each in range(6)]


@pytest.mark.parametrize("goal", ["max", "min"])
@pytest.mark.parametrize("rule", [top_two, bold], ids=lambda rule: rule.__name__)
def test_every_decision_with_a_familys_own_divergence(rule, goal):
    trial = trial_of(WAITS, rule.__name__, [150], goal=goal)
    expected = [
        replay(trial, each, rule, divergence=lambda _, a, b: a / b - 1 - math.log(a / b)) for each in range(4)
    ]
    assert trial.run(range(4))[150].counts.tolist() == expected


@pytest.mark.parametrize("family", ["bernoulli", "poisson", "exponential"])
def test_bold_tends_to_the_glynn_juneja_allocation(family):
    problem = {"type": family, "means": [0.2, 0.35, 0.5, 0.7]}
    counts = outcomes_of(problem, {"type": "bold", "initial": 50}, 20_000, 64, goal="min").counts
    optimum = point_of(problem, goal="min").oracle.rates.exact_optimum.weights
    assert counts.mean(axis=0) / 20_000 == pytest.approx(optimum, abs=0.01)


def test_aoap_does_not_stick_on_identical_rivals():
    counts = outcomes_of({"type": "bernoulli", "means": [0.5, 0, 0]}, "aoap", 500, 20).counts
    assert counts[:, 1:].min() > 10


@pytest.mark.parametrize("z", [0, 0.3, 1, 2.9, 3.1, 8, 40, 1e4])
def test_the_normal_loss_matches_its_integral(z):
    scale = 1 / (1 + z)
    integral, _ = integrate.quad(
        lambda t: t * math.exp(-z * scale * t - (scale * t) ** 2 / 2), 0, np.inf, epsrel=1e-13
    )
    assert log_expected_excess(2 * z, 2.0) == pytest.approx(
        math.log(2 * integral * scale**2) - z * z / 2, rel=1e-14, abs=1e-11
    )


def eliminate(rng, name, budget):
    """The published schedules on raw samples. What their rounding leaves goes to the last two arms."""
    alive, seen = list(range(5)), [[] for _ in range(5)]
    while len(alive) > 1:
        if len(alive) == 2:
            more = (budget - sum(map(len, seen))) // 2
        elif name == "successive_rejects":
            more = math.ceil((budget - 5) / (0.5 + 1 / 2 + 1 / 3 + 1 / 4 + 1 / 5) / len(alive)) - len(
                seen[alive[0]]
            )
        else:
            more = budget // (3 * len(alive))
        for arm in alive:
            seen[arm] += list(rng.normal(FIVE["means"][arm], FIVE["sds"][arm], more))
        alive.sort(key=lambda arm: -np.mean(seen[arm]))
        alive = alive[: len(alive) - 1 if name == "successive_rejects" else math.ceil(len(alive) / 2)]
    return list(map(len, seen)), np.eye(5)[alive[0]]


@pytest.mark.parametrize(("name", "budget"), [("successive_rejects", 201), ("sequential_halving", 201)])
def test_elimination_matches_in_schedule_and_in_law(name, budget):
    rng = np.random.default_rng(0)
    counts, chosen = zip(*(eliminate(rng, name, budget) for _ in range(5000)), strict=True)
    outcomes = outcomes_of(FIVE, name, budget, 40_000)
    assert np.all(np.sort(outcomes.counts)[:, :4] == sorted(counts[0])[:4])
    assert_same_mean(outcomes.counts, counts, slack=0.5)
    assert_same_mean(np.eye(5)[outcomes.selected], chosen)


def test_auto_follows_its_stated_rule():
    def rule(n, m, v, best, rivals, coin):
        v = ((n - 1) * v + 4 * v.mean()) / (n + 3)
        spreads, freedom = v / n + v[best] / n[best], 0.3 * (n + 3)
        g = (1 + (m[best] - m) ** 2 / spreads / 0.5 / freedom) ** (-(freedom + 1) / 2) / np.sqrt(spreads * v)
        g[best] = 0.75 * g[rivals].sum()
        return np.argmax(g * v / (n * (n + 1)))

    trial = trial_of(FIVE, {"type": "auto", "initial": 10}, [300])
    assert trial.run(range(6))[300].counts.tolist() == [replay(trial, each, rule) for each in range(6)]


def test_auto_does_not_starve_an_arm_that_starts_badly():
    slippage = {"type": "normal", "means": [1] + [0] * 9, "sds": 4}
    auto, equal, ocba = (
        1 - outcomes_of(slippage, name, 2000, 4000).correct.mean() for name in ("auto", "equal", "ocba")
    )
    assert auto + 4 * math.sqrt((auto + equal) / 4000) < equal < ocba


@pytest.mark.parametrize(("problem", "budget"), [(XI1, 600), (XI3, 1200)])
def test_auto_is_at_least_as_good_as_algorithm_1_on_a_glm(problem, budget):
    auto, dynamic = (outcomes_of(problem, name, budget, 10_000).correct for name in ("auto", "glm_dynamic"))
    assert auto.mean() > dynamic.mean() - 2 * math.sqrt((auto.var() + dynamic.var()) / 10_000)
