"""Runs in best-arm's environment: a spec in, and each replication's choice and samples out, as JSON."""

import json
import sys
import time

import numpy as np
from best_arm.algorithms.track_and_stop import DTracking, TrackAndStop
from best_arm.environment import BaseEnvironment
from best_arm.stopping_conditions import ChernoffStoppingCondition


def replicate(spec: dict) -> tuple[int, list[int]]:
    means, stopping = spec["problem"]["means"], ChernoffStoppingCondition("practice")
    coins = BaseEnvironment.from_dict({"env_name": "bernoulli", "state": {"probs": means}})
    best, counts, *_ = TrackAndStop(coins, spec["deltas"][0], DTracking(len(means)), stopping).run()
    return best, counts.tolist()


if __name__ == "__main__":
    spec, start = json.loads(sys.argv[1]), time.process_time()
    np.random.seed(0)  # noqa: NPY002, since the peer draws from the global generator
    outcomes = [replicate(spec) for _ in range(spec["replications"])]
    print(json.dumps({"seconds": time.process_time() - start, "outcomes": outcomes}))
