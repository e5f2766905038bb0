"""Published baselines against plain scalar versions, integrals, optimisers and their authors' figures."""

import math
from functools import cache
from itertools import count

import numpy as np
import pytest
from scipy import integrate, optimize

import ranksel
from ranksel.core.errors import InputError
from ranksel.core.streams import Stream, uniforms
from ranksel.policies.limits.score import shares
from ranksel.studies.grid import jobs_of
from tests.support import FIVE, assert_share, outcomes_of, point_of, sampler_of, sure_outcomes, trial_of

both_goals = pytest.mark.parametrize("goal", ["max", "min"])
KNOWN_KN, PAIRS = {"type": "kn", "variances": "known"}, {"type": "knockout", "group": 2}
SPREAD = {
    "type": "normal",
    "means": [3.0, 3.6, 2.2, 3.3, 2.6, 2.9, 3.1],
    "sds": [1, 0.6, 0.7, 1.3, 1, 0.5, 1],
}
COINS = {"type": "bernoulli", "means": [0.9, 0.5, 0.1]}
PARETO = {"type": "pareto", "goals": {"a": "max", "b": "min"}}


def normal(means, sds=1, **keys):
    return {"type": "normal", "means": list(means), "sds": sds, **keys}


def slippage(arms, lead, goal="max", **keys):
    """The least favourable means of an indifference-zone procedure."""
    return normal([lead if goal == "max" else -lead] + [0] * (arms - 1), **keys)


def outputs(**each):
    return {"type": "multi_output", "outputs": each}


def sure_trial(problem, policy, delta, **keys):
    (job,) = jobs_of(point_of(problem, policies=[policy], deltas=[delta], **keys))
    return job.trial()


def stream_of(trial, replication, purpose="samples"):
    return Stream.of(trial.seed, purpose, np.array([replication]))


def batches(trial, replication, sizes, counts):
    """The means and sums of squares of the engine's own batches, by output if there are several, and arm."""
    sizes, counts = np.array(sizes, np.int64)[:, None], np.array(counts, np.float64)[:, None]
    means, squares = trial.population.draw_batches(stream_of(trial, replication), sizes, counts)
    return means[..., 0], squares[..., 0]


def assert_replayed(trial, replay, replications=5, answer="selected"):
    """`replay` gives a replication's counts and its answer."""
    (outcomes,) = trial.run(range(replications)).values()
    found = zip(outcomes.counts.tolist(), getattr(outcomes, answer).tolist(), strict=True)
    assert list(found) == [replay(each) for each in range(replications)]


def assert_keeps_promise(outcomes, delta):
    """Wrong answers are at most four standard errors above δ."""
    assert not outcomes.capped.any()
    assert 1 - outcomes.correct.mean() <= delta + 4 * math.sqrt(delta * (1 - delta) / len(outcomes.correct))


# LUCB1.


@both_goals
@pytest.mark.parametrize("m", [1, 2])
def test_lucb_takes_every_step_of_a_plain_version(m, goal):
    sds, question = [0.2, 0.3, 0.15, 0.25], {"type": "top", "m": m} if m > 1 else "best"
    trial = sure_trial(
        normal([0, 1, 0.6, 0.3], sds), "lucb", 0.1, goal=goal, indifference=0.3, question=question
    )

    def replay(replication):
        sample = sampler_of(trial, replication, 1)
        n, sums = [1] * 4, [trial.task.sign * sample(arm, 0) for arm in range(4)]
        while True:
            t = 4 + (sum(n) - 4) // 2
            means = [sums[i] / n[i] for i in range(4)]
            radii = [sds[i] * math.sqrt(2 * math.log(1.25 * 4 * t**4 / 0.1) / n[i]) for i in range(4)]
            order = sorted(range(4), key=lambda i: -means[i])
            lower, weak = min((means[i] - radii[i], i) for i in order[:m])
            upper, strong = max((means[i] + radii[i], i) for i in order[m:])
            if upper - lower < 0.3:
                return n, sorted(order[:m]) if m > 1 else order[0]
            for arm in weak, strong:
                sums[arm] += trial.task.sign * sample(arm, n[arm])
                n[arm] += 1

    assert_replayed(trial, replay)


