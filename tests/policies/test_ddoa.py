"""DDOA and its sketch, against the algorithm as printed, which keeps every sample."""

import numpy as np
import pytest
from scipy import optimize

from ranksel.maths.allocation import sketch
from ranksel.maths.allocation.empirical_rates import pair_rates
from ranksel.maths.allocation.sketched_pairs import _record
from tests.support import FIVE, outcomes_of, point_of, sampler_of, trial_of

DRAWS = {
    "normal": lambda rng, n: rng.normal(size=n),
    "exponential": lambda rng, n: rng.exponential(size=n),
    "counts": lambda rng, n: rng.poisson(3, n).astype(float),
    "lognormal": lambda rng, n: rng.lognormal(0, 2, n),
    "pareto": lambda rng, n: rng.pareto(1.1, n),
    "student": lambda rng, n: rng.standard_t(1.5, n),
    "sorted": lambda rng, n: np.sort(rng.normal(size=n)),
}


def sketches_of(*arms):
    sketches = np.zeros((len(arms), sketch.SKETCH_SIZE))
    for arm, values in enumerate(arms):
        _record(sketches, np.full((len(values), 1), arm), values[:, None].copy())
    return sketches


def tilted(values, tilt):
    """Equations (14) and (15)."""
    top = (tilt * values).max()
    weights = np.exp(tilt * values - top)
    return top + np.log(weights.mean()), weights @ values / weights.sum()


def plain_rates(leader, rival):
    """Equations (16), (19) and (20)."""
    ratio, low = len(leader) / len(rival), -1e-3

    def excess(tilt):
        return tilted(leader, tilt)[1] - tilted(rival, -ratio * tilt)[1]

    while excess(low) > 0:
        low *= 2
    root = optimize.brentq(excess, low, 0, xtol=1e-300, rtol=1e-14)
    return [
        tilt * tilted(arm, tilt)[1] - tilted(arm, tilt)[0]
        for arm, tilt in ((leader, root), (rival, -ratio * root))
    ]


def plain_ddoa(sample, arms, budget, prior, initial):
    seen = [np.r_[prior, [sample(arm, number) for number in range(initial)]] for arm in range(arms)]
    for _ in range(budget - arms * initial):
        best = int(np.argmax([values.mean() for values in seen]))
        rates = {arm: plain_rates(seen[best], seen[arm]) for arm in range(arms) if arm != best}
        arm = min(rates, key=lambda arm: len(seen[best]) * rates[arm][0] + len(seen[arm]) * rates[arm][1])
        arm = best if sum(of_best / of_rival for of_best, of_rival in rates.values()) > 1 else arm
        seen[arm] = np.r_[seen[arm], sample(arm, len(seen[arm]) - 2)]
    return [len(values) - 2 for values in seen], np.argmax([values.mean() for values in seen])


def coarseness(row):
    """The ρ of the error bound, for one arm's row."""
    centres, radii = (row[start : start + int(row[sketch.USED])] for start in (sketch.CENTRES, sketch.RADII))
    rooms = np.minimum(centres - row[sketch.LOW], row[sketch.HIGH] - centres)
    return float((radii[radii > 0] / rooms[radii > 0]).max(initial=0.0))


@pytest.mark.parametrize("size", [3, 300, 200_000])
@pytest.mark.parametrize("kind", DRAWS)
def test_the_sketch_keeps_its_stated_bound_at_every_tilt(kind, size):
    values = DRAWS[kind](np.random.default_rng(0), size)
    sketches = sketches_of(values)
    sketch.tilted(sketches, 0, 1e9)  # a strong tilt clusters the samples that wait
    rho = max(coarseness(sketches[0]), sketch.COARSENESS)
    assert rho <= (0.3 if kind == "sorted" else sketch.COARSENESS)
    for tilt in np.outer([-1, 1], np.geomspace(1e-6, 1e4, 31)).ravel():
        shift, mass, mean, _ = sketch.tilted(sketches, 0, tilt)
        logarithm, expected_mean = tilted(values - shift, tilt)
        assert np.log(mass) == pytest.approx(logarithm, abs=max(2.5e-8, size * (rho / (1 - rho)) ** 16 / 10))
        assert mean == pytest.approx(expected_mean, rel=1e-6, abs=1e-6 * min(values.std(), 1 / abs(tilt)))


