"""The lower bound's solvers against cvxpy, brute force and the paper's closed forms."""

import itertools

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import brentq, minimize
from scipy.special import kl_div, rel_entr

from ranksel.api.solving import solve_point
from ranksel.core.errors import InputError
from ranksel.maths.families import FAMILIES, reach
from ranksel.maths.partition.alternatives import ROUGH
from tests.support import point_of

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
CONVEX = ("normal", "bernoulli", "poisson")


def divergences(problem, nu):
    mu = np.array(problem["means"], float)
    return {
        "normal": lambda: (mu - nu) ** 2 / (2 * np.square(problem["sds"])),
        "bernoulli": lambda: rel_entr(mu, nu) + rel_entr(1 - mu, 1 - nu),
        "poisson": lambda: kl_div(mu, nu),
        "exponential": lambda: mu / nu - 1 - np.log(mu / nu),
    }[problem["type"]]()


def least(problem, constrain, weights=None):
    """By cvxpy: the least weighted divergence under the constraints, or with no weights the least largest."""
    mu, nu = np.array(problem["means"], float), cp.Variable(len(problem["means"]))
    terms = {
        "normal": lambda: cp.square(mu - nu) / (2 * np.square(problem["sds"])),
        "bernoulli": lambda: cp.rel_entr(mu, nu) + cp.rel_entr(1 - mu, 1 - nu),
        "poisson": lambda: cp.kl_div(mu, nu),
    }[problem["type"]]()
    objective = cp.max(terms) if weights is None else np.array(weights) @ terms
    return cp.Problem(cp.Minimize(objective), [constrain(nu)]).solve(cp.CLARABEL)


def draw(family, rng, arms):
    means = rng.uniform(0.15, 0.85, arms) * (1 if family == "bernoulli" else 3)
    return {"type": family, "means": means.tolist()} | (
        {"sds": rng.uniform(0.3, 2, arms).tolist()} if family == "normal" else {}
    )


def solved(problem, question, at=None, **keys):
    return solve_point(point_of(problem, question=question, **keys), "confidence", None, at)


def convex_alternative(kind, problem, rng):
    """A question whose other side is convex and within range, and that side as a constraint."""
    arms = len(problem["means"])
    inner, mu = np.array(draw(problem["type"], rng, arms)["means"]), np.array(problem["means"])
    distance = np.linalg.norm(inner - mu)
    if kind == "ball":
        return {
            "center": inner.tolist(),
            "radius": distance / 2,
        }, lambda nu: cp.norm(nu - inner) <= distance / 2
    if kind == "convex":
        scales = rng.uniform(1, 2, arms)
        terms = "+".join(
            f"{s}*(mu{i + 1} - {c})**2" for i, (s, c) in enumerate(zip(scales, inner, strict=True))
        )
        return {
            "function": f"{terms} - {distance**2 / 3}"
        }, lambda nu: scales @ cp.square(nu - inner) <= distance**2 / 3
    a = (mu - inner) / distance + rng.normal(0, 0.7, (1 if kind == "halfspace" else 5, arms)) * (
        rng.random(arms) < 0.9
    )
    a[0] *= np.sign(a[0] @ (mu - inner))
    b = a @ inner + 0.3 * np.abs(a @ (mu - inner))
    options = {"a": a[0].tolist(), "b": b[0]} if kind == "halfspace" else {"a": a.tolist(), "b": b.tolist()}
    return options, lambda nu: a @ nu <= b


@pytest.mark.parametrize("kind", ["halfspace", "polytope", "ball", "convex"])
@pytest.mark.parametrize("family", CONVEX)
def test_a_convex_other_side_agrees_with_cvxpy(family, kind):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        problem = draw(family, rng, 2 + seed % 4)
        options, constrain = convex_alternative(kind, problem, rng)
        question, weights = {"type": kind, **options}, rng.dirichlet(np.full(len(problem["means"]), 3))
        solution = solved(problem, question)
        assert solution.rate == pytest.approx(least(problem, constrain), rel=2e-5, abs=2e-8)
        assert solution.gap < (1e-4 if kind == "convex" else 1e-7)
        assert divergences(problem, np.array(solution.alternative)) @ solution.weights == pytest.approx(
            solution.rate, rel=1e-4
        )
        exact = least(problem, constrain, weights)
        assert solved(problem, question, weights).rate == pytest.approx(exact, rel=2e-5, abs=2e-8)
        point = point_of(problem, question=question)
        columns = (weights / point.population.dispersions)[:, None], point.population.means[:, None]
        assert (
            (0.9 if kind == "convex" else 0.99) * exact
            <= point.scoring.statistic(*columns, ROUGH)[0]
            <= exact * (1 + 1e-5) + 2e-8
        )