def test_lucb_has_hoeffdings_radius_on_coins():
    """Arms that always give 1 and 0 part once twice the paper's radius is under their gap of 1."""
    n = next(n for n in count(1) if 2 * math.sqrt(math.log(1.25 * 2 * (n + 1) ** 4 / 0.1) / (2 * n)) < 1)
    assert sure_outcomes(COINS | {"means": [0, 1]}, "lucb", 0.1, 2).counts.tolist() == [[n, n]] * 2


# BIZ, KN and the knockout tournament.


@both_goals
@pytest.mark.parametrize(
    ("variances", "first", "batch"), [("known", 1, 1), ("known", 4, 3), ("sample", 8, 1)]
)
def test_biz_takes_every_step_of_a_plain_version(variances, first, batch, goal):
    """Arms are dropped one at a time, as in Frazier's code, but β is found only once a round."""
    policy = {"type": "biz", "variances": variances, "initial": first, "batch": batch}
    trial = sure_trial(SPREAD, policy, 0.1, goal=goal, indifference=0.3)

    def replay(replication):
        alive, target, sizes = list(range(7)), 0.9, [first] * 7
        n, sums, squares = np.zeros((3, 7))
        while True:
            means, within = batches(trial, replication, sizes, n)
            for i in np.flatnonzero(sizes):
                n[i], sums[i] = n[i] + sizes[i], sums[i] + sizes[i] * means[i]
                squares[i] += within[i] + sizes[i] * means[i] ** 2
            v = np.square(SPREAD["sds"]) if variances == "known" else (squares - sums**2 / n) / (n - 1)
            beta = n[alive].sum() / v[alive].sum()
            odds = {i: math.exp(0.3 * beta * trial.task.sign * (sums[i] / n[i] - 3)) for i in alive}
            while (q := odds[worst := min(odds, key=odds.get)] / sum(odds.values())) <= 1 - 0.9 ** (1 / 6):
                target /= 1 - q
                del odds[worst]
            if max(odds.values()) / sum(odds.values()) >= target:
                return n.tolist(), max(odds, key=odds.get)
            z = min(alive := list(odds), key=lambda i: n[i] / v[i])
            wanted = [math.ceil(v[i] * (n[z] + batch) / v[z] - 1e-9) for i in range(7)]
            sizes = [max(wanted[i] - int(n[i]), 0) * (i in alive) for i in range(7)]

    assert_replayed(trial, replay)


@pytest.mark.parametrize(
    ("policy", "goal", "chance", "samples", "error"),
    [({"type": "biz"}, "max", 0.902, 313.307, 1.627), (KNOWN_KN, "min", 0.916, 370.121, 1.174)],
    ids=["biz", "kn"],
)
def test_fraziers_own_runs(policy, goal, chance, samples, error):
    """The chance of the best, and samples an arm with their standard error, in 10,000 runs on four arms.

    They are from BIZ_SC_final.txt and KN_SC_final.txt, in github.com/toscanosaul/biz.
    """
    outcomes = sure_outcomes(slippage(4, 1, goal, sds=10), policy, 0.1, 1000, goal=goal, indifference=1)
    spent = outcomes.counts.mean(axis=1)
    assert_share(outcomes.correct, chance)
    assert abs(spent.mean() - samples) <= 4 * math.hypot(error, spent.std() / math.sqrt(1000))


def test_biz_starts_with_more_samples_if_it_must_estimate_variances():
    def first(**options):
        return sure_outcomes(
            slippage(3, 100), {"type": "biz", **options}, 0.1, 1, indifference=100
        ).counts.max()

    assert [first(), first(variances="sample"), first(variances="sample", initial=10)] == [10, 30, 10]


@pytest.mark.parametrize(
    ("keys", "variances", "is_proven"),
    [
        ({}, None, True),
        ({}, "sample", False),
        ({"sds": [1, 2]}, None, False),
        ({"correlation": 0.5}, None, False),
    ],
)
def test_biz_promises_only_what_is_proven(keys, variances, is_proven):
    trial = sure_trial(slippage(2, 1, **keys), {"type": "biz", "variances": variances}, 0.1, indifference=1)
    assert trial.policy.promise(trial.task).count("wrong answer is at most 10%") == is_proven


