"""One point of a sweep: a valid spec, with its problem made and its parts checked against each other."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from pydantic import ValidationError

from ranksel.core.errors import InputError
from ranksel.estimators.base import Estimator
from ranksel.estimators.criteria import Oracle
from ranksel.policies.base import Policy
from ranksel.policies.block import Task
from ranksel.spec.document import Document
from ranksel.spec.messages import explain
from ranksel.spec.model import Spec
from ranksel.spec.sweep import Label

MOST_MESSAGES = 20


class Pass(NamedTuple):
    """A policy, and the budgets that one run of it serves."""

    place: int
    label: str
    policy: Policy
    task: Task
    oracle: Oracle


class Point:
    def __init__(self, labels: dict[str, Label], document: Document) -> None:
        self.labels, self.document = labels, document
        self.title = ", ".join(f"{path} = {label}" for path, label in labels.items())
        try:
            self.spec = Spec.model_validate(document.data, context={"folder": document.path.parent})
        except ValidationError as error:
            raise self._refusal(explain(error)) from None
        self.sign = 1 if self.spec.goal == "max" else -1
        with self.blaming("problem"):
            self.setting, self.population = self.spec.problem.setting(), self.spec.problem.population()
        self._oracles: dict[str, Oracle] = {}
        with self.blaming("estimator"):
            self.oracle = self._oracle(self.spec.estimator)

    def passes(self) -> list[Pass]:
        """What a run of this point consists of. Refuses every policy that does not suit it."""
        policies, budgets = self.spec.policies, self.spec.budgets
        if policies is None or budgets is None:
            examples = {"policies": "[equal, ocba]", "budgets": "[500, 1000]"}
            missing = [key for key in examples if getattr(self.spec, key) is None]
            raise self._refusal(
                [InputError(f"a run needs this key, as in `{key}: {examples[key]}`.", key) for key in missing]
            )
        passes: list[Pass] = []
        errors: list[InputError] = []
        for place, policy in enumerate(policies):
            try:
                if (label := policy.label or policy.type) in (other.label for other in passes):
                    raise InputError(f"two policies are called '{label}'. Give each a `label`.")
                oracle = self._oracle(policy.estimator or self.spec.estimator)
                for group in [tuple(budgets)] if policy.anytime else [(budget,) for budget in budgets]:
                    policy.check(task := Task(self.setting, oracle.estimation, self.sign, group))
                    passes.append(Pass(place, label, policy, task, oracle))
            except InputError as error:
                errors.append(error.under("policies", place))
        if errors:
            raise self._refusal(errors)
        return passes

    @contextmanager
    def blaming(self, *key: str | int) -> Iterator[None]:
        """Give the errors raised inside their place in the spec."""
        try:
            yield
        except InputError as error:
            raise self._refusal([error.under(*key)]) from None

    def _oracle(self, estimator: Estimator) -> Oracle:
        if (key := estimator.model_dump_json()) not in self._oracles:
            self._oracles[key] = Oracle(estimator.bind(self.setting), self.population, self.sign)
        return self._oracles[key]

    def _refusal(self, errors: list[InputError]) -> InputError:
        messages = [self.document.describe(error) for error in errors[:MOST_MESSAGES]]
        if len(errors) > MOST_MESSAGES:
            messages.append(f"... and {len(errors) - MOST_MESSAGES} more.")
        if self.labels:
            messages[-1] += f" (At {self.title}.)"
        return InputError("\n".join(messages))
