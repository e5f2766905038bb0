"""What advice consists of."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from ranksel.decisions.wording.told import as_html

if TYPE_CHECKING:
    import pandas as pd

Verdict: TypeAlias = Literal["in", "out", "open"]


@dataclass(frozen=True)
class Doubt:
    """A sign in the data that the promise does not hold."""

    code: str
    """`groups`, `spread`, `serial`, `missing`, `mixed` or `rare`."""
    message: str
    """What was seen, and the remedy."""


@dataclass(frozen=True)
class ArmAdvice:
    """What is known of one arm."""

    name: str
    n: int
    """Its samples so far."""
    mean: float | None
    low: float | None
    """With `high`, a 95% interval for the mean at this one look; None until the arm has varied."""
    high: float | None
    p_best: float | None
    """The chance that it is in the answer, under Jeffreys's priors; None if each arm has only one number."""
    next: int
    """Its share of the next samples."""
    verdict: Verdict = "open"
    """Whether it is surely in the answer, surely out of it, or neither."""
    gap_low: float | None = None
    """With `gap_high`, a 95% interval at this one look for its shortfall from the leader, or any control."""
    gap_high: float | None = None
    reason: str = ""
    """Why it is out or open, such as "seems to break wait ≤ 5"."""
    outputs: dict[str, dict[str, float | None]] | None = field(default=None, hash=False)
    """Where there are several: each one's `mean`, `low` and `high`."""
    failures: int | None = None
    """In a selection, its calls that failed for good."""
    estimate: float | None = None
    """What it is ranked by, and what its intervals are for: its mean, its quantile, or a model's value."""
    lift: float | None = None
    """Its estimate over the control's, less 1, if there is a control and that is positive."""
    lift_low: float | None = None
    """With `lift_high`, a 95% interval for that at this one look."""
    lift_high: float | None = None


@dataclass(frozen=True)
class Advice:
    """Which arms lead, whether that is sure, and what to sample next."""

    best: str | None
    """The first arm of the answer by its first goal, or else any control, or None."""
    stop: bool
    """Whether the answer is sure. This stays valid however often it is looked at."""
    samples: int
    """The samples that the advice rests on."""
    contenders: tuple[str, ...]
    """The arms not yet ruled out."""
    arms: tuple[ArmAdvice, ...]
    family: str
    """The distribution that the samples are taken to have."""
    notes: tuple[str, ...]
    """What was left out, and signs that the assumptions fail."""
    promise: str = ""
    """What `stop` guarantees, and on what assumptions."""
    goal: str = "max"
    answer: tuple[str, ...] = ()
    """The arms in the answer as it stands."""
    needed: int | None = None
    """A rough count of further samples until a stop, or None where there is no telling."""
    reading: str = ""
    """How a table was read."""
    question: str = "best"
    """`best`, `top`, `control`, `feasible` or `pareto`."""
    constraints: tuple[str, ...] = ()
    goals: dict[str, str] = field(default_factory=dict, hash=False)
    """The outputs that arms are compared on, each with `max` or `min`."""
    doubts: tuple[Doubt, ...] = ()
    """While there is one, `stop` is false. Their messages are the first of the `notes` too."""
    ranked_by: str = "mean"
    """What each arm's `estimate` is: `mean`, `fitted mean`, or a quantile such as `p95`."""
    parameters: dict[str, list[float] | list[str]] = field(default_factory=dict, hash=False, repr=False)
    """Under an estimator that pools the arms: each parameter's value for each of them."""
    control: str | None = None
    """The arm that the others are compared with, if there is one."""
    margin: float | str = 0.0
    """By how much an arm must be better than that: a difference, or a percentage such as "5%"."""

    def to_frame(self) -> "pd.DataFrame":
        """A row for each arm."""
        import pandas as pd

        return pd.DataFrame(rows_of(self))

    def _repr_html_(self) -> str:
        """Return the table and the verdict for a notebook."""
        return as_html(self)


def rows_of(advice: Advice) -> list[dict[str, Any]]:
    """A flat row for each arm."""
    rows = []
    for arm in advice.arms:
        outputs = {
            f"{name}.{key}": each for name, own in (arm.outputs or {}).items() for key, each in own.items()
        }
        rows.append({key: each for key, each in vars(arm).items() if key != "outputs"} | outputs)
    return rows