def kn_match(seen, draw, reach, zone):
    """Kim and Nelson's screening, in sums. `reach` gives a pair's h² S², and `seen` has the first samples."""
    alive = list(seen)
    while len(alive) > 1:
        r, sums = len(seen[alive[0]]), {i: sum(seen[i]) for i in alive}
        alive = [
            i
            for i in alive
            if all(sums[i] >= sums[j] - max(0, reach(i, j) / (2 * zone) - zone * r / 2) for j in alive)
        ]
        for i in alive if len(alive) > 1 else []:
            seen[i].append(draw(i))
    return alive[0]


def drawer(trial, replication, first=0):
    """The counts so far, and a function that gives an arm's next signed sample."""
    n, stream = [0] * trial.task.arms, stream_of(trial, replication)

    def singly(arm, number):
        return trial.population.draw_samples(stream, np.array([arm]), np.array([number + 0.0]))[0]

    sample = sampler_of(trial, replication, first) if first else singly

    def draw(arm):
        n[arm] += 1
        return trial.task.sign * sample(arm, n[arm] - 1)

    return n, draw


@both_goals
def test_kn_with_known_variances_takes_every_step_of_a_plain_version(goal):
    trial, v = sure_trial(SPREAD, KNOWN_KN, 0.1, goal=goal, indifference=0.3), np.square(SPREAD["sds"])

    def replay(replication):
        n, draw = drawer(trial, replication, 10)
        seen = {i: [draw(i) for _ in range(10)] for i in range(7)}
        return n, kn_match(seen, draw, lambda i, j: 2 * math.log(6 / (2 * 0.1)) * (v[i] + v[j]), 0.3)

    assert_replayed(trial, replay)


@both_goals
@pytest.mark.parametrize(("group", "correlation"), [(2, None), (3, None), (20, None), (3, 0.5)])
def test_knockout_takes_every_step_of_a_plain_version(group, correlation, goal):
    """Entrants are dealt to matches in turn, as in PyPRS. Every match has the h² of the round's largest."""
    problem, policy = SPREAD | {"correlation": correlation}, {"type": "knockout", "group": group}
    trial = sure_trial(problem, policy, 0.1, goal=goal, indifference=0.6)

    def replay(replication):
        n, draw = drawer(trial, replication)

        def winner(match, squared_h):
            seen = {i: [draw(i) for _ in range(10)] for i in match}
            reach = cache(lambda i, j: squared_h * np.var(np.subtract(seen[i][:10], seen[j][:10]), ddof=1))
            return kn_match(seen, draw, reach, 0.6)

        entrants = uniforms(*stream_of(trial, replication, "policy"), 7, 1)[:, 0].argsort().tolist()
        delta = 0.1
        while len(entrants) > 1:
            delta /= 2
            for i in entrants if correlation else []:
                n[i] = max(n)
            matches = math.ceil(len(entrants) / group)
            rivals = len(entrants[::matches]) - 1
            squared_h = 9 * ((2 * delta / rivals) ** (-2 / 9) - 1)
            entrants = [winner(entrants[at::matches], squared_h) for at in range(matches)]
        return n, entrants[0]

    assert_replayed(trial, replay, 4)


@both_goals
@pytest.mark.parametrize(
    ("policy", "keys"),
    [
        ("biz", {}),
        (KNOWN_KN, {"sds": [2, 1, 0.5] * 3}),
        (PAIRS, {"sds": [2, 1, 0.5] * 3}),
        (PAIRS, {"sds": [2, 1, 0.5] * 3, "correlation": 0.8}),
        ("lucb", {"sds": 0.3}),
    ],
)
def test_the_promise_holds_at_the_least_favourable_means(policy, keys, goal):
    outcomes = sure_outcomes(slippage(9, 0.6, goal, **keys), policy, 0.1, 1000, goal=goal, indifference=0.6)
    assert_keeps_promise(outcomes, 0.1)


