"""What advice consists of."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

Verdict: TypeAlias = Literal["in", "out", "open"]


@dataclass(frozen=True)
class ArmAdvice:
    name: str
    n: int
    mean: float | None
    low: float | None
    """With `high`, a 95% interval for the mean at this one look; None until the arm has varied."""
    high: float | None
    p_best: float | None
    """The chance that it is the best, under flat priors; None if each arm has only one number."""
    next: int
    """Its share of the next samples."""
    verdict: Verdict = "open"
    """Whether it is surely in the answer, surely out of it, or neither."""
    gap_low: float | None = None
    """With `gap_high`, a 95% interval at this one look for its shortfall from the leader."""
    gap_high: float | None = None


@dataclass(frozen=True)
class Advice:
    best: str
    stop: bool
    """Whether `best` is sure. This stays valid however often it is looked at."""
    samples: int
    contenders: tuple[str, ...]
    """The arms not yet ruled out."""
    arms: tuple[ArmAdvice, ...]
    family: str
    notes: tuple[str, ...]
    promise: str = ""
    """What `stop` guarantees, and on what assumptions."""
    goal: str = "max"
    answer: tuple[str, ...] = ()
    """The arms in the answer as it stands."""
    needed: int | None = None
    """A rough count of further samples until a stop, or None where there is no telling."""
    reading: str = ""
    """How a table was read."""
