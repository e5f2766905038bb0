"""What many tests share: the papers' problems, and short ways to run a spec given as a mapping."""

import math
import time
from pathlib import Path

import numpy as np
import yaml

from ranksel.core.streams import Stream
from ranksel.spec.document import Document
from ranksel.spec.point import Point
from ranksel.store.folder import TIMES
from ranksel.store.lock import LOCK
from ranksel.studies.grid import jobs_of

ROOT = Path(__file__).parent.parent
FIVE = {"type": "normal", "means": [0.5, 0.4, 0.3, 0.2, 0.1], "sds": [1, 0.6, 0.6, 1, 1]}
XI1 = {
    "type": "glm",
    "family": "normal",
    "theta": [0.2, 0.1, 0.05, 0.1],
    "features": [[1, 2, 2, 2], [1, 2, 2, 1], [1, 2, 1, 1], [1, 1, 1, 2], [1, 3, 1, 0], [1, 1, 0, 1]],
}
XI3 = {
    "type": "glm",
    "family": "bernoulli",
    "theta": [0, -0.125, -0.1, -0.075],
    "features": [[1, 0, 0, 0], [1, 1, 0, 0], [1, 1, 1, 0], [1, 1, 1, 1], [1, 2, 1, 1], [1, 2, 1, 2]],
}
XI4 = XI3 | {"theta": [0, -0.375, -0.3, -0.225]}


def point_of(problem, **keys):
    return Point({}, Document(Path("spec.yaml"), {"problem": problem, **keys}, {}))


def trial_of(problem, policy, budgets, **keys):
    (job,) = jobs_of(point_of(problem, policies=[policy], budgets=budgets, **keys))
    return job.trial()


def outcomes_of(problem, policy, budget, replications, **keys):
    return trial_of(problem, policy, [budget], **keys).run(range(replications))[budget]


def sure_outcomes(problem, policy, delta, replications, **keys):
    (job,) = jobs_of(point_of(problem, policies=[policy], deltas=[delta], **keys))
    return job.trial().run(range(replications))[delta]


def sampler_of(trial, replication, first=0):
    """A function (arm, number) that gives the engine's own samples, for plain versions of a policy.

    The `first` samples of an arm are drawn as one batch, so these are made up to have its mean and variance.
    """
    stream, arms = Stream.of(trial.seed, "samples", np.array([replication])), trial.task.setting.arms
    means, squares = trial.population.draw_batches(stream, np.full((arms, 1), first), np.zeros((arms, 1)))

    def sample(arm, number):
        if number >= first:
            return trial.population.draw_samples(stream, np.array([arm]), np.array([number + 0.0]))[0]
        return means[arm, 0] + np.sqrt(squares[arm, 0] / 2) * {0: 1, 1: -1}.get(number, 0)

    return sample


def write_spec(path, **keys):
    Path(path).write_text(yaml.safe_dump(keys, sort_keys=False, allow_unicode=True), encoding="utf-8")
    return Path(path)


def assert_share(hits, chance, errors=4.0):
    """The share of true values is within so many standard errors of the chance."""
    assert abs(np.mean(hits) - chance) <= errors * math.sqrt(chance * (1 - chance) / len(hits))


def assert_same_mean(first, second, errors=4.5, slack=1e-12):
    """Two independent samples' means agree, column by column, within so many standard errors."""
    error = np.sqrt(np.var(first, axis=0) / len(first) + np.var(second, axis=0) / len(second))
    assert np.all(np.abs(np.mean(first, axis=0) - np.mean(second, axis=0)) <= errors * error + slack)


def files(folder):
    """The content of every file below a folder, but for a killed run's lock and the CPU times."""
    found = [path for path in Path(folder).rglob("*") if path.is_file() and path.name not in (LOCK, TIMES)]
    return {path.relative_to(folder): path.read_bytes() for path in found}


def wait_until(condition):
    """The deadline only keeps a failure from hanging."""
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def parts_in(folder):
    return len(list(Path(folder, "replications").glob("*.parquet")))
