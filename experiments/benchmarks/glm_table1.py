"""Table 1 of Ahn and Shin (2020): the CPU time of finding α* and α^E 100 times.

The paper does not publish its instances. These take the features of Ξ3, and gaps δ, 1.8δ, 2.4δ, ...
"""

import numpy as np
from timing import seconds, table

from ranksel.maths.families import FAMILIES
from ranksel.maths.glm.model import Model, span_of
from ranksel.maths.glm.rates import GlmRates

FEATURES = np.array(
    [[1, 0, 0, 0], [1, 1, 0, 0], [1, 1, 1, 0], [1, 1, 1, 1], [1, 2, 1, 1], [1, 2, 1, 2]], float
)
INTERCEPTS = {"exponential": -1.0, "bernoulli": 0.0}
REPEATS = 100


def theta_of(name: str, gap: float) -> np.ndarray:
    return np.array([INTERCEPTS[name], -gap, -0.8 * gap, -0.6 * gap])


def rates_of(name: str, gap: float) -> GlmRates:
    model = Model(FAMILIES[name], FAMILIES[name].canonical_link, span_of(FEATURES), np.ones(6))
    return GlmRates(model, FEATURES @ theta_of(name, gap), 0)


def measure(name: str, gap: float) -> list[str]:
    rates = rates_of(name, gap)  # also compiles, before the clock starts
    efficiency = rates.exact_rate(rates.euclidean_optimum.weights) / rates.exact_rate(
        rates.exact_optimum.weights
    )
    exact = seconds(lambda: [rates_of(name, gap).exact_optimum for _ in range(REPEATS)], 1)
    euclidean = seconds(lambda: [rates_of(name, gap).euclidean_optimum for _ in range(REPEATS)], 1)
    return [name, str(gap), f"{exact:.2f} s", f"{euclidean:.3f} s", f"{efficiency:.3f}"]


if __name__ == "__main__":
    table(
        ["Family", "δ", f"α*, {REPEATS} times", f"α^E, {REPEATS} times", "Efficiency of α^E"],
        (measure(name, gap) for name in INTERCEPTS for gap in (0.1, 0.3)),
    )
