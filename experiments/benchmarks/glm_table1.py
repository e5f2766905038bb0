"""Table 1 of Ahn and Shin (2020): the CPU time of finding α* and α^E 100 times.

The paper does not publish its instances. These take the features of Ξ3, and gaps δ, 1.8δ, 2.4δ, ...
"""

import time

import numpy as np

from ranksel.maths.families import FAMILIES
from ranksel.maths.glm.model import Model, span_of
from ranksel.maths.glm.rates import GlmRates

FEATURES = np.array(
    [[1, 0, 0, 0], [1, 1, 0, 0], [1, 1, 1, 0], [1, 1, 1, 1], [1, 2, 1, 1], [1, 2, 1, 2]], float
)
INTERCEPTS = {"exponential": -1.0, "bernoulli": 0.0}
REPEATS = 100


def rates_of(name: str, gap: float) -> GlmRates:
    family, theta = FAMILIES[name], [INTERCEPTS[name], -gap, -0.8 * gap, -0.6 * gap]
    return GlmRates(Model(family, family.canonical_link, span_of(FEATURES), np.ones(6)), FEATURES @ theta, 0)


def seconds(name: str, gap: float, optimum: str) -> float:
    start = time.process_time()
    for _ in range(REPEATS):
        getattr(rates_of(name, gap), optimum)
    return time.process_time() - start


def main() -> None:
    print(f"| Family | δ | α*, {REPEATS} times | α^E, {REPEATS} times | Efficiency of α^E |")
    print("|---" * 5 + "|")
    for name in INTERCEPTS:
        for gap in (0.1, 0.3):
            rates = rates_of(name, gap)  # also compiles, before the clock starts
            efficiency = rates.exact_rate(rates.euclidean_optimum.weights) / rates.exact_rate(
                rates.exact_optimum.weights
            )
            exact, euclidean = (
                seconds(name, gap, optimum) for optimum in ("exact_optimum", "euclidean_optimum")
            )
            print(f"| {name} | {gap} | {exact:.2f} s | {euclidean:.3f} s | {efficiency:.3f} |")


if __name__ == "__main__":
    main()
