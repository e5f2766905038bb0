import numpy as np
import pytest
from scipy import stats

from ranksel.core.streams import Stream, philox, uniform, uniforms, uniforms_at


# The known-answer vectors published with Random123, for philox4x32 with 10 rounds.
@pytest.mark.parametrize(
    ("counter", "key", "expected"),
    [
        ([0] * 4, [0] * 2, (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)),
        ([0xFFFFFFFF] * 4, [0xFFFFFFFF] * 2, (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)),
        (
            [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344],
            [0xA4093822, 0x299F31D0],
            (0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1),
        ),
    ],
)
def test_philox_gives_its_published_vectors(counter, key, expected):
    assert philox(*counter, *key) == expected


def test_uniforms_are_uniform_and_unrelated_along_every_part_of_the_address():
    size = 50_000
    stream = Stream.of(1, "samples", np.arange(size))
    base, next_arm = uniforms(*stream, 2, 0)
    others = [
        next_arm,
        np.roll(base, 1),
        uniforms(*stream, 1, 1)[0],
        uniforms(*stream, 1, 2**32)[0],
        uniforms(*Stream.of(2, "samples", stream.replications), 1, 0)[0],
        uniforms(*Stream.of(1, "policy", stream.replications), 1, 0)[0],
    ]
    assert stats.kstest(base, "uniform").pvalue > 1e-3
    assert np.abs(np.corrcoef(base, others)[0, 1:]).max() < 4 / np.sqrt(size)


def test_a_number_depends_on_its_address_alone():
    stream = Stream.of(3, "samples", np.arange(100, 140))
    arms, numbers = np.arange(40) % 3, np.arange(40.0) * 7
    alone = [uniform(stream.key, 100 + r, arms[r], int(numbers[r])) for r in range(40)]
    assert uniforms_at(*stream, arms, numbers).tolist() == alone
