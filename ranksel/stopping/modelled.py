"""Whether a stop can go by an estimator's model of all the arms."""

from ranksel.estimators.base import Estimation
from ranksel.evidence.knowledge import NOTHING
from ranksel.questions.aim import Aim
from ranksel.questions.duels import ByDuels


def obstacle(estimation: Estimation, aim: Aim, rule: str | None) -> str | None:
    """Return why this rule cannot go by the estimator's model, or None if it can."""
    if estimation.rule is None:
        return "no stopping rule rests on this estimator"
    if rule != estimation.rule:
        return f"the model's stop is `{estimation.rule}`, and not `{rule}`"
    if not isinstance(aim.scoring, ByDuels):
        return "the model's stop is for comparing arms"
    if aim.shares:
        return "the model's stop takes no percentage"
    if aim.is_paired:
        return "the model's stop is for independent samples, and these are paired"
    if estimation.setting.known != NOTHING:
        return "the model's stop assumes a family, and bounds assume none"
    return None
