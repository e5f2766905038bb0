"""Runs in sim-tools' environment: a spec in, and each replication's choice and samples out, as JSON."""

import json
import sys
import time

import numpy as np
from sim_tools.ovs.fixed_budget import OCBA
from sim_tools.ovs.indifference_zone import KN
from sim_tools.ovs.toy_models import custom_gaussian_model


def replicate(spec: dict) -> tuple[int, list[int]]:
    means, sds, (policy,) = spec["problem"]["means"], spec["problem"]["sds"], spec["policies"]
    model, arms = custom_gaussian_model(means, sds), len(means)
    if policy["type"] == "ocba":
        solver = OCBA(model, arms, spec["budgets"][0], policy["batch"], n_0=10, obj="max")
    else:
        solver = KN(model, arms, policy["indifference"], spec["deltas"][0], n_0=10)
    return int(np.ravel(solver.solve())[0]), solver._allocations.tolist()


if __name__ == "__main__":
    spec, start = json.loads(sys.argv[1]), time.process_time()
    np.random.seed(0)  # noqa: NPY002, since the peer draws from the global generator
    outcomes = [replicate(spec) for _ in range(spec["replications"])]
    print(json.dumps({"seconds": time.process_time() - start, "outcomes": outcomes}))