def faces_of(kind, problem, rng):
    mu = np.array(problem["means"])
    if kind == "polytope":
        a = rng.normal(size=(4, len(mu)))
        b = a @ mu + rng.uniform(0.05, 0.14, 4) * np.abs(a).sum(axis=1)
        return {"type": kind, "a": a.tolist(), "b": b.tolist()}, a, b
    m, order, unit = 1 if kind == "best" else 2, np.argsort(-mu), np.eye(len(mu))
    a = np.array([unit[j] - unit[i] for i in order[:m] for j in order[m:]])
    return ({"type": "top", "m": 2} if kind == "top" else kind), a, np.zeros(len(a))


@pytest.mark.parametrize("kind", ["polytope", "best", "top"])
@pytest.mark.parametrize("family", CONVEX)
def test_a_union_of_faces_agrees_with_cvxpy(family, kind):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        problem = draw(family, rng, 3 + seed % 3)
        question, a, b = faces_of(kind, problem, rng)
        solution = solved(problem, question)
        values = [
            least(problem, lambda nu, j=j, a=a, b=b: a[j] @ nu >= b[j], solution.weights)
            for j in range(len(b))
        ]
        assert solution.rate == pytest.approx(min(values), rel=2e-5, abs=2e-8)
        assert solution.gap < 1e-7
        for _ in range(5):  # the value is concave, so no better neighbour means no better weights
            nearby = solution.weights * np.exp(rng.normal(0, 0.02, len(a[0])))
            assert solved(problem, question, nearby).rate <= solution.rate


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("kind", ["polytope", "best", "top", "ball", "halfspace"])
def test_a_steps_weights_are_near_the_optimum_from_any_warm_start(family, kind):
    rng = np.random.default_rng(1)
    for _ in range(5):
        problem = draw(family, rng, 4)
        is_convex = kind in ("ball", "halfspace")
        question = (
            {"type": kind, **convex_alternative(kind, problem, rng)[0]}
            if is_convex
            else faces_of(kind, problem, rng)[0]
        )
        point = point_of(problem, question=question)
        hints, dispersions = np.zeros((point.scoring.hints, 1)), point.population.dispersions[:, None]
        point.scoring.weights(point.population.means[::-1, None].copy(), dispersions, hints, ROUGH)
        weights = point.scoring.weights(point.population.means[:, None], dispersions, hints, ROUGH)
        optimum = solved(problem, question)
        # Tracking keeps Theorem 2's weights, which are not optimal once an exponential mean must double.
        is_far = family == "exponential" and optimum.rate > 0.1
        assert solved(problem, question, weights.ravel()).rate > (0.7 if is_far else 0.99) * optimum.rate


def test_exponential_arms_find_the_global_minimum_where_theorem_2_gives_a_local_one():
    problem, question = {"type": "exponential", "means": [1, 1]}, {"type": "halfspace", "a": [1, 1], "b": 20}
    first = np.linspace(0.5, 10, 400_001)
    brute = divergences(problem, np.column_stack([first, 20 - first])).mean(axis=1)
    solution = solved(problem, question)
    assert brute[-1] == pytest.approx(1.402585, abs=1e-6)  # Theorem 2's point
    assert solution.rate == pytest.approx(brute.min(), rel=1e-8)
    assert solution.gap < 1e-7


@pytest.mark.parametrize("seed", range(12))
def test_exponential_half_spaces_agree_with_a_grid(seed):
    rng = np.random.default_rng(seed)
    problem, a = draw("exponential", rng, 3), rng.uniform(0.3, 1, 3) * [1, rng.choice([-1, 1]), 1]
    b = a @ problem["means"] + rng.choice([0.5, 3, 6, 30])
    question, weights = {"type": "halfspace", "a": a.tolist(), "b": b}, rng.dirichlet([4, 4, 4])

    def cost(logs, free):
        others = np.exp(logs)
        last = (b - others @ np.delete(a, free)) / a[free]
        nu = np.insert(others, free, np.maximum(last, 1e-9), axis=-1)
        return divergences(problem, nu) @ weights

    grid = np.array(list(itertools.product(np.linspace(-2, 5, 120), repeat=2)))
    found = [
        minimize(cost, grid[cost(grid, free).argmin()], (free,), "Nelder-Mead", tol=1e-12).fun
        for free in (0, 2)
    ]
    assert solved(problem, question, weights).rate == pytest.approx(min(found), rel=1e-7)
    assert solved(problem, question).gap < 1e-4