@pytest.mark.parametrize("policy", ["biz", KNOWN_KN, PAIRS, "lucb"], ids=str)
def test_tied_arms_that_never_vary_do_not_hold_up_the_stop(policy):
    outcomes = sure_outcomes(normal([5, 5, 4], 0), policy, 0.1, 400, indifference=0.5, max_samples=200)
    assert outcomes.correct.all()
    assert not outcomes.capped.any()
    assert_share(outcomes.selected == 0, 0.5)


# The cap on samples, and live selections.


@pytest.mark.parametrize(
    ("policy", "cap"),
    [("lucb", 1400), ("biz", 121), (KNOWN_KN, 141), ("knockout", 251), (PAIRS, 351)],
    ids=str,
)
def test_the_cap_cuts_only_the_replications_that_reach_it(policy, cap):
    """The means are far from 0, where a sum that lacks a sample would seem far behind."""
    problem = normal([1000.5] + [1000] * 6)
    free, held = (
        sure_outcomes(problem, policy, 0.1, 200, indifference=0.5, max_samples=most) for most in (10**5, cap)
    )
    needs = free.counts.sum(axis=1)
    assert 0.2 < (needs > cap).mean() < 0.8
    assert held.counts.sum(axis=1).tolist() == np.minimum(needs, cap).tolist()
    assert held.selected[needs <= cap].tolist() == free.selected[needs <= cap].tolist()
    assert not held.capped[needs <= cap].any()
    # The others may be sure on a last round that was cut short.
    assert held.capped[needs > cap].mean() >= (1 if "knockout" in str(policy) else 0.9)


@pytest.mark.parametrize("cap", [None, 33])
@pytest.mark.parametrize(
    ("policy", "keys"),
    [
        ("lucb", {"family": "bernoulli"}),
        ("ape", {"family": "bernoulli", "question": PARETO}),
        ({"type": "biz", "initial": 10}, {}),
        (PAIRS, {}),
        (PAIRS, {"common_random_numbers": True}),
    ],
    ids=str,
)
def test_a_live_selection_stops_when_sure_or_at_its_cap(policy, keys, cap):
    rng, means = np.random.default_rng(1), {"x": 0.1, "y": 0.9, "z": 0.1}
    selection = ranksel.Selection(
        list(means), delta=0.01, policy=policy, indifference=0.2, max_samples=cap, **keys
    )
    while not selection.done:
        for call in selection.ask():
            mean = means[call.arm]
            value = float(rng.random() < mean) if "family" in keys else rng.normal(mean)
            selection.tell(call, {"a": value, "b": 1 - value} if policy == "ape" else value)
    advice = selection.result()
    assert (advice.stop, advice.answer) == (True, ("y",)) if cap is None else not advice.stop
    assert advice.samples == cap or cap is None


# EFG.


@both_goals
@pytest.mark.parametrize(("arms", "budget", "share"), [(5, 200, 0.8), (97, 600, 0.2), (300, 1500, 0.2)])
def test_efg_takes_every_step_of_a_plain_version(arms, budget, share, goal):
    """Among many arms with one sample each, leaders fall back fast and the shortlist has to be renewed."""
    problem = normal(np.linspace(5, 5.1, arms).tolist())
    trial = trial_of(problem, {"type": "efg", "explore_share": share}, [budget], goal=goal)
    first = int(share * budget / arms)

    def replay(replication):
        sample, n = sampler_of(trial, replication), np.full(arms, first)
        sums = trial.task.sign * first * batches(trial, replication, n, 0 * n)[0]
        for _ in range(budget - n.sum()):
            leader = np.argmax(sums / n)
            sums[leader] += trial.task.sign * sample(leader, n[leader])
            n[leader] += 1
        return n.tolist(), np.argmax(sums / n)

    assert_replayed(trial, replay, 4)


def test_efg_favours_no_arm_among_ties():
    assert_share(outcomes_of(COINS | {"means": [0.3] * 120}, "efg", 300, 500).selected < 60, 0.5)


# The knowledge gradient for correlated beliefs.


def expected_gain(a, b):
    """E max(a + bZ) - max a, by quadrature between the points where lines cross."""
    a, b = a - a.max(), b - b[a.argmax()]
    crossings = {(a[j] - a[i]) / (b[i] - b[j]) for i in range(len(a)) for j in range(i) if b[i] != b[j]}
    points = [z for z in crossings if abs(z) < 12]
    area, _ = integrate.quad(lambda z: max(a + b * z) * math.exp(-z * z / 2), -12, 12, points=points or None)
    return area / math.sqrt(2 * math.pi)


