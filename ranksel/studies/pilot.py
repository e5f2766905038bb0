"""Timing a scrap of each policy's work. That also compiles its kernels once, before any worker starts."""

from dataclasses import replace
from time import perf_counter

from ranksel.estimators.oracle import Oracle
from ranksel.studies.trial import Trial

LONG_ENOUGH, TOO_LONG = 0.01, 0.3  # seconds


def seconds_a_replication(trial: Trial, block_size: int, oracle: Oracle, is_dear: bool) -> float:
    """An estimate from a short run, scaled up. Its outcomes are thrown away."""
    task = trial.task
    if task.deltas:  # a proven rule takes about as long as the bound for a δ that is 10,000 times smaller
        guess = (oracle.least_samples(1e-4 * task.deltas[-1]) or 300) + task.setting.arms * getattr(
            trial.policy, "initial", 1
        )
        task = replace(task, budgets=(min(task.budget, int(guess)),))
    budget, scale = trial.policy.pilot(task)
    short = replace(trial, task=replace(trial.task, budgets=(budget,)))
    short.run(range(1))
    size, seconds = 1, _timed(short, 1)
    if is_dear:  # the calls are all that counts, and more would be wasted
        return seconds * scale
    while size < block_size:
        smaller, quicker, size = size, seconds, min(8 * size, block_size)
        seconds = _timed(short, size)
        # A small block is mostly Python's cost a step, so wait until the replications' own cost shows.
        if seconds > TOO_LONG or seconds > max(LONG_ENOUGH, 2 * quicker):
            seconds += max(0.0, seconds - quicker) * (block_size - size) / (size - smaller)
            break
    return seconds / block_size * scale


def _timed(trial: Trial, size: int) -> float:
    start = perf_counter()
    trial.run(range(size))
    return perf_counter() - start