@pytest.mark.parametrize(
    ("second", "b", "weights", "rate"),
    [
        ([2, -1], [1, 2], [1 / 3, 2 / 3], 1 / 9),
        ([3, -1], [3, 1], [3 / 4, 1 / 4], 1 / 16),
        ([3, -1], [1, 1.2], None, None),
    ],
)
def test_theorem_7(second, b, weights, rate):
    """Cases 1 and 2 by (43); case 3 by (39) and (40), which give the weights over the rate."""
    if weights is None:
        ratios = np.array([35 / ((1.2 * 2) ** 2 - 1), 35 / (9 - 1.2**2)])
        weights, rate = ratios / ratios.sum(), 1 / ratios.sum()
    problem = {"type": "normal", "means": [0, 0], "sds": 0.5**0.5}
    solution = solved(problem, {"type": "polytope", "a": [[1, 2], second], "b": b})
    assert solution.weights == pytest.approx(weights, abs=1e-8)
    assert solution.rate == pytest.approx(rate, rel=1e-9)


@pytest.mark.parametrize("family", FAMILIES)
def test_theorem_1_on_both_sides_and_under_both_goals(family):
    problem = {"type": family, "means": [0.2, 0.45, 0.6]} | (
        {"sds": [1, 0.1, 2]} if family == "normal" else {}
    )
    for goal, level, is_crossed in [
        ("max", 0.3, True),
        ("max", 0.7, False),
        ("min", 0.5, True),
        ("min", 0.1, False),
    ]:
        solution = solved(problem, {"type": "threshold", "level": level}, goal=goal)
        distances = divergences(problem, np.full(3, level))
        if is_crossed:
            distances *= (np.array(problem["means"]) > level) == (goal == "max")
        weights = np.eye(3)[distances.argmax()] if is_crossed else 1 / distances / (1 / distances).sum()
        assert solution.weights == pytest.approx(weights, abs=1e-9)
        assert solution.rate == pytest.approx(distances.max() if is_crossed else 1 / (1 / distances).sum())
        assert solution.gap < 1e-9


def on_circle(problem, center, radius, weights):
    angles = np.linspace(0, 2 * np.pi, 200_001)
    return (
        divergences(problem, center + radius * np.column_stack([np.cos(angles), np.sin(angles)])) @ weights
    ).min()


@pytest.mark.parametrize("offset", [[0.05, -0.1], [0, 0.1], [0, 0]])
@pytest.mark.parametrize("family", FAMILIES)
def test_inside_a_ball_is_exact_for_normal_arms_and_else_a_lower_bound(family, offset):
    problem = {"type": family, "means": [0.4, 0.6]} | ({"sds": [2, 1]} if family == "normal" else {})
    center = np.array(problem["means"]) + offset
    question = {"type": "ball", "center": center.tolist(), "radius": 0.2}
    for at in (None, [0.3, 0.7], [0.9, 0.1]):
        solution = solved(problem, question, at)
        exact = on_circle(problem, center, 0.2, solution.weights)
        assert (1 - 1e-7 if family == "normal" else 0.3) * exact <= solution.rate <= exact * (1 + 1e-9)
    if family == "normal":
        assert solved(problem, question).gap < 1e-9


@pytest.mark.parametrize("family", FAMILIES)
def test_inside_a_convex_set_is_a_lower_bound(family):
    problem = {"type": family, "means": [0.4, 0.6]} | ({"sds": [2, 1]} if family == "normal" else {})
    solution = solved(problem, {"type": "convex", "function": "(mu1 - 0.45)**2 + (mu2 - 0.5)**2 - 0.04"})
    exact = on_circle(problem, np.array([0.45, 0.5]), 0.2, solution.weights)
    assert 0.3 * exact <= solution.rate <= exact
    assert solution.rate / (1 - solution.gap) >= exact


