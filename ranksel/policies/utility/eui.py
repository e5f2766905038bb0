"""EUI, Algorithm 3 of Sun (2019): sample the arm whose utility is expected to improve most on the best
posterior mean utility, and select by that mean."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from ranksel.blocks.arms import Arms
from ranksel.blocks.block import Block
from ranksel.blocks.requests import Requests
from ranksel.blocks.task import Task
from ranksel.core.amounts import LARGEST
from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.fields import CountOrZero
from ranksel.estimators.base import Estimates
from ranksel.estimators.mean import SampleMeans
from ranksel.estimators.utility import Utilities, Utility
from ranksel.maths.families import BERNOULLI, NORMAL
from ranksel.maths.utility.by_arm import expected_utilities, log_improvements
from ranksel.maths.utility.tabulated import Tables
from ranksel.policies.base import Policy
from ranksel.policies.sequential import SequentialPolicy
from ranksel.questions.best import Best

DEFAULT_PRIORS = {BERNOULLI: (1.0, 1.0), NORMAL: (0.0, 4.0)}
# Arms that differ in their features or sd each need a table of 130 kB.
MOST_TABLES = 2000


class Eui(SequentialPolicy):
    """Expected utility improvement, under Beta or normal posteriors."""

    runs_under, questions = ("budgets",), (Best,)
    block_size = 256
    open_defaults = ("variances",)

    initial: CountOrZero = 10
    """Samples of each arm at the start; the chapter takes none."""
    prior: (
        tuple[Annotated[float, Field(ge=-LARGEST, le=LARGEST)], Annotated[float, Field(gt=0, le=LARGEST)]]
        | None
    ) = None
    """Beta's two parameters, by default [1, 1]; or a normal mean and variance, by default [0, 4]."""

    _tables: tuple[Tables, Ints]
    _cache: Floats

    def settled(self, task: Task) -> Policy:
        needs_known = self.initial < 2 or _utility(task).uses_sd
        is_open = "variances" not in self.model_fields_set and task.setting.sds is not None
        return self.model_copy(update={"variances": "known"}) if needs_known and is_open else self

    def check(self, task: Task) -> None:
        family = task.setting.family
        if family.code not in DEFAULT_PRIORS:
            raise InputError(
                f"eui has posteriors for normal and bernoulli arms, not {family.name}. Use ms_uocba."
            )
        if not isinstance(getattr(task.estimation, "inner", task.estimation), SampleMeans):
            raise InputError(
                "eui selects by each arm's own posterior, whatever the estimator. Add `estimator: mean`."
            )
        super().check(task)
        if family.code == BERNOULLI and min(self._prior(task)) < 0.5:
            raise InputError("both of Beta's parameters must be at least 0.5.", "prior")
        if family.code == NORMAL and _utility(task).uses_sd and self.variances == "sample":
            raise InputError(
                "eui has a posterior for the mean alone, so a utility of `sd` needs `variances: known`."
            )
        if len(_kinds(task)[0]) > MOST_TABLES:
            raise InputError(
                f"eui takes at most {MOST_TABLES:,} arms that differ in their utility. Use ms_uocba."
            )

    def requests(self, block: Block) -> Requests:
        self._tables = self._tabulate(block.task)
        self._cache = np.full((block.shape[1], block.shape[0], 5), np.nan)
        return super().requests(block)

    def scores(self, arms: Arms) -> Floats:
        return log_improvements(*self._tables, *self._posteriors(arms), self._cache)

    def final_values(self, block: Block) -> Estimates:
        values = expected_utilities(*self._tables, *self._posteriors(self.view_of(block)))
        return Estimates(values, 1e-13 * np.abs(np.nan_to_num(values.max(axis=0))))

    def _prior(self, task: Task) -> tuple[float, float]:
        return self.prior or DEFAULT_PRIORS[task.setting.family.code]

    def _posteriors(self, arms: Arms) -> tuple[Floats, Floats]:
        """By (3.18) and (3.19)."""
        (a, b), counts, means = self._prior(arms.task), arms.counts, arms.tally.means
        if arms.family_code == BERNOULLI:
            return a + counts * means, b + counts * (1 - means)
        variances = 1 / (1 / b + counts / arms.variances)
        centres = means + (a - means) * (variances / b)
        return centres, np.maximum(variances, 1e-24 * (centres**2 + b))  # still wide enough to integrate

    def _tabulate(self, task: Task) -> tuple[Tables, Ints]:
        (examples, rows), (a, b), sds = _kinds(task), self._prior(task), task.setting.sds
        variances = np.ones(task.setting.arms) if sds is None else sds**2
        scale = math.sqrt(min(b, max(float(np.median(variances)), 1e-6 * b)))

        def signed(means: Floats) -> Floats:
            every = np.broadcast_to(means, (len(examples), means.size))
            return task.sign * _utility(task)(examples[:, None], every, variances[examples, None])

        return Tables.of(signed, task.setting.family.code == BERNOULLI, a, scale), rows


def _utility(task: Task) -> Utility:
    return (
        task.estimation.utility if isinstance(task.estimation, Utilities) else Utility("mean", task.setting)
    )


def _kinds(task: Task) -> tuple[Ints, Ints]:
    """An arm for each distinct utility function, and each arm's place among those."""
    utility, setting = _utility(task), task.setting
    traits = [
        *utility.features.values(),
        setting.sds if utility.uses_sd and setting.sds is not None else np.ones(setting.arms),
    ]
    _, examples, rows = np.unique(np.column_stack(traits), axis=0, return_index=True, return_inverse=True)
    return examples, rows
