"""What a sample costs every policy, in NumPy normal draws: a block's CPU time over its samples."""

import numpy as np
from timing import Spec, draw_seconds, saved, seconds, table

from ranksel.policies import POLICIES
from ranksel.spec.experiment import Experiment
from ranksel.studies.grid import jobs_of

ARMS, STEPS, POINTS = (5, 100, 1000), 2000, 20
DRIFTING = ("temporal_exploit", "temporal_exp2", "best_mean", "ucb")
DESIGNS = ("kdsk", "max_mse", "uniform", "listed")
# Plain NumPy baselines, which need other problems or take minutes at a thousand arms.
UNTIMED = (
    *("lucb", "biz", "knockout", "efg", "ttts", "ucb_e"),
    *("correlated_kg", "lingape", "rage", "apt", "score", "ape"),
)
OPTIONS = {
    "static": {"criterion": "exact"},
    "ms_uocba": {"initial": 10},
    "kn": {"indifference": 0.2},
    "rinott": {"indifference": 0.2},
    "listed": {"points": np.linspace(0, 1, POINTS)[:, None].tolist()},
}


def study(name: str, arms: int) -> Spec:
    """Means on a line, whose gaps shrink slowly as arms are added."""
    means = np.linspace(0, 0.1 * arms**0.5, arms)
    spec: Spec = {"policies": [{"type": name, **OPTIONS.get(name, {})}], "budgets": [10 * arms + STEPS]}
    if name in DESIGNS:
        surface = {"type": "surface", "formula": "sin(9*x)", "bounds": {"x": [0, 1]}}
        return spec | {"problem": surface, "budgets": [POINTS]}
    if name in DRIFTING:
        paths = [{"mean": mean, "sd": 1, "ar": [0.9]} for mean in means.tolist()]
        return spec | {"problem": {"type": "arma", "arms": paths}, "budgets": [arms + STEPS // 4]}
    if name in ("glm_dynamic", "lasso_dynamic"):
        features = np.c_[means, np.random.default_rng(0).normal(size=(arms, 2))].tolist()
        if name == "lasso_dynamic":
            spec |= {"estimator": {"type": "lasso", "penalty": 0}, "budgets": [10 * arms + 100]}
        return spec | {
            "problem": {"type": "glm", "family": "normal", "theta": [1, 0, 0], "features": features}
        }
    if name in ("kn", "rinott"):
        spec = {"policies": spec["policies"], "deltas": [0.05], "max_samples": 10**8}
    return spec | {"problem": {"type": "normal", "means": means.tolist()}}


def cost(name: str, arms: int) -> float:
    """First samples come as one cheap batch, so their time counts and their number does not."""
    with saved(study(name, arms)) as path:
        (job,) = jobs_of(Experiment.load(path).points[0])
    trial, outcomes = job.trial(), {}
    size = (
        1
        if name == "lasso_dynamic"
        else 4
        if name in DESIGNS
        else trial.policy.replications_a_block(trial.task)
    )
    taken = seconds(lambda: outcomes.update(trial.run(range(size))), 3 if arms == ARMS[0] else 1)
    (counts,) = (each.counts for each in outcomes.values())
    first = 0 if name in (*DESIGNS, *DRIFTING) else arms * (getattr(trial.policy, "initial", 0) or 0)
    return taken / (size * POINTS if counts is None else counts.sum() - size * first)


def row(name: str) -> list[str]:
    draws = [cost(name, arms) / draw_seconds() for arms in (ARMS[:1] if name in DESIGNS else ARMS)]
    return [f"`{name}`", *(f"{each:,.0f}" if each >= 10 else f"{each:.2g}" for each in draws)]


if __name__ == "__main__":
    table(
        ["Policy", *(f"{arms:,} arms" for arms in ARMS)],
        (row(name) for name in POLICIES.built_in if name not in (*DESIGNS, *UNTIMED)),
    )
    table(["Design", f"Each of {POINTS} points"], map(row, DESIGNS))
    print(f"\nA draw takes {1e9 * draw_seconds():.1f} ns.")
