"""The keys of a spec."""

import re
import sys
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    ValidationInfo,
    field_validator,
)

from ranksel.core.amounts import Tolerance
from ranksel.core.component import Options, fold_keys
from ranksel.core.errors import InputError
from ranksel.core.fields import WHOLE, ByOutput, Count, Many, Text, Word
from ranksel.core.files import RESERVED_NAMES, WINDOWS_DEVICE
from ranksel.core.registry import Registry
from ranksel.estimators import ESTIMATORS
from ranksel.estimators.base import Estimator
from ranksel.estimators.graphs import GRAPHS
from ranksel.figures import FIGURES
from ranksel.figures.base import Figure
from ranksel.policies import POLICIES
from ranksel.policies.base import Policy
from ranksel.problems import PROBLEMS
from ranksel.problems.base import Problem
from ranksel.questions import QUESTIONS
from ranksel.questions.aim import DoubtCode
from ranksel.questions.base import Question, Ties
from ranksel.stopping import STOPPING_RULES
from ranksel.user_code.function import FormulaOrFunction

REGISTRIES: tuple[Registry[Any], ...] = (
    PROBLEMS,
    ESTIMATORS,
    GRAPHS,
    POLICIES,
    STOPPING_RULES,
    QUESTIONS,
    FIGURES,
)
MOST_BUDGETS, MOST_DELTAS = 10_000, 100
# A replication's number has 32 bits in an address.
MOST_REPLICATIONS = 4_000_000_000


class BudgetRange(Options):
    """Evenly spaced budgets, the stop included."""

    start: Count
    stop: Count
    step: Count


def _expand_range(given: Any) -> Any:
    if not isinstance(given, dict):
        return given
    span = BudgetRange.model_validate(given)
    if span.stop < span.start:
        raise InputError(f"the stop, {span.stop:,}, is below the start, {span.start:,}.", "stop")
    if len(steps := range(span.start, span.stop, span.step)) >= MOST_BUDGETS:
        raise InputError(f"this gives more than {MOST_BUDGETS:,} budgets. Take a larger step.", "step")
    return [*steps, span.stop]


def _folder_name(name: str) -> str:
    is_device = sys.platform == "win32" and WINDOWS_DEVICE.match(name)
    is_unsafe = re.search(r'[/\\:*?"<>|\x00-\x1f]', name) or not name.strip(". ")
    if is_device or is_unsafe or len(name.encode()) > 200:
        raise InputError(f"{name!r} cannot name a results folder. Use letters, digits, spaces, - and _.")
    if name.lower() in RESERVED_NAMES:
        raise InputError(f"results/{name} is kept for baselines. Choose another name.")
    return name


Budgets = Annotated[
    Many[Count],
    AfterValidator(lambda budgets: sorted(set(budgets))),
    BeforeValidator(_expand_range, json_schema_input_type=Many[Count] | BudgetRange),
]


Deltas = Annotated[
    Many[Annotated[float, Field(ge=1e-100, lt=1)]],
    Field(max_length=MOST_DELTAS),
    AfterValidator(lambda deltas: sorted(set(deltas), reverse=True)),
]


Replications: TypeAlias = Annotated[int, Field(ge=1, le=MOST_REPLICATIONS), WHOLE]
REPLICATIONS: TypeAdapter[int] = TypeAdapter(Replications)


class Precision(Options):
    """Replications until each cell's standard error over its PFS is this small."""

    relative_error: Annotated[float, Field(gt=0, lt=1)]
    """The standard error over the PFS at which a cell stops."""
    max: Replications = 1_000_000
    """The most replications of a cell."""


def _read_replications(given: Any) -> int | Precision:
    return Precision.model_validate(given) if isinstance(given, dict) else REPLICATIONS.validate_python(given)


def _write_replications(value: int | Precision) -> Any:
    return value if isinstance(value, int) else value.model_dump()


