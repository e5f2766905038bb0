"""Timing a scrap of each policy's work. That also compiles its kernels once, before any worker starts."""

from dataclasses import replace
from time import perf_counter

from ranksel.engine.loop import Trial

LONG_ENOUGH = 0.01  # seconds


def seconds_a_replication(trial: Trial, block_size: int) -> float:
    """An estimate from a short run, scaled up. Its outcomes are thrown away."""
    budget, scale = trial.policy.pilot(trial.task)
    short = replace(trial, task=replace(trial.task, budgets=(budget,)))
    short.run(range(1))
    size = 1
    while True:
        size, start = min(8 * size, block_size), perf_counter()
        short.run(range(size))
        if (seconds := perf_counter() - start) > LONG_ENOUGH or size == block_size:
            return seconds / size * scale
