"""A file is resampled in whole blocks, and a problem of one's own states its sds."""

from typing import Any

import numpy as np
import pytest

import ranksel
from ranksel.core.errors import InputError
from ranksel.core.streams import Stream
from tests.support import assert_share, outcomes_of, point_of

# b is a plus 1 in every block, and the blocks differ by far more.
WIDE = "a,b\n10,11\n50,51\n30,31\n90,91\n"
LONG = (
    "arm,day,y\nb,fri,91\na,mon,10\nb,wed,31\na,tue,50\nb,mon,11\na,wed,30\nb,tue,51\na,fri,90\na,sat,999\n"
)
LAYOUTS = [(WIDE, {"paired": True}), (LONG, {"arm": "arm", "value": "y", "pair_by": "day"})]


def data(tmp_path, text, **options):
    (tmp_path / "f.csv").write_text(text)
    return {"type": "data", "file": str(tmp_path / "f.csv"), **options}


@pytest.mark.parametrize(("text", "options"), LAYOUTS, ids=["wide", "long"])
def test_the_arms_nth_samples_come_from_one_block_and_each_block_is_as_likely(tmp_path, text, options):
    point = point_of(data(tmp_path, text, **options), policies=["equal"], budgets=[10])
    a, b = map(point.setting.names.index, "ab")
    assert point.population.means[[a, b]].tolist() == [45, 46]
    stream, numbers = Stream.of(0, "samples", np.arange(4000)), np.full(4000, 3.0)
    first, second = (point.population.draw_samples(stream, np.full(4000, arm), numbers) for arm in (a, b))
    assert (second - first == 1).all()
    for value in (10, 30, 50, 90):
        assert_share(first == value, 1 / 4)


def test_pairing_makes_a_small_steady_lead_plain(tmp_path):
    paired, apart = (
        outcomes_of(data(tmp_path, WIDE, paired=is_paired), "equal", 10, 200) for is_paired in (True, False)
    )
    assert paired.correct.all()
    assert apart.correct.mean() < 0.7


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("arm,day,y\na,1,1\nb,1,2\nb,2,3\nc,2,4\n", {}, "no block has a value of every arm"),
        ("arm,day,y,n\na,1,1,5\nb,1,2,5\na,2,1,5\nb,2,2,5\n", {"trials": "n"}, "which trials went together"),
    ],
)
def test_what_has_no_whole_blocks_is_refused(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        point_of(
            data(tmp_path, text, arm="arm", value="y", pair_by="day", **options),
            policies=["equal"],
            budgets=[10],
        )


class Line(ranksel.Problem):
    sds: Any = (1.0, 2.0, 1.0)

    def true_means(self, rng):
        return [2.0, 0.0, 0.0]

    def sample(self, rng, arms, means):
        return means + rng.normal(size=len(arms)) * np.array([1.0, 2.0, 1.0])[arms]


@pytest.mark.parametrize(
    ("sds", "stated"), [([1, 2, 1], [1, 2, 1]), (2, [2, 2, 2]), ([1, 2], None), ("wide", None), (None, None)]
)
def test_a_field_called_sds_is_taken_only_where_it_can_be_the_arms(sds, stated):
    found = Line(sds=sds).setting().sds
    assert (None if found is None else found.tolist()) == stated


def test_verify_catches_sds_that_the_samples_belie():
    ranksel.verify(Line())
    with pytest.raises(AssertionError, match="do not vary as"):
        ranksel.verify(Line(sds=1.0))
