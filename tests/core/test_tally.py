import numpy as np
import pytest

from ranksel.core.tally import Tally


@pytest.mark.parametrize("offset", [0, -1e9])
def test_samples_and_batches_give_numpys_mean_and_variance(offset):
    values = np.random.default_rng(0).normal(offset, 2, 60)
    tally = Tally(2, 1, whole=False)
    for value in values[:20]:
        tally.add_samples(np.array([1]), np.array([value]))
    for batch in (values[20:21], values[21:]):
        sizes, means, squares = ([[0], [x]] for x in (len(batch), batch.mean(), batch.var() * len(batch)))
        tally.add_batches(np.array(sizes), np.array(means), np.array(squares))
    assert tally.counts.ravel().tolist() == [0, 60]
    assert tally.means[1, 0] == pytest.approx(values.mean(), rel=1e-14)
    assert tally.variances[1, 0] == pytest.approx(values.var(ddof=1), rel=1e-6)


def test_whole_samples_keep_exact_ratios():
    values = np.random.default_rng(0).integers(0, 2, (999, 50)).astype(float)
    tally = Tally(1, 50, whole=True)
    for row in values:
        tally.add_samples(np.zeros(50, np.int64), row)
    assert np.array_equal(tally.means[0], values.sum(axis=0) / 999)


@pytest.mark.parametrize("size", [1, 3])
def test_a_mean_far_from_zero_keeps_moving(size):
    """Subtracting the offset is exact, so NumPy's mean of what is left is the reference."""
    offset, runs = 1e15, 40
    samples, tally = offset + np.random.default_rng(0).normal(size=(3000, runs)), Tally(1, runs, False)
    for batch in samples:
        if size == 1:
            tally.add_samples(np.zeros(runs, np.int64), batch)
        else:
            tally.add_batches(np.full((1, runs), size), batch[None], np.zeros((1, runs)))
    assert np.abs(tally.means[0] - offset - (samples - offset).mean(axis=0)).max() <= np.spacing(offset) / 2