def updated(mean, covariance, arm, value, variance):
    """Frazier, Powell and Dayanik's update for one sample."""
    gain = covariance[arm] / (variance + covariance[arm, arm])
    return mean + gain * (value - mean[arm]), covariance - np.outer(gain, covariance[arm])


PLACES = [[0, 0], [1, 0], [1, 2], [2, 1], [4, 1]]
KERNEL = [[0.49 * math.exp(-((x - u) ** 2 / 4 + (y - v) ** 2 / 9) / 2) for u, v in PLACES] for x, y in PLACES]
LOADS = np.array([[1, 0], [0.5, 0.5], [-0.4, 0.8], [0, -0.7], [0.3, 0.1]])
SINGULAR = (LOADS @ LOADS.T).tolist()


@both_goals
@pytest.mark.parametrize(
    ("options", "features", "prior"),
    [
        ({"prior_sd": 0.7, "length_scale": [2, 3]}, PLACES, KERNEL),
        ({"covariance": SINGULAR}, None, SINGULAR),
        ({"prior_sd": 0.7}, None, 0.49 * np.eye(5)),
    ],
    ids=["kernel", "singular", "independent"],
)
def test_correlated_kg_follows_the_integral_of_its_gradient(options, features, prior, goal):
    centres, sds = [0.1, 0.3, 0.25, 0.0, 0.4], [1, 0.6, 0.7, 0.9, 1.1]  # equal sds would make gradients tie
    v = np.square(sds)
    policy = {"type": "correlated_kg", "prior_mean": centres, **options}
    trial = trial_of(FIVE | {"sds": sds, "features": features}, policy, [10], goal=goal)

    def replay(replication):
        n, draw = drawer(trial, replication)
        mean, covariance = trial.task.sign * np.array(centres), np.array(prior)
        for step in count():
            gains = [
                expected_gain(mean, covariance[x] / math.sqrt(v[x] + covariance[x, x])) for x in range(5)
            ]
            if step == 10:
                break
            arm = np.argmax(gains)
            mean, covariance = updated(mean, covariance, arm, draw(arm), v[arm])
        ((block, _),) = trial.start(range(replication, replication + 1)).to_budgets()
        scores = trial.policy.scores(trial.policy.view_of(block))[:, 0]
        assert np.exp(scores) / math.sqrt(2 * math.pi) == pytest.approx(gains, rel=1e-6, abs=1e-12)
        return n, mean.argmax()

    assert_replayed(trial, replay, 2)


# APT, SCORE and APE.


@pytest.mark.parametrize(("limit", "side"), [("value >= 0.32", 1), ("value <= 0.32", -1)])
@pytest.mark.parametrize("precision", [0, 0.1])
def test_apt_takes_every_step_of_a_plain_version(precision, limit, side):
    trial = trial_of(
        FIVE, "apt", [150], question={"type": "feasible", "subject_to": [limit]}, indifference=precision
    )

    def replay(replication):
        sample = sampler_of(trial, replication, 1)
        n, sums = [1] * 5, [sample(arm, 0) for arm in range(5)]
        for _ in range(145):
            arm = min(range(5), key=lambda i: math.sqrt(n[i]) * (abs(sums[i] / n[i] - 0.32) + precision))
            sums[arm] += sample(arm, n[arm])
            n[arm] += 1
        return n, [side * (sums[i] / n[i] - 0.32) >= 0 for i in range(5)]

    assert_replayed(trial, replay, answer="members")


