"""What was written against a release keeps working. The lists in stored/surface are never changed."""

from pathlib import Path

import pytest

import ranksel
from tests.promises.surface import surface


def test_nothing_that_a_release_offered_has_gone():
    releases = sorted((Path(__file__).parent / "stored/surface").glob("*.txt"))
    today = surface(is_every_member=True)
    gone = {path.stem: sorted(set(path.read_text("utf-8").splitlines()) - today) for path in releases}
    assert gone == {"0.2.0": [], "0.3.0": []}


def test_standings_are_each_arms_count_and_mean():
    selection = ranksel.Selection(["a", "b"], budget=8, policy="equal", goal="min")
    for call in selection.ask():
        selection.tell(call, call.number + 10 * (call.arm == "b"))
    counts, means = selection.standings()
    assert (counts.tolist(), means.tolist()) == ([4, 4], pytest.approx([1.5, 11.5]))
