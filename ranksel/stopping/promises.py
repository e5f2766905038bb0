"""The words in which rules state what they promise."""

from collections.abc import Sequence

from ranksel.evidence import KNOWN_VARIANCE
from ranksel.evidence.base import Evidence
from ranksel.questions.aim import Aim
from ranksel.questions.constrained import ConstrainedSelection
from ranksel.questions.duels import ByDuels

# Else an arm could be run only where its rival has done badly.
UNPICKED_ROUNDS = "that no result of a round decides which arms are in that round"


def risk(aim: Aim, is_approximate: bool = False) -> str:
    """Word the bound on errors. It counts all runs, so it is not the chance of being wrong given a stop."""
    about = "about " if is_approximate else ""
    return f"The chance of stopping on a wrong answer is at most {about}{100 * aim.deltas[0]:.10g}%"


def right_answer(aim: Aim) -> str:
    """Say in a sentence which answers count as right."""
    return f"A right answer is {_answer(aim)}."


def freedom(aim: Aim) -> str:
    """Word what a user may do without harm to a rule that is valid at every look."""
    if aim.is_paired:
        return "however often you look"
    return "however you sample and however often you look"


def _answer(aim: Aim) -> str:
    chosen, indifference = aim.scoring.chosen, aim.indifference
    if isinstance(aim.scoring, ByDuels) and not chosen:
        within = f", to within the indifference of {indifference:g}" * bool(indifference)
        return f"one whose comparisons all hold{within}"
    best = "the best arm" if chosen == 1 else f"the best {chosen} arms"
    if not isinstance(sieve := aim.scoring, ConstrainedSelection):
        if not indifference:
            return best
        if chosen == 1:
            return f"an arm within the indifference of {indifference:g} of the best"
        return f"{chosen} arms, none of which trails an arm left out by the indifference of {indifference:g}"
    limits = " and ".join(map(str, sieve.limits))
    if chosen:
        answer = f"{best} that meet {limits}, or all that do if they are fewer"
        answer = f"{best} that meets {limits}, or none if none does" if chosen == 1 else answer
    elif sieve.goals:
        goals = " and ".join(goal.output for goal in sieve.goals)
        answer = f"the arms that no other beats on {goals}" + f", of those that meet {limits}" * bool(limits)
    else:
        answer = f"the arms that meet {limits}"
    given = [f"{each:g} in {name}" for name, each in zip(sieve.outputs, aim.tolerances, strict=True) if each]
    return answer + f", to within {' and '.join(given)}" * bool(given)


def assumption(aim: Aim, models: Sequence[Evidence]) -> str:
    names = " and ".join(dict.fromkeys(model.name for model in models))
    if not aim.is_paired or (isinstance(aim.scoring, ConstrainedSelection) and not aim.scoring.goals):
        return f"independent {names} samples" + ", with the sds given" * (KNOWN_VARIANCE in models)
    compared = models[: len(aim.scoring.goals)] if isinstance(aim.scoring, ConstrainedSelection) else models
    parts = (
        [f"{names} values"] if isinstance(aim.scoring, ConstrainedSelection) and aim.scoring.limits else []
    )
    parts += ["normal differences"] * any(model.of_differences.is_normal for model in compared)
    rounds = "independent rounds" + f" with {' and '.join(parts)}" * bool(parts)
    return f"{rounds}, and {UNPICKED_ROUNDS}"
