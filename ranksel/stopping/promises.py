"""The words in which rules state what they promise."""

from collections.abc import Sequence

from ranksel.evidence import KNOWN_VARIANCE
from ranksel.evidence.base import Evidence
from ranksel.questions.aim import Aim

# Else an arm could be run only where its rival has done badly.
UNPICKED_ROUNDS = "that no result of a round decides which arms are in that round"


def risk(aim: Aim, is_approximate: bool = False) -> str:
    """Word the bound on errors. It counts all runs, so it is not the chance of being wrong given a stop."""
    about = "about " if is_approximate else ""
    return f"The chance of stopping on a wrong answer is at most {about}{100 * aim.deltas[0]:.10g}%"


def right_answer(aim: Aim) -> str:
    """Say in a sentence which answers count as right."""
    ranking = f", going by the {aim.quantile:.12g} quantile" if aim.quantile and aim.scoring.chosen else ""
    return f"A right answer is {aim.scoring.right_answer(aim)}{ranking}."


def freedom(aim: Aim) -> str:
    """Word what a user may do without harm to a rule that is valid at every look."""
    if aim.is_paired:
        return "however often you look"
    return "however you sample and however often you look"


def assumptions(aim: Aim, models: Sequence[Evidence]) -> str:
    """Say what a promise assumes, and what it is about where that is not simply the arms' means."""
    if not any(model.is_distribution_free for model in models):
        return f"This assumes {_of_families(aim, models)}."
    conditions = [
        "normal differences"
        if aim.is_paired and at < aim.scoring.compared and model.of_differences.is_normal
        else model.condition
        for at, model in enumerate(models)
    ]
    source = (
        "a random order of the cases"
        if aim.cases
        else f"independent {'rounds' if aim.is_paired else 'samples'}"
    )
    assumed = (
        f"{source}, with {' and '.join(dict.fromkeys(conditions))}"
        + f", and {UNPICKED_ROUNDS}" * aim.is_paired
    )
    scopes = [
        f"It is about this set of {aim.cases:,} cases." if aim.cases else "",
        *(each.scope for each in models),
    ]
    return " ".join([*filter(None, dict.fromkeys(scopes)), f"This assumes {assumed}."])


def _of_families(aim: Aim, models: Sequence[Evidence]) -> str:
    names = " and ".join(dict.fromkeys(model.name for model in models))
    if not (aim.is_paired and aim.scoring.compared):
        return f"independent {names} samples" + ", with the sds given" * (KNOWN_VARIANCE in models)
    compared, parts = models[: aim.scoring.compared], [f"{names} values"] * bool(aim.scoring.limits)
    parts += ["normal differences"] * any(model.of_differences.is_normal for model in compared)
    rounds = "independent rounds" + f" with {' and '.join(parts)}" * bool(parts)
    return f"{rounds}, and {UNPICKED_ROUNDS}"
