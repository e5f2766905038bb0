"""The optimal allocation under constraints, against a general optimiser on the events' own definition."""

import numpy as np
import pytest
from scipy import optimize, special

import ranksel
from tests.support import write_spec

GAIN, LATE, WAIT = (
    np.array([0.5, 0.6, 0.4, 0.3, 0.7]),
    np.array([0.1, 0.35, 0.1, 0.3, 0.3]),
    np.array([4, 4, 3, 6, 7.0]),
)


def solved(tmp_path, criterion, question=None, **keys):
    outputs = {
        name: {"type": "bernoulli", "means": each.tolist()} for name, each in (("gain", GAIN), ("late", LATE))
    }
    outputs["wait"] = {"type": "normal", "means": WAIT.tolist(), "sds": 8}
    question = question or {"type": "best", "output": "gain", "subject_to": ["late <= 0.2", "wait <= 5.5"]}
    spec = write_spec(
        tmp_path / "s.yaml", problem={"type": "multi_output", "outputs": outputs}, question=question
    )
    return ranksel.solve(spec, criterion, **keys)


@pytest.mark.parametrize("criterion", ["exact", "confidence"])
def test_the_best_under_two_limits(tmp_path, criterion):
    def kl(point, mean):
        a, b = (point, mean) if criterion == "exact" else (mean, point)
        return special.rel_entr(a, b) + special.rel_entr(1 - a, 1 - b)

    late, wait = kl(0.2, LATE), (WAIT - 5.5) ** 2 / 128

    def rates(w):
        def duel(j):
            found = optimize.minimize_scalar(
                lambda x: w[0] * kl(x, GAIN[0]) + w[j] * kl(x, GAIN[j]),
                bounds=(GAIN[j], GAIN[0]),
                options={"xatol": 1e-9},
            )
            return found.fun

        rivals = [
            w[j] * (late[j] * (LATE[j] > 0.2) + wait[j] * (WAIT[j] > 5.5))
            + (duel(j) if GAIN[j] < GAIN[0] else 0)
            for j in range(1, 5)
        ]
        return np.array([w[0] * late[0], w[0] * wait[0], *rivals])

    least = optimize.minimize(
        np.sum,
        np.full(5, 2.0),
        bounds=[(1e-6, None)] * 5,
        constraints={"type": "ineq", "fun": lambda n: 100 * rates(n) - 1},
        tol=1e-10,
    )
    solution = solved(tmp_path, criterion)
    assert solution.weights == pytest.approx(least.x / least.fun, abs=1e-4)
    assert solution.rate == pytest.approx(0.01 / least.fun, rel=1e-5)
    assert solution.gap < 1e-8
    assert solved(tmp_path, criterion, at="equal").rate == pytest.approx(rates(np.full(5, 0.2)).min())


@pytest.mark.parametrize("question", [{"type": "feasible"}, {"type": "best", "output": "gain"}])
def test_with_none_feasible_shares_go_as_the_inverse_squared_distance(tmp_path, question):
    weights = 1 / (WAIT - 2) ** 2
    solution = solved(tmp_path, None, question | {"subject_to": "wait <= 2"})
    assert solution.weights == pytest.approx(weights / weights.sum())


def test_an_answer_on_its_limit_has_no_optimum(tmp_path):
    with pytest.raises(ValueError, match="lie on a limit"):
        solved(tmp_path, None, {"type": "best", "output": "gain", "subject_to": "late <= 0.1"})