class Spec(Options):
    """An experiment: a problem, the policies to compare on it, and their budgets."""

    name: Annotated[Text, AfterValidator(_folder_name)] | None = None
    """Names the results folder; by default the file's stem."""
    description: Text | None = None
    """A line shown above the results."""
    problem: Annotated[Problem, PROBLEMS]
    """What is sampled."""
    goal: Word[Literal["max", "min"]] = Field(None, validate_default=True)
    """Whether the best mean is the largest or the smallest; by default `max`, but `min` for timed calls."""
    question: Annotated[Question, QUESTIONS] = Field(None, validate_default=True)
    """What is asked; by default `best`, or the only question that the problem takes."""
    indifference: Annotated[float | str | dict[str, float | str], ByOutput(Tolerance)] | None = None
    """An answer that falls short by less than this is correct, both in the PFS and for stopping.
    With several outputs, a mapping of their names to numbers."""
    estimator: Annotated[Estimator, ESTIMATORS] = Field(None, validate_default=True)
    """From samples to values; by default `glm` for a glm problem, `kriging` for a surface, else `mean`."""
    utility: FormulaOrFunction | None = None
    """Rank the arms by this rather than by the mean: a formula in mean, sd and features, or file.py:name."""
    policies: Many[Annotated[Policy, POLICIES]] | None = None
    """The policies to compare."""
    budgets: Budgets | None = None
    """Total samples, the first ones included: a list, or a mapping with start, stop and step."""
    deltas: Deltas | None = None
    """In place of budgets: sample until the answer is wrong with at most each of these chances."""
    max_samples: Count | None = None
    """Under deltas, the cap on samples; by default 1,000,000, or 1,000 per arm if that is more."""
    despite: Many[Word[DoubtCode]] | None = None
    """Doubts about the data that are not to hold back a stop, such as `rare`."""
    replications: Annotated[
        Replications | Precision,
        PlainValidator(_read_replications, json_schema_input_type=Replications | Precision),
        PlainSerializer(_write_replications),
    ] = 1000
    """How often each policy is run at each budget or delta: a count, or {relative_error, max}."""
    pfs_method: Word[Literal["count", "importance"]] = "count"
    """Count false selections, or reach rare ones by importance sampling."""
    seed: Annotated[int, WHOLE] = 0
    """Fixes every random number."""
    ties: Word[Ties] = "random"
    """Break tied estimates by a fair draw, or count a tie with a worse arm as a false selection."""
    figures: Many[Annotated[Figure, FIGURES]] | None = None
    """What `report` draws; by default the figures that suit the results."""
    sweep: dict[str, Any] | None = None
    """Dotted paths, each with a list of values or a mapping of labels to values. Their product runs."""

    @property
    def most_replications(self) -> int:
        return self.replications if isinstance(self.replications, int) else self.replications.max

    @property
    def relative_error(self) -> float | None:
        return None if isinstance(self.replications, int) else self.replications.relative_error

    @field_validator("deltas", "max_samples")
    @classmethod
    def _not_with_budgets(cls, given: Any, info: ValidationInfo) -> Any:
        if given is not None and info.data.get("budgets"):
            raise InputError("this is for stopping rules, and cannot go with `budgets`. Remove one of them.")
        return given

    @field_validator("figures")
    @classmethod
    def _each_figure_once(cls, figures: list[Figure] | None) -> list[Figure] | None:
        kinds = [figure.type for figure in figures or [] if figure.type not in ("curve", "boxes")]
        if repeated := [kind for kind in kinds if kinds.count(kind) > 1]:
            raise InputError(f"{repeated[0]} is listed twice, which only curve and boxes may be. Keep one.")
        return figures

    @field_validator("goal", mode="before")
    @classmethod
    def _default_goal(cls, given: Any, info: ValidationInfo) -> Any:
        return getattr(info.data.get("problem"), "default_goal", "max") if given is None else given

    @field_validator("question", mode="before")
    @classmethod
    def _default_question(cls, given: Any, info: ValidationInfo) -> Any:
        default = info.data.get("problem", Problem).default_question
        if isinstance(given, dict) and "type" not in fold_keys(given):
            return {"type": default} | given
        return default if given is None else given

    @field_validator("estimator", mode="before")
    @classmethod
    def _default_estimator(cls, given: Any, info: ValidationInfo) -> Any:
        problem = info.data.get("problem")
        default = {"type": problem.default_estimator if problem else "mean"}
        if isinstance(given, dict) and (problem or "type" in fold_keys(given)):
            return default | fold_keys(given)
        return default if given is None or isinstance(given, dict) else given
