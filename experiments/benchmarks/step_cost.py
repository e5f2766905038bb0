"""What a sample costs each policy that takes them one at a time, in ns of CPU time on one core."""

import tempfile
import time
from pathlib import Path

import numpy as np
import yaml

import ranksel

POLICIES = ["ocba", "bold", "auto", "knowledge_gradient", "mcei", "aoap", "top_two", "ddoa"]
SIZES = {5: 1024, 100: 256, 1000: 64}  # arms: replications
STEPS = 2000


def seconds(policy: str, arms: int, steps: int) -> float:
    spec = {
        "problem": {"type": "normal", "means": np.linspace(0, 0.1 * arms**0.5, arms).tolist()},
        "policies": [{"type": policy, "initial": 10}],
        "budgets": [10 * arms + steps],
        "replications": SIZES[arms],
    }
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "spec.yaml")).write_text(yaml.safe_dump(spec))
        start = time.process_time()
        ranksel.run(path, out=Path(folder, "out"), jobs=1)
        return time.process_time() - start


def main() -> None:
    print(
        "| Policy | "
        + " | ".join(f"{arms:,} arms" for arms in SIZES)
        + " |\n"
        + "|---" * (len(SIZES) + 1)
        + "|"
    )
    for policy in POLICIES:
        seconds(policy, 5, 1)  # compiles
        # The difference of two budgets leaves out the start, the first samples and the summary.
        costs = [
            (seconds(policy, arms, 200 + STEPS) - seconds(policy, arms, 200)) / (STEPS * size)
            for arms, size in SIZES.items()
        ]
        print(f"| `{policy}` | " + " | ".join(f"{1e9 * cost:,.0f}" for cost in costs) + " |")


if __name__ == "__main__":
    main()