def test_a_full_sketch_merges_and_stays_accurate():
    values = np.random.default_rng(0).lognormal(0, 6, 20_000)
    sketches = sketches_of(values)
    assert sketches[0, sketch.USED] == sketch.CLUSTERS
    for tilt in -np.geomspace(1e-9, 1e9, 19):
        shift, mass, _, _ = sketch.tilted(sketches, 0, tilt)
        assert np.log(mass) == pytest.approx(tilted(values - shift, tilt)[0], abs=1e-7)


@pytest.mark.parametrize("gap", [1e-3, 0.2, 3, 100])
@pytest.mark.parametrize("sizes", [(0, 5), (40, 3), (20_000, 500)])
@pytest.mark.parametrize("kind", DRAWS)
def test_rates_match_the_plain_version(kind, sizes, gap):
    rng = np.random.default_rng(1)
    arms = [np.r_[-1, 1, DRAWS[kind](rng, size) + shift] for size, shift in zip(sizes, (gap, 0), strict=True)]
    leader, rival = sorted(arms, key=np.mean, reverse=True)
    for start in (0.0, -1e-4, -50.0):
        _, *rates = pair_rates(sketches_of(leader, rival), 0, 1, len(leader) / len(rival), start)
        assert rates == pytest.approx(plain_rates(leader, rival), rel=1e-5)


@pytest.mark.parametrize(
    "problem",
    [
        FIVE,
        {
            "type": "distributions",
            "arms": [{"distribution": "lognorm", "s": 2, "scale": scale} for scale in (1, 2, 3)],
        },
    ],
    ids=["normal", "lognormal"],
)
def test_every_decision_matches_the_plain_version(problem):
    trial = trial_of(problem, {"type": "ddoa", "prior": [-1, 1], "initial": 1}, [80])
    outcomes = trial.run(range(3))[80]
    for each in range(3):
        expected = plain_ddoa(sampler_of(trial, each), trial.task.setting.arms, 80, [-1, 1], 1)
        assert (outcomes.counts[each].tolist(), outcomes.selected[each]) == expected


def test_the_priors_count_in_the_final_choice():
    # One sample of 1 pulls its arm below the priors' mean of 10, so the arm that was never sampled wins.
    problem = {"type": "normal", "means": [1, 1], "sds": 0}
    outcomes = outcomes_of(problem, {"type": "ddoa", "prior": [9, 11], "initial": 0}, 1, 20)
    assert outcomes.selected.tolist() == outcomes.counts.argmin(axis=1).tolist()


def test_the_default_prior_follows_the_datas_scale():
    moved = FIVE | {"means": 1000 * np.array(FIVE["means"]) + 1e6, "sds": 1000 * np.array(FIVE["sds"])}
    plain, scaled = (outcomes_of(problem, "ddoa", 400, 100) for problem in (FIVE, moved))
    assert np.array_equal(plain.counts, scaled.counts)
    assert np.array_equal(plain.selected, scaled.selected)


def test_it_tends_to_the_allocation_of_a_family_that_it_is_not_told():
    problem = {"type": "exponential", "means": [1, 1.4, 2, 3]}
    counts = outcomes_of(problem, {"type": "ddoa", "initial": 30}, 20_000, 64, goal="min").counts
    optimum = point_of(problem, goal="min").oracle.rates.exact_optimum.weights
    assert counts.mean(axis=0) / 20_000 == pytest.approx(optimum, abs=0.015)
