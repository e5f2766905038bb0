"""Where a running selection stands, in words."""

from typing import NamedTuple

from ranksel.decisions.adviser import Adviser
from ranksel.decisions.live.terms import Terms
from ranksel.estimators.mean import SampleMeans
from ranksel.evidence.knowledge import NOTHING
from ranksel.questions.best import BestArm

# A tie is pointed out if the stop seems this many times the samples so far away, after so many for each arm.
FAR, ENOUGH_EACH = 10, 20
# A model is mentioned from so many arms on, if a numeric parameter has so many values.
LARGE_GRID, FINE_STEPS = 300, 5


class Progress(NamedTuple):
    calls: int
    failures: int
    # The answer so far, from its first arm down, and the other arms that are not ruled out.
    answer: list[str]
    rivals: list[str]
    # Roughly, where there is any telling.
    calls_left: int | None
    seconds_left: float | None


def tie_hint(adviser: Adviser, terms: Terms) -> str | None:
    """With no indifference a near tie can take for ever, so say which one would end it."""
    samples = adviser.block.spent
    if (
        not terms.task.deltas
        or terms.config.own_rule
        or adviser.aim.cases
        or any(adviser.aim.amounts)
        or adviser.has_enough_evidence
    ):
        return None
    if (
        samples < max(100, ENOUGH_EACH * len(adviser.members))
        or (adviser.needed or FAR * samples) < FAR * samples
    ):
        return None
    if not (found := adviser.ending_tolerances()):
        return None
    is_named = bool(terms.task.setting.others)
    flags = " ".join(f"--indifference {f'{name}=' * is_named}{each:g}" for name, each in found.items())
    return (
        f"After {samples:,} samples this looks like a near tie, which could take very long to settle. "
        f"If so small a difference does not matter, {flags} would end it within about as many again."
    )


def model_hint(terms: Terms) -> str | None:
    """On a large numeric grid, say what a model of it might save."""
    task, parameters = terms.task, terms.task.setting.parameters or ()
    is_plain = isinstance(task.estimation, SampleMeans) and isinstance(task.aim.scoring, BestArm)
    if not is_plain or task.arms < LARGE_GRID or task.aim.is_paired or task.setting.known != NOTHING:
        return None
    if not any(len(each.levels) >= FINE_STEPS and not each.is_category for each in parameters):
        return None
    return (
        f"Each of the {task.arms:,} arms is judged by its own samples. If the results vary smoothly with "
        f"{parameters}, `estimator: kriging` often saves most of the calls, though its stop is no theorem."
    )
