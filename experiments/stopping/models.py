"""Print the errors of the two stops that rest on a model, beside the plain rule's samples.

python experiments/stopping/models.py glm
python experiments/stopping/models.py kriging

Kriging's constants were chosen on other problems than these.
"""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np

import ranksel

Case = tuple[str, dict[str, Any], float]


def on_grid(sizes: list[int], mean: Callable[..., Any], sd: Any = 0.5, **keys: Any) -> dict[str, Any]:
    """Each parameter runs from 0 to 1."""
    points = np.array(list(product(*(np.linspace(0, 1, size) for size in sizes))))
    sds = sd(*points.T).tolist() if callable(sd) else sd
    noise = {} if "type" in keys else {"type": "normal", "sds": sds}
    return {"means": mean(*points.T).tolist(), "features": points.tolist(), **noise, **keys}


def peak(x: Any, y: Any, at: tuple[float, float], width: float) -> Any:
    return np.exp(-((x - at[0]) ** 2 + (y - at[1]) ** 2) / (2 * width**2))


def beside_a_hill(width: float) -> dict[str, Any]:
    return on_grid(
        [40, 40], lambda x, y: 2 * peak(x, y, (0.3, 0.3), 0.2) + 2.6 * peak(x, y, (0.77, 0.72), width)
    )


def dome(*points: Any) -> Any:
    return -4 * sum((1 + at / 4) * (x - 0.3 - 0.06 * at) ** 2 for at, x in enumerate(points))


def surfaces() -> Iterator[Case]:
    rng = np.random.default_rng(1)
    yield "a curved ridge", on_grid([35, 35], lambda x, y: 2 * x - 12 * np.abs(y - 0.8 * x**2 - 0.1)), 0.15
    yield "a slope up to a cliff", on_grid([35, 35], lambda x, y: (x + 2 * y) * (x**2 + y**2 < 0.7)), 0.1
    yield "ripples", on_grid([35, 35], lambda x, y: dome(x, y) + 0.4 * np.sin(40 * x) * np.sin(33 * y)), 0.1
    yield "noise that grows", on_grid([35, 35], dome, lambda x, y: 0.1 + 2 * x * y + x), 0.1
    chances = on_grid([25, 25], lambda x, y: 0.05 + 0.4 * peak(x, y, (0.6, 0.4), 0.25), type="bernoulli")
    yield "successes", chances, 0.05
    yield "no structure", on_grid([20, 20], lambda x, _: rng.normal(0, 0.5, len(x))), 0.1
    yield "six parameters", on_grid([5] * 6, dome), 0.2
    yield "eight parameters", on_grid([4] * 8, lambda *x: dome(*x) + np.sin(5 * x[0] * x[7])), 0.2
    for name, width in (
        ("a peak with an sd of two steps", 0.05),
        ("a peak with an sd of one step", 0.025),
        ("one high arm", 0.005),
    ):
        yield f"beside a hill, {name}", beside_a_hill(width), 0.1


def regressions() -> Iterator[Case]:
    rng = np.random.default_rng(2)
    yield "a quadratic", on_grid([12, 12], dome), 0.1
    yield "a quadratic in four parameters", on_grid([4] * 4, dome), 0.2
    for family, inverse_link, within in (
        ("bernoulli", lambda eta: 1 / (1 + np.exp(1 - eta)), 0.03),
        ("poisson", lambda eta: 3 * np.exp(eta), 0.2),
        ("exponential", lambda eta: 1 / (1 - eta), 0.1),
    ):
        problem = on_grid([8, 8], lambda x, y, link=inverse_link: link(dome(x, y)), type=family)
        yield f"a quadratic, {family}", problem, within
    yield "wrong: noise that grows", on_grid([12, 12], dome, lambda x, y: 0.1 + 2 * x * y + x), 0.1
    yield "wrong: two peaks", on_grid([12, 12], lambda x, y: np.sin(8 * x) + x + dome(y)), 0.1
    yield "wrong: a lopsided peak", on_grid([12, 12], lambda x, y: 8 * x * np.exp(-4 * x) + dome(y)), 0.1
    yield "wrong: rough by 0.2", on_grid([12, 12], lambda x, y: dome(x, y) + rng.normal(0, 0.2, 144)), 0.1
    for size, rise in ((5, 1.0), (5, 0.5), (12, 1.0)):
        problem = on_grid([size, size], dome)
        problem["means"][np.argsort(problem["means"])[-6]] += rise
        yield f"wrong: one arm of {size**2} is {rise:g} higher", problem, 0.1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("model", choices=["glm", "kriging"])
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    is_glm = options.model == "glm"
    estimator = {"type": "glm", "terms": "quadratic"} if is_glm else "kriging"
    print(f"| Problem | Arms | `{options.model}` | The plain rule |\n|---|---|---|---|")
    for name, problem, within in regressions() if is_glm else surfaces():
        spec = {"problem": problem, "indifference": within, "deltas": 0.05}
        spec |= {"policies": [{"type": "auto", "variances": "sample"}], "replications": 400 if is_glm else 40}
        cells = []
        for own in (estimator, "mean"):
            with tempfile.TemporaryDirectory() as folder:
                row = ranksel.run(spec | {"estimator": own}, out=f"{folder}/run", jobs=options.jobs).iloc[0]
            cell = f"{row.pfs:.1%} in {row.samples:,.0f}"
            cells.append(f"**{cell}**" if row.pfs_low > 0.05 else cell)
        print(f"| {name} | {len(problem['means']):,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