def plain_score(means, variances, levels):
    """Shares for the highest first output, with the others at most their levels. Arrays are by output."""
    arms = range(means.shape[1])
    costs = (means[1:] - levels[:, None]) ** 2 / (2 * variances[1:])
    broken = (costs * (means[1:] > levels[:, None])).sum(axis=0)
    best = max((i for i in arms if not broken[i]), key=lambda i: means[0, i])
    gaps = {i: max(means[0, best] - means[0, i], 0) for i in arms if i != best}
    inverses = {i: 1 / (gap**2 / (2 * variances[0, i]) + broken[i]) for i, gap in gaps.items()}

    def split(own):
        return [own if i == best else (1 - own) * inverses[i] / sum(inverses.values()) for i in arms]

    def rate(own):
        w = split(own)
        spreads = {i: variances[0, best] / own + variances[0, i] / w[i] for i in gaps}
        return min(
            own * costs[:, best].min(), *(gaps[i] ** 2 / (2 * spreads[i]) + w[i] * broken[i] for i in gaps)
        )

    return split(optimize.minimize_scalar(lambda own: -rate(own), bounds=(0, 1), method="bounded").x)


def staffing(goal, wait=3.9):
    """Rivals that are better but infeasible, worse but feasible, and both worse and infeasible."""
    sign = 1 if goal == "max" else -1
    problem = outputs(
        gain=normal([sign * each for each in (5, 4, 3, 2.5, 3.2)], [1, 2, 1.5, 1, 2]),
        wait=normal([6, wait, 3, 5.6, 2], 1.5),
        risk=normal([1, 0, 0.5, 2.5, 0.3]),
    )
    question = {"type": "best", "output": "gain", "subject_to": ["wait <= 5", "risk <= 2"]}
    return problem, {"question": question, "goal": goal}


@both_goals
@pytest.mark.parametrize("wait", [2, 4.7], ids=["safe leader", "leader near its limit"])
def test_scores_shares_are_those_of_an_optimiser(wait, goal):
    problem, keys = staffing(goal, wait)
    trial = trial_of(problem, {"type": "score", "initial": 40}, [200], **keys)
    ((block, _),) = trial.start(range(10)).to_budgets()
    for replication, found in enumerate(shares(block).T):
        means, squares = batches(trial, replication, [40] * 5, [0] * 5)
        means[0] *= trial.task.sign
        assert found == pytest.approx(plain_score(means, squares / 39, np.array([5, 2])), abs=3e-4)


@both_goals
def test_score_tends_to_the_shares_of_the_true_means(goal):
    problem, keys = staffing(goal)
    policy = {"type": "score", "initial": 5000, "batch": 10**6, "evenness": 0.1}
    found = (outcomes_of(problem, policy, 1_025_000, 100, **keys).counts - 5000) / 10**6
    truth = staffing("max")[0]["outputs"].values()
    means, sds = (np.array([np.broadcast_to(each[key], 5) for each in truth]) for key in ("means", "sds"))
    expected = 0.9 * np.array(plain_score(means, sds**2, np.array([5, 2]))) + 0.1 / 5
    assert np.all(np.abs(found.mean(axis=0) - expected) <= 4 * found.std(axis=0) / math.sqrt(100))


def test_score_samples_evenly_while_no_arm_looks_feasible():
    question = {"type": "best", "output": "a", "subject_to": ["b >= 50"]}
    counts = outcomes_of(outputs(a=FIVE, b=FIVE), "score", 1040, 10, question=question).counts
    assert np.all(np.abs((counts - 8).mean(axis=0) - 200) <= 4 * math.sqrt(1000 * 0.2 * 0.8 / 10))


@pytest.mark.parametrize("b_goal", ["max", "min"])
def test_ape_takes_every_step_of_a_plain_version(b_goal):
    """The paper's rule, in which b is sought among all arms that are not surely unbeaten."""
    sds, signs = np.array([0.15, 0.3]), np.array([1, 1 if b_goal == "max" else -1])
    problem = outputs(a=normal([1, 0.5, 0, -0.5], 0.15), b=normal([0, 1, -1, 2], 0.3))
    trial = sure_trial(problem, "ape", 0.1, question={"type": "pareto", "goals": {"a": "max", "b": b_goal}})
    x = math.log(4 * 3 * 2 / 2 / 0.1) / 2
    others = [[j for j in range(4) if j != i] for i in range(4)]

    def replay(replication):
        n, sums = [1] * 4, batches(trial, replication, [1] * 4, [0] * 4)[0].T * signs

        def lead(i, j, side):
            level = x + math.log(x) + math.log(4 + math.log(n[i])) + math.log(4 + math.log(n[j]))
            radii = 2 * sds * math.sqrt(level * (1 / n[i] + 1 / n[j]))
            return max(sums[i] / n[i] - sums[j] / n[j] + side * radii)

        while True:
            is_in = [min(lead(i, j, -1) for j in others[i]) > 0 for i in range(4)]
            hopes = {i: min(lead(i, j, 1) for j in others[i]) for i in range(4) if not is_in[i]}
            if max(hopes.values(), default=-1) < 0:
                return n, is_in
            b = max(hopes, key=hopes.get)
            c = min(others[b], key=lambda j: lead(b, j, -1))
            arm = b if n[b] <= n[c] else c
            stream = stream_of(trial, replication)
            sums[arm] += (
                trial.population.draw_samples(stream, np.array([arm]), np.array([n[arm] + 0.0]))[:, 0] * signs
            )
            n[arm] += 1

    assert_replayed(trial, replay, 4, "members")