@pytest.mark.parametrize("b", [-1, 2])
def test_a_convex_function_with_kinks_matches_its_polytope(b):
    problem = {"type": "normal", "means": [0.1, 0.2, 0], "sds": [1, 2, 0.5]}
    by_rows = solved(problem, {"type": "polytope", "a": [[1, 2, 0], [2, -1, 1]], "b": [b, b]})
    by_formula = solved(
        problem, {"type": "convex", "function": f"max(mu1 + 2*mu2, 2*mu1 - mu2 + mu3) - ({b})"}
    )
    assert (1 - 1e-6 if b < 0 else 1 / 3) * by_rows.rate <= by_formula.rate <= by_rows.rate * (1 + 1e-6)


@pytest.mark.parametrize(("family", "means"), [("bernoulli", [0, 1, 0.5]), ("poisson", [0, 0, 0.2])])
def test_means_at_the_ends_of_their_range(family, means):
    problem, a = {"type": family, "means": means}, np.array([1, -1, 0.5])
    question = {"type": "halfspace", "a": a.tolist(), "b": 0.4}
    for weights in ([0.2, 0.3, 0.5], None):
        exact = least(problem, lambda nu: cp.hstack([a @ nu - 0.4, nu]) >= 0, weights)
        assert solved(problem, question, weights).rate == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize("family", ["bernoulli", "poisson", "exponential"])
def test_reach_inverts_the_divergence(family):
    for mean, level, upwards in itertools.product([1e-6, 0.02, 0.7], [1e-10, 0.01, 3], [True, False]):
        nu = reach(FAMILIES[family].code, mean, level, upwards)
        assert (nu > mean) == upwards
        if nu > 1e-12:
            assert divergences({"type": family, "means": mean}, nu) == pytest.approx(level, rel=1e-5)


def test_the_best_of_two_extreme_coins_balances_their_divergences():
    problem = {"type": "bernoulli", "means": [1 - 1e-9, 1e-4]}
    meeting = brentq(lambda nu: np.subtract(*divergences(problem, np.full(2, nu))), 0.01, 0.99)
    assert solved(problem, "best").rate == pytest.approx(divergences(problem, np.full(2, meeting))[0])


def test_a_thousand_arms_and_a_top_ten_are_certified():
    means = np.linspace(0.1, 0.9, 1000).tolist()
    assert solved({"type": "bernoulli", "means": means}, "best").gap < 1e-6
    assert solved({"type": "bernoulli", "means": means[::20]}, {"type": "top", "m": 10}).gap < 1e-5


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({"type": "threshold", "level": 0.6}, "on the boundary"),
        ({"type": "top", "m": 2}, "tie at the cut"),
        ({"type": "top", "m": 3}, "less than the number of arms"),
        ({"type": "threshold", "level": 1}, "between 0 and 1"),
        ({"type": "halfspace", "a": [1, 1], "b": 0}, "2 numbers here for 3 arms"),
        ({"type": "halfspace", "a": [0, 0, 0], "b": 0}, "all 0"),
        ({"type": "polytope", "a": [[1, 1, 1]], "b": [0, 1]}, "2 bounds for 1 rows"),
        ({"type": "ball", "center": [0, 0, 0], "radius": 0}, "must be above 0"),
        ({"type": "convex", "function": "0.3 - mu1**2"}, "not convex"),
        ({"type": "convex", "function": "mu4 - 1"}, "unknown name, 'mu4'"),
        ({"type": "convex", "function": "-log(mu1 - 1)"}, "not a finite number"),
    ],
)
def test_refusals(question, message):
    with pytest.raises(InputError, match=message):
        solved({"type": "bernoulli", "means": [0.6, 0.5, 0.5]}, question)


def test_convexity_is_judged_at_every_scale():
    with pytest.raises(InputError, match="not convex"):
        point_of(
            {"type": "normal", "means": [0.45, 0.46]},
            question={"type": "convex", "function": "1/mu1 + 1/mu2 - 4"},
        )
    far = {"type": "normal", "means": [1e9 + 0.3, 1e9 + 0.4]}
    for function in ("mu1 + mu2 - 2000000000.7", "(mu1 - 1e9)**2 + (mu2 - 1000000002)**2 - 1"):
        assert point_of(far, question={"type": "convex", "function": function}).scoring.arms == 2


def test_a_needed_arm_with_no_weight_gives_a_rate_of_0():
    assert solved({"type": "normal", "means": [0.3, 0.4, 1]}, "best", [0.5, 0, 0.5]).rate == 0
