"""Several outputs from one sample: their joint law, and the plain problem that one of them is."""

import numpy as np
import pytest
from scipy import stats

from ranksel.core.errors import InputError
from ranksel.core.streams import Stream
from tests.support import assert_same_mean, outcomes_of, point_of

SIZE = 40_000
OUTPUTS = {
    "a": {"type": "normal", "means": [1, 2], "sds": [2, 1]},
    "late": {"type": "bernoulli", "means": [0.3, 0.5]},
    "b": {"type": "normal", "means": [5, 6], "sds": 3},
    "c": {"type": "normal", "means": [0, 0]},
}
ALL = {"type": "pareto", "goals": dict.fromkeys(OUTPUTS, "max")}
STREAM = Stream(7, np.arange(SIZE))


def population_of(**keys):
    return point_of({"type": "multi_output", "outputs": OUTPUTS, **keys}, question=ALL).population


def samples_of(population, arm, number):
    return population.draw_samples(STREAM, np.full(SIZE, arm), np.full(SIZE, float(number)))


@pytest.mark.parametrize("correlation", [None, 0.7, -0.4])
def test_only_normal_outputs_are_correlated(correlation):
    samples = samples_of(population_of(correlation=correlation), 0, 0)
    expected = np.eye(4) + (correlation or 0) * (np.outer(*[[1, 0, 1, 1]] * 2) - np.diag([1, 0, 1, 1]))
    assert np.abs(np.corrcoef(samples) - expected).max() < 4 / SIZE**0.5
    assert stats.kstest(samples[2], stats.norm(5, 3).cdf).pvalue > 1e-3


@pytest.mark.parametrize("size", [1, 2, 3, 6])
def test_a_batch_has_the_joint_law_of_its_samples(size):
    population, normal = population_of(correlation=0.6), [0, 2, 3]
    batch = population.draw_batches(STREAM, np.full((2, SIZE), size), np.zeros((2, SIZE)))
    singly = np.array([samples_of(population, 0, 10 + number)[normal] for number in range(size)])

    def moments(means, squares):
        both = np.r_[means, squares]
        return np.r_[both, (both[:, None] * both).reshape(-1, SIZE)].T

    assert_same_mean(
        moments(*(each[normal, 0] for each in batch)), moments(singly.mean(0), size * singly.var(0))
    )


def test_correlated_outputs_keep_their_pairing():
    outputs = {name: OUTPUTS[name] | {"correlation": 0.8} for name in "ab"}
    question = {"type": "pareto", "goals": {"a": "max", "b": "max"}}
    point = point_of({"type": "multi_output", "outputs": outputs, "correlation": 0.5}, question=question)
    found = np.corrcoef(np.r_[samples_of(point.population, 0, 3), samples_of(point.population, 1, 3)])
    assert point.aim.is_paired
    assert np.abs(found - np.kron([[1, 0.8], [0.8, 1]], [[1, 0.5], [0.5, 1]])).max() < 4 / SIZE**0.5


def test_one_output_alone_is_its_own_problem_for_every_policy():
    problem = {"type": "multi_output", "outputs": OUTPUTS}
    viewed = outcomes_of(problem, "ocba", 40, 50, question={"type": "best", "output": "b"})
    assert np.array_equal(viewed.counts, outcomes_of(OUTPUTS["b"], "ocba", 40, 50).counts)


def test_data_are_resampled_by_the_row(tmp_path):
    rows = [f"{arm},{n},{10 * n + 100 * (arm == 'y')},{n % 2}" for arm in "xy" for n in range(1, 6)]
    (tmp_path / "runs.csv").write_text("\n".join(["design,cost,wait,late", "x,77,,1", *rows]))
    problem = {"type": "data", "file": str(tmp_path / "runs.csv"), "arm": "design"}
    point = point_of(
        problem, question={"type": "best", "output": "cost", "subject_to": ["wait <= 50", "late <= 0.9"]}
    )
    cost, wait, late = samples_of(point.population, 0, 0)
    assert [each.family.name for each in point.setting.outputs] == ["normal", "normal", "bernoulli"]
    assert set(zip(cost, wait, late, strict=True)) == {(n, 10 * n, n % 2) for n in range(1, 6)}
    assert point.population.means.tolist() == [[3, 3], [30, 130], [0.6, 0.6]]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"outputs": OUTPUTS | {"c": {"type": "normal", "means": [1, 2, 3]}}}, "3 arms, but a has 2"),
        ({"outputs": OUTPUTS | {"c": "nested"}}, "no kind of output called 'nested'"),
        ({"correlation": -0.5}, "cannot all be this opposed"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(InputError, match=words):
        population_of(**keys)
