"""Arms whose every sample gives several outputs, such as a cost and a wait."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ranksel.core.errors import InputError
from ranksel.core.fields import Text
from ranksel.core.registry import Registry
from ranksel.core.streams import Stream
from ranksel.problems import PROBLEMS
from ranksel.problems.base import Population, Problem, Setting
from ranksel.problems.independent import Normal
from ranksel.problems.truths.joint import CorrelatedOutputs, Joint, RandomJoint
from ranksel.questions.base import ONLY_OUTPUT
from ranksel.questions.limits import MOST_OUTPUTS
from ranksel.questions.measures import Measure

KINDS = ("normal", "bernoulli", "poisson", "exponential", "distributions")
OUTPUTS = Registry("kind of output", "outputs", Problem, {name: PROBLEMS.built_in[name] for name in KINDS})


class MultiOutput(Problem):
    """Several outputs from each sample, for questions about limits and trade-offs."""

    outputs: Annotated[dict[Text, Annotated[Problem, OUTPUTS]], Field(min_length=1, max_length=MOST_OUTPUTS)]
    """Each output's name, with a normal, bernoulli, poisson, exponential or distributions problem."""
    correlation: Annotated[float, Field(gt=-1, lt=1)] | None = None
    """Between any two normal outputs of one sample."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, each in self.outputs.items():
            if each.names or each.features is not None:
                raise InputError("give `names` and `features` once, beside `outputs`.", "outputs", name)
        normal = [each for each in self.outputs.values() if isinstance(each, Normal)]
        if self.correlation and len(normal) < 2:
            raise InputError("this is between normal outputs, and there are not two.", "correlation")
        if self.correlation and self.correlation <= -1 / (len(normal) - 1):
            raise InputError(
                f"{len(normal)} outputs cannot all be this opposed to each other.", "correlation"
            )
        if self.correlation and self.is_random:
            raise InputError("correlated outputs need fixed means and sds.", "correlation")
        if self.correlation and len({each.correlation for each in normal}) > 1:
            raise InputError("correlated outputs need the same `correlation` between arms.", "correlation")
        return self

    @property
    def output_names(self) -> list[str]:
        return list(self.outputs)

    @property
    def is_paired(self) -> bool:
        return any(each.is_paired for each in self.outputs.values())

    @property
    def is_random(self) -> bool:
        return any(each.is_random for each in self.outputs.values())

    def about(self, outputs: tuple[str, ...]) -> Problem:
        """One output alone is an ordinary problem, which every policy and criterion takes."""
        is_unnamed = outputs == (ONLY_OUTPUT,) and len(self.outputs) == 1
        view = super().about(outputs := tuple(self.outputs) if is_unnamed else outputs)
        view.setting()
        if len(outputs) > 1:
            return view
        return self.outputs[outputs[0]].model_copy(update={"names": self.names, "features": self.features})

    def setting(self) -> Setting:
        settings: dict[str, Setting] = {}
        for name, each in self.outputs.items():
            try:
                own = each.setting()
            except InputError as error:
                raise error.under("outputs", name) from None
            first, arms = next(((key, other.arms) for key, other in settings.items()), (name, own.arms))
            if own.arms != arms:
                raise InputError(f"this has {own.arms:,} arms, but {first} has {arms:,}.", "outputs", name)
            sds = None if own.sds is None else own.sds.tolist()
            settings[name] = replace(
                self._describe(arms, "outputs", own.family, sds), may_repeat=own.may_repeat, known=own.known
            )
        return Setting.joining({name: settings[name] for name in self._asked})

    def check_measures(self, measures: Sequence[Measure]) -> None:
        for name, each in self.outputs.items():
            try:
                each.check_measures([measure for measure in measures if measure.output == name])
            except InputError as error:
                raise error.under("outputs", name) from None

    def population(self) -> Population:
        problems = [self.outputs[name] for name in self._asked]
        parts = [each.population() for each in problems]
        salts = [Stream.of(0, f"output {name}", np.zeros(0, np.int64)).key for name in self._asked]
        normal = [at for at, each in enumerate(problems) if isinstance(each, Normal)]
        if not self.correlation or len(normal) < 2:
            return (RandomJoint if self.is_random else Joint)(parts, salts)
        unit = problems[normal[0]].model_copy(update={"means": [0.0] * len(parts[0].means), "sds": [1.0]})
        return CorrelatedOutputs(parts, salts, normal, self.correlation, unit.population())
