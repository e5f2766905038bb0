"""The words in which rules state what they promise."""

from collections.abc import Sequence

from ranksel.maths.families import BERNOULLI, Family
from ranksel.questions.aim import Aim
from ranksel.questions.sieve import Sieve


def claim(aim: Aim) -> str:
    return f"{100 * (1 - aim.deltas[0]):.10g}% confidence, a stop names {_answer(aim)}"


def _answer(aim: Aim) -> str:
    chosen = aim.scoring.chosen
    best = "the best arm" if chosen == 1 else f"the best {chosen} arms"
    if not isinstance(sieve := aim.scoring, Sieve):
        near = "an arm" if chosen == 1 else f"{chosen} arms"
        return (
            f"{near} within the indifference of {aim.indifference:g} of the best"
            if aim.indifference
            else best
        )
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


def assumption(aim: Aim, families: Sequence[Family]) -> str:
    names = " and ".join(dict.fromkeys(family.name for family in families))
    if not aim.is_paired or (isinstance(aim.scoring, Sieve) and not aim.scoring.goals):
        return f"independent {names} samples"
    compared = families[: len(aim.scoring.goals)] if isinstance(aim.scoring, Sieve) else families
    parts = [f"{names} values"] if isinstance(aim.scoring, Sieve) and aim.scoring.limits else []
    parts += ["normal differences"] * any(family.code != BERNOULLI for family in compared)
    return "independent rounds" + f" with {' and '.join(parts)}" * bool(parts)
