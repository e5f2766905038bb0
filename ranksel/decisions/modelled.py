"""Advice under an estimator that pools the arms: what it is fitted to, and what is shown of it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from pydantic import ValidationError

from ranksel.blocks.block import Block
from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.decisions.advice import Doubt
from ranksel.estimators import ESTIMATORS
from ranksel.estimators.base import Estimator
from ranksel.estimators.mean import SampleMeans
from ranksel.evidence.joint.base import JointFit
from ranksel.evidence.statistics import ArmStatistics
from ranksel.problems.base import Setting
from ranksel.problems.parameters import Column, Parameters
from ranksel.questions.duels import ByDuels
from ranksel.spec.messages import explain
from ranksel.stopping.contract import StoppingRule
from ranksel.stopping.modelled import obstacle


@dataclass(frozen=True)
class Description:
    """How the arms differ, as a record keeps it: by features that were given, or else by parameters."""

    features: list[list[float]] | None = None
    feature_names: tuple[str, ...] = ()
    parameters: dict[str, Column] | None = None

    @classmethod
    def of(cls, setting: Setting) -> "Description":
        if setting.features is not None:
            return cls(setting.features.tolist(), setting.feature_names)
        return cls(parameters=setting.parameters.as_columns() if setting.parameters else None)

    def is_sound(self, arms: int) -> bool:
        """Return whether it gives each of so many arms a value of every feature and parameter."""
        if any(len(column) != arms for column in (self.parameters or {}).values()):
            return False
        if self.features is None:
            return True
        widths = {*map(len, self.features), *[len(self.feature_names)] * bool(self.feature_names)}
        is_table = len(self.features) == arms and len(widths) == 1 and 0 not in widths
        return is_table and bool(np.isfinite(self.features).all())

    def applied(self, setting: Setting, arms: Ints | None = None) -> Setting:
        """Return the setting with it, given its arms' places here. With neither kind, the names are read."""
        features = None if self.features is None else np.array(self.features)
        if features is None and not self.parameters:
            return replace(setting, parameters=Parameters.in_names(setting.names))
        parameters = Parameters.of_columns(self.parameters or {})
        if arms is not None:
            features, parameters = (
                None if features is None else features[arms],
                parameters and parameters.among(arms),
            )
        return replace(setting, features=features, feature_names=self.feature_names, parameters=parameters)


def parameters_in(names: Sequence[str], columns: Sequence[str]) -> Parameters | None:
    """Return the parameters of a table's arms, whose names join the cells of these columns."""
    if not columns[1:] and (named := Parameters.in_names(names)):
        return named
    rows = [name.split(" / ") for name in names]
    if any(len(row) != max(len(columns), 1) for row in rows):
        return None
    found = Parameters.of_texts(dict(zip(columns or ["arm"], zip(*rows, strict=True), strict=True)))
    return None if found and not columns[1:] and found[0].is_category else found


def estimator_of(options: str | Mapping[str, object]) -> Estimator:
    try:
        return ESTIMATORS.build(options if isinstance(options, str) else dict(options))
    except ValidationError as error:
        fault = explain(error)[0]
        raise InputError(f"--estimator: {''.join(f'{key}: ' for key in fault.key)}{fault}") from None


def bring_in(estimator: Estimator | None, block: Block, rule: StoppingRule) -> None:
    """Give the block's task this estimator, and its model's stop if the rule can go by that."""
    task = block.task
    estimation = estimator.bind(task.setting) if estimator else task.estimation
    if rule.type == "posterior" and estimation.rule != "posterior":
        raise InputError("the posterior rule is for a smooth surface. Add --estimator kriging.")
    if isinstance(estimation, SampleMeans):
        return
    if not isinstance(task.aim.scoring, ByDuels) or task.aim.quantile:
        raise InputError(
            "controls, limits, trade-offs and quantiles go by each arm's own values. Leave out --estimator."
        )
    goes_by_model = obstacle(estimation, task.aim, rule.type) is None
    block.task = replace(task, estimation=estimation, goes_by_model=goes_by_model)


class Pooled(NamedTuple):
    """An estimator's means, or None where the data speak against it, and its model's fit if it has one."""

    means: Floats | None
    fit: JointFit | None
    notes: list[str]


def misfit_doubts(seen: ArmStatistics, despite: Collection[str]) -> list[Doubt]:
    """Return the doubt about a model whose stop is withheld, since the data speak against it."""
    if "misfit" in despite or not (seen.joint and seen.joint.is_misfit()):
        return []
    return [Doubt("misfit", f"{seen.joint.notes()[0]} Take more samples, or try another estimator.")]


def pooled_by(block: Block, seen: ArmStatistics) -> Pooled | None:
    task, estimation = block.task, block.task.estimation
    if isinstance(estimation, SampleMeans) or not block.tally.counts.any():
        return None
    notes = ["The estimates are the model's. The stop and the contenders go by each arm's own samples."]
    if estimation.rule is None:
        return Pooled(estimation.as_means(estimation.estimate(block.tally).values).ravel(), None, notes)
    fit = seen.joint or replace(seen, model=estimation.joint_model(task.sign)).joint
    assert fit
    if not fit.is_trusted[0]:
        return Pooled(None, None, fit.notes())
    return Pooled(fit.means.ravel(), fit, notes * (not seen.joint) + fit.notes())
