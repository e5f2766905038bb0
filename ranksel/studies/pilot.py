"""Timing a little of each policy's work. That also compiles its kernels once, before any worker starts."""

import sys
from dataclasses import replace
from time import perf_counter

from ranksel.core.jit import kernels_fetched
from ranksel.estimators.oracle import Oracle
from ranksel.studies.trial import Trial

LONG_ENOUGH, TOO_LONG = 0.01, 0.3  # seconds
GROWTH = 8
# A better estimate is not worth more than this share of the work that it is for.
MOST_SHARE = 0.05


def seconds_a_replication(trial: Trial, blocks: list[range], oracle: Oracle, is_dear: bool) -> float:
    """An estimate from a short run, scaled up. Its outcomes are thrown away."""
    task, block_size = trial.task, len(blocks[0])
    if task.deltas:  # a proven rule takes about as long as the bound for a δ that is 10,000 times smaller
        guess = (oracle.least_samples(1e-4 * task.deltas[-1]) or 300) + task.setting.arms * getattr(
            trial.policy, "initial", 1
        )
        task = replace(task, budgets=(min(task.budget, int(guess)),))
    budget, scale = trial.policy.pilot(task)
    short = replace(trial, task=replace(trial.task, budgets=(budget,)))
    if is_dear:  # the calls are all that counts, and more would be wasted
        short.run(range(1))
        return _timed(short, 1) * scale
    size = block_size if block_size <= GROWTH else 1
    spent = seconds = a_block = _timed(short, size)
    while size < block_size:
        smaller, quicker, size = size, seconds, min(GROWTH * size, block_size)
        seconds = _timed(short, size)
        spent += seconds
        a_block = seconds + max(0.0, seconds - quicker) * (block_size - size) / (size - smaller)
        # A small block is mostly Python's cost per step, so wait until the replications' own cost shows.
        if seconds > TOO_LONG or seconds > max(LONG_ENOUGH, 2 * quicker):
            break
        if spent + seconds > MOST_SHARE * a_block * scale * len(blocks):
            break
    return a_block / block_size * scale


def _timed(trial: Trial, size: int) -> float:
    """A run that had to fetch a kernel or a module is timed again."""
    fetched, start = (kernels_fetched(), len(sys.modules)), perf_counter()
    trial.run(range(size))
    if fetched != (kernels_fetched(), len(sys.modules)):
        start = perf_counter()
        trial.run(range(size))
    return perf_counter() - start
