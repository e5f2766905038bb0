"""One point of a sweep: a valid spec, with its problem made and its parts checked against each other."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

import numpy as np
from pydantic import ValidationError

from ranksel.blocks.task import Task
from ranksel.core.errors import InputError, Key, combined
from ranksel.core.rows import point_title
from ranksel.estimators import ESTIMATORS
from ranksel.estimators.base import Estimation, Estimator
from ranksel.estimators.mean import SampleMeans
from ranksel.estimators.oracle import Oracle
from ranksel.estimators.utility import Utilities, Utility
from ranksel.evidence.knowledge import NOTHING
from ranksel.policies.base import Policy
from ranksel.problems.base import FamilyPopulation
from ranksel.problems.truths.measured import measured
from ranksel.questions.aim import Aim, check_percentages
from ranksel.questions.base import AboutArms, YesOrNo
from ranksel.questions.best import Best
from ranksel.questions.under_limits import BestWithin, Ranking, UnderLimits
from ranksel.spec.document import Document
from ranksel.spec.messages import explain
from ranksel.spec.model import Spec
from ranksel.spec.modelling import calls_for_kriging, with_model
from ranksel.spec.sweep import Label
from ranksel.stopping.once import Once
from ranksel.user_code.classes import blaming_classes, is_own

DEFAULT_CAP, CAP_FOR_EACH_ARM = 1_000_000, 1000
MOST_TILTED_ARMS = 300


class SpecError(InputError):
    """Faults of a spec: each message, with its file and line, and the key that it is about."""

    def __init__(self, faults: dict[str, Key]) -> None:
        super().__init__(str(combined(faults)))
        self.faults = faults


class Pass(NamedTuple):
    """A policy, and the budgets or deltas that one run of it serves."""

    place: int
    label: str
    policy: Policy
    task: Task
    oracle: Oracle


class Point:
    def __init__(self, labels: dict[str, Label], document: Document) -> None:
        self.labels, self.document = labels, document
        self.title = point_title(labels, labels)
        self._at = f" (At {self.title}.)" if labels else ""
        try:
            self.spec = Spec.model_validate(document.data, context=document.context)
        except ValidationError as error:
            raise self._refusal(explain(error)) from None
        self.sign = 1 if self.spec.goal == "max" else -1
        with self.blaming("question"):
            self.question = self.spec.question.settled()
            self.problem = self.spec.problem.about(tuple(dict.fromkeys(self.question.outputs)))
        with self.blaming("problem"):
            self.setting = self.problem.setting().measuring(measures := self.question.measures)
            self.problem.check_measures(measures)
            self.population = measured(self.problem.population(), measures)
        for caution in self.problem.cautions():
            self.warn(caution)
        with self.blaming("question"):
            self.problem.check_question(self.question)
            self.scoring = self.question.scoring(self.setting, self.sign)
            if self._knows_truth:
                self.scoring.check_truth(self.population.means)
        with self.blaming("indifference"):
            spec, known = self.spec, self.spec.problem.output_names or ()
            terms = spec.deltas or (), spec.indifference, self.problem.is_paired, spec.despite
            self.aim = Aim.of(self.question, self.scoring, self.sign, *terms, self.setting.known.cases, known)
            if self._knows_truth:
                check_percentages(self.aim, self.population.means)
        with self.blaming("utility"):
            self._utility = self._checked_utility()
        with self.blaming():
            self._check_pfs_options()
        self._oracles: dict[str, Oracle] = {}
        self.is_kriging_by_default = calls_for_kriging(self.spec, self.setting, document)
        if self.is_kriging_by_default:
            self.spec = self.spec.model_copy(update={"estimator": ESTIMATORS.build("kriging")})
        with self.blaming("estimator"):
            self.oracle = self._oracle(self.spec.estimator)

    def warn(self, caution: str) -> None:
        logging.getLogger("ranksel").warning(f"Warning: {self.document.path}: {caution}{self._at}")

    @property
    def _knows_truth(self) -> bool:
        return not self.problem.is_dear and not np.isnan(self.population.means).any()

    @cached_property
    def reference_columns(self) -> dict[str, float]:
        return self.problem.reference_columns(self.sign)

    def passes(self) -> list[Pass]:
        """What a run of this point consists of. Refuses every policy that does not suit it."""
        passes: list[Pass] = []
        errors: list[InputError] = []
        if self.spec.policies is None:
            errors.append(InputError("a run needs this key, as in `policies: [equal, auto]`.", "policies"))
        if not (self.spec.budgets or self.spec.deltas):
            example = "`budgets: [500, 1000]`, or else `deltas: [0.05]`"
            errors.append(InputError(f"a run needs this key, as in {example}.", "budgets"))
        for place, policy in enumerate([] if errors else self.spec.policies or []):
            try:
                label = policy.label or policy.type or type(policy).__name__
                if label in (other.label for other in passes):
                    raise InputError(f"two policies are called '{label}'. Give each a `label`.")
                try:
                    oracle = self._oracle(policy.estimator or self.spec.estimator)
                except InputError as error:
                    raise error.under("estimator") from None
                self._admit(policy, oracle)
                passes += [Pass(place, label, *each, oracle) for each in self._tasks(policy, oracle)]
            except InputError as error:
                errors.append(error.under("policies", place))
        if errors:
            raise self._refusal(errors)
        return passes

    @property
    def _is_cell_by_cell(self) -> bool:
        """Each cell then has tilts, or a number of replications, of its own."""
        return self.spec.pfs_method == "importance" or bool(self.spec.relative_error)

    def _check_pfs_options(self) -> None:
        spec = self.spec
        if spec.relative_error and not (
            isinstance(self.question, AboutArms)
            and (self._knows_truth or self.problem.is_dear or self.problem.is_random)
        ):
            raise InputError(
                "a relative error is that of the PFS under a fixed truth, which this problem lacks.",
                "replications",
            )
        is_plain = isinstance(self.population, FamilyPopulation) and isinstance(self.question, Best)
        if spec.pfs_method == "importance" and not (
            is_plain and not spec.deltas and not spec.utility and self.setting.arms <= MOST_TILTED_ARMS
        ):
            raise InputError(
                f"importance sampling finds the best mean on a budget, among up to {MOST_TILTED_ARMS} "
                "normal, bernoulli, poisson or exponential arms. Use `count`.",
                "pfs_method",
            )

    def _admit(self, policy: Policy, oracle: Oracle) -> None:
        question, key = self.question, "deltas" if self.spec.deltas else "budgets"
        if key not in policy.runs_under:
            raise InputError(f"{policy.type} runs under `{policy.runs_under[0]}`, not under `{key}`.")
        if not any(
            question.type == each if isinstance(each, str) else isinstance(question, each)
            for each in policy.questions
        ):
            limits = " with constraints" * isinstance(question, BestWithin)
            raise InputError(
                f"{policy.type} does not sample for a `{question.type}` question{limits} on a problem of "
                f"type {self.spec.problem.type}. Try `auto`, or `equal`."
            )
        if self.spec.deltas or policy.stopping:
            self._admit_rule(policy, oracle)

    def _admit_rule(self, policy: Policy, oracle: Oracle) -> None:
        rule, is_single_look = policy.stopping_rule, isinstance(policy.stopping, Once)
        if policy.stopping and not policy.takes_a_rule():
            raise InputError(
                f"{policy.name_in_messages} stops by a rule of its own. Remove this.", "stopping"
            )
        if is_single_look and self.spec.deltas:
            raise InputError("a single look needs a sample of fixed size. Use `budgets`.", "stopping")
        if not (is_single_look or self.spec.deltas):
            raise InputError(
                "a stopping rule applies under `deltas`. Under `budgets` there is only `once`.", "stopping"
            )
        if not isinstance(self.question, AboutArms):
            raise InputError(f"`{self.question.type}` has no right answer to be sure of. Use `budgets`.")
        if isinstance(self.scoring, YesOrNo) and (self.aim.is_paired or is_single_look):
            what = "a single look" if is_single_look else "pairing"
            raise InputError(f"{what} is for choosing among arms, and not for a yes or a no.")
        if is_single_look and self.spec.pfs_method != "count":
            raise InputError("a single look is measured by counting. Remove `pfs_method`.", "stopping")
        is_users = is_own(type(rule if policy.takes_a_rule() else policy))
        if not (is_users or policy.takes_a_rule()) and self.setting.known != NOTHING:
            raise InputError(
                f"{policy.type} stops by a rule for the means of normal arms, with no bounds, quantile "
                "or cases. Use `auto`."
            )

    def _tasks(self, policy: Policy, oracle: Oracle) -> Iterator[tuple[Policy, Task]]:
        cap = self.spec.max_samples or max(DEFAULT_CAP, CAP_FOR_EACH_ARM * self.setting.arms)
        budgets = tuple(self.spec.budgets or [cap])
        whole = Task(
            self.setting,
            oracle.estimation,
            self.aim,
            budgets,
            self.question,
            isinstance(policy.stopping, Once),
        )
        policy, whole = with_model(policy, whole, self.warn)
        policy = policy.settled(whole)
        for task in [whole] if policy.anytime and not self._is_cell_by_cell else map(whole.at, whole.marks):
            try:
                policy.check(task)
            except InputError:
                raise
            except ValueError as error:  # which is how a user's policy refuses
                raise InputError(f"{policy.name_in_messages}: {error}") from None
            yield policy, task

    @contextmanager
    def blaming(self, *key: str | int) -> Iterator[None]:
        """Give the errors raised inside their place in the spec."""
        try:
            with blaming_classes():
                yield
        except SpecError:  # these have theirs
            raise
        except InputError as error:
            raise self._refusal([error.under(*key)]) from None

    def _oracle(self, estimator: Estimator) -> Oracle:
        if (key := f"{id(type(estimator))} {estimator.model_dump_json()}") not in self._oracles:
            self._oracles[key] = Oracle(self._bind(estimator), self.population, self.question, self.aim)
        return self._oracles[key]

    def _bind(self, estimator: Estimator) -> Estimation:
        if self.setting.space and estimator.type != "kriging":
            raise InputError("`kriging` is the estimator for a surface.")
        estimation = estimator.bind(self.setting)
        if isinstance(self.question, UnderLimits) and not isinstance(estimation, SampleMeans):
            raise InputError(
                "limits and trade-offs are judged by each arm's own means. Use `estimator: mean`."
            )
        if self.aim.quantile and (self._utility or not isinstance(estimation, SampleMeans)):
            raise InputError(
                "a quantile is estimated from each arm's own values. Use `estimator: mean`, and no utility."
            )
        if self._utility:
            return Utilities(estimation, self._utility)
        if self._knows_truth and (caution := estimation.caution(self.population, self.sign)):
            self.warn(caution)
        return estimation

    def _checked_utility(self) -> Utility | None:
        if self.spec.utility is None:
            return None
        if self.spec.deltas or not isinstance(self.question, Ranking):
            raise InputError(
                "a utility ranks arms under `budgets`, for a `best` or `top` question with no constraints."
            )
        if self.problem.is_random:
            raise InputError("a utility needs fixed means and sds.")
        utility = Utility(self.spec.utility, self.setting)
        Utilities(SampleMeans(self.setting), utility).true_values(self.population.means, self.population)
        return utility

    def _refusal(self, errors: list[InputError]) -> "SpecError":
        return SpecError({self.document.describe(error) + self._at: error.key for error in errors})