@pytest.mark.parametrize(
    "problem",
    [
        outputs(a=normal([1, 1, 0.5, 0], 0.3), b=normal([0, 0, 0.5, -0.5], 0.3)),
        outputs(a=COINS | {"means": [1, 1, 0]}, b=COINS | {"means": [0, 0, 1]}),
    ],
    ids=["twins and arms a tolerance short", "twins that never vary"],
)
def test_ape_keeps_its_promise_within_the_tolerances(problem):
    outcomes = sure_outcomes(problem, "ape", 0.1, 200, question=PARETO, indifference=0.5, max_samples=2000)
    assert_keeps_promise(outcomes, 0.1)


# Refusals.

TWO = outputs(a=FIVE, b=FIVE)
SURE, BUDGET = {"deltas": [0.1], "indifference": 0.1}, {"budgets": [100]}


@pytest.mark.parametrize(
    ("policy", "problem", "keys", "words"),
    [
        ("lucb", {"type": "poisson", "means": [1, 2]}, SURE, "bernoulli arms, or normal"),
        ("lucb", FIVE, BUDGET, "deltas"),
        ({"type": "lucb", "stopping": "asymptotic"}, FIVE, SURE, "a rule of its own"),
        ("biz", COINS, SURE, "for normal arms"),
        ("biz", FIVE, {"deltas": [0.1]}, "smallest lead"),
        ({"type": "biz", "variances": "sample", "initial": 1}, FIVE, SURE, "takes 2 samples"),
        (KNOWN_KN, FIVE | {"correlation": 0.5}, SURE, "pairs' variances"),
        ("knockout", COINS, SURE, "for normal arms"),
        ("knockout", FIVE, SURE | {"max_samples": 49}, "max_samples"),
        ("knockout", FIVE, SURE | {"question": {"type": "top", "m": 2}}, "does not sample for"),
        ("efg", FIVE, SURE, "budgets"),
        ("efg", FIVE, {"budgets": [4]}, "budget"),
        ({"type": "correlated_kg", "covariance": [[1, 2], [2, 1]]}, slippage(2, 1), BUDGET, "semi-definite"),
        ({"type": "correlated_kg", "covariance": [[1, 0], [0, 1]]}, FIVE, BUDGET, "of 5 rows"),
        ({"type": "correlated_kg", "prior_mean": [0, 1]}, FIVE, BUDGET, "one number, or 5"),
        ("correlated_kg", slippage(501, 1), BUDGET, "at most 500"),
        ("apt", FIVE, BUDGET, "does not sample for"),
        (
            "apt",
            FIVE,
            BUDGET | {"question": {"type": "feasible", "subject_to": "0 < value < 1"}},
            "one limit",
        ),
        ("score", TWO, BUDGET | {"question": PARETO}, "does not sample for"),
        ("ape", TWO, SURE | {"question": PARETO | {"subject_to": "a > 0"}}, "no limits"),
        (
            "ape",
            outputs(a=COINS, b=COINS | {"type": "poisson"}),
            SURE | {"question": PARETO},
            "bernoulli arms",
        ),
    ],
)
def test_an_unsuitable_problem_is_refused(policy, problem, keys, words):
    with pytest.raises(InputError, match=words):
        list(jobs_of(point_of(problem, policies=[policy], **keys)))
