"""Notes for values that do not fit the family that they are taken for."""

from collections.abc import Iterator, Sequence

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.decisions.adviser import Adviser
from ranksel.maths.families import NORMAL, Family
from ranksel.tables.observations import Observations

# Values of the family show a sign by chance about this seldom.
RARELY = 2e-4
# Means of more samples than this are near enough normal, and only the leading arms can change the answer.
FEW, MOST_ARMS = 49, 10


def misfit_notes(read: Sequence[Observations], adviser: Adviser, is_saved: bool) -> list[str]:
    """Return notes on each output that the question reads. A selection's saved calls have other remedies."""
    aim, outputs = adviser.aim, adviser.block.task.setting.outputs
    leading = np.lexsort((-aim.sign * adviser.seen.tally.means.ravel(), ~adviser.members))[
        :MOST_ARMS
    ].tolist()
    limited = [at for at, limit in adviser.asked.limited if not limit.slope]
    return [
        note
        for at, (seen, each) in enumerate(zip(read, outputs, strict=True))
        # Under pairing it is the differences that must fit, but for a limit.
        if (at in limited or not aim.is_paired) and not each.evidence.is_distribution_free
        for note in _notes(seen, each.family, leading, is_saved)
    ]


def _notes(seen: Observations, family: Family, leading: list[int], is_saved: bool) -> Iterator[str]:
    """`leading` has the arms' places, from the leader down."""
    flag, removal = (
        ("the family", "delete its row") if is_saved else ("--family", "leave it out with --where")
    )
    if family.code != NORMAL or seen.trials is not None:
        return
    counts = np.bincount(seen.arms, minlength=len(seen.names))
    for arm in (arm for arm in leading if 4 < counts[arm] <= FEW):
        (places,) = np.nonzero(seen.arms == arm)
        if (wild := _outlier(values := seen.values[places])) is not None:
            yield (
                f"{seen.where(int(places[wild]))}: {values[wild]:g} is far from the other values of "
                f"{seen.names[arm]!r}, and with so few it can decide the answer. If that run went wrong, "
                f"{removal}; if such outliers are real, take many more samples."
            )
            return
        if _is_skewed(values):
            yield (
                f"The values of {seen.names[arm]!r} are heavily skewed, and with so few the confidence is "
                f"too high. Take more samples, or for waiting times try {flag} exponential."
            )
            return


def _outlier(values: Floats) -> int | None:
    """The place of the value furthest out, if Grubbs's test rejects it and it is six sds from the rest."""
    from scipy.special import stdtr

    rest = np.delete(values, place := int(np.abs(values - values.mean()).argmax()))
    gap, sd = abs(values[place] - rest.mean()), max(rest.std(ddof=1), 1e-3 * abs(rest.mean()))
    if len(np.unique(rest)) < 3 or gap < 6 * sd:
        return None
    return (
        place
        if 2 * len(values) * stdtr(len(rest) - 1, -gap / sd / (1 + 1 / len(rest)) ** 0.5) < RARELY
        else None
    )


def _is_skewed(values: Floats) -> bool:
    if len(values) < 10 or len(np.unique(values)) < 4:
        return False
    standard = (values - values.mean()) / values.std()
    return bool(abs(np.mean(standard**3)) > 2)
