"""Limits on outputs, such as "wait <= 5" or "p95(wait) <= 9". They are parsed, and never run."""

import re
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
from pydantic import AfterValidator, Field

from ranksel.core.arrays import Bools, Floats
from ranksel.core.errors import InputError
from ranksel.core.fields import Many, Text
from ranksel.maths.fairness import ROUNDING
from ranksel.questions.measures import Measure

MOST_OUTPUTS, MOST_LIMITS, MOST_CHARACTERS = 32, 64, 500
COMPARISON = re.compile(r"(<=|>=|=<|=>|[<>≤≥])")
NUMERAL = re.compile(r"[+-]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


class Limit(NamedTuple):
    output: str
    # 1 if a mean meets it by being above the level, and -1 if below.
    side: int
    level: float
    is_strict: bool = False
    # With one, the `output` is written as in p95(wait).
    quantile: float | None = None

    @property
    def measure(self) -> Measure:
        return Measure.read(self.output) if self.quantile else Measure(self.output)

    def __str__(self) -> str:
        return self.written("≥≤><"[(self.side < 0) + 2 * self.is_strict])

    def written(self, comparison: str) -> str:
        return f"{self.output} {comparison} {self.level:.15g}"

    def slacks(self, means: Floats) -> Floats:
        """By how much each mean meets it. What rounding explains is 0."""
        slacks = self.side * (means - self.level)
        return np.where(np.abs(slacks) <= ROUNDING * abs(self.level), 0.0, slacks)

    def is_met(self, means: Floats) -> Bools:
        return self.slacks(means) > 0 if self.is_strict else self.slacks(means) >= 0


def read_limits(text: str) -> list[Limit]:
    """One limit, or the two of a range such as "2 <= wait <= 5"."""
    parts = [part.strip() for part in COMPARISON.split(text[:MOST_CHARACTERS].replace("−", "-"))]
    terms, levels = parts[::2], [_level(part) for part in parts[::2]]
    is_named = [level is None for level in levels]
    if is_named not in ([True, False], [False, True], [False, True, False]) or not all(terms):
        raise InputError(f"{text[:80]!r} is not a constraint. {_mend(text, terms)}")
    if len(text) > MOST_CHARACTERS or any(abs(level or 0) > 1e40 for level in levels):
        raise InputError(f"{text[:80]!r} is too long, or its number too large.")
    name, limits = is_named.index(True), []
    for place, level in enumerate(levels):
        if level is not None:
            comparison = parts[place + name]
            side = (1 if set(comparison) & set(">≥") else -1) * (place - name)
            measure = Measure.read(terms[name])
            limits.append(Limit(str(measure), side, level, comparison in "<>", measure.quantile))
    return limits


def _level(term: str) -> float | None:
    return float(term) if NUMERAL.fullmatch(term) else None


def _mend(text: str, terms: list[str]) -> str:
    if re.search(r"\d\s*(and|or|&+|;|,\s)", text[:MOST_CHARACTERS], re.IGNORECASE) and len(terms) > 2:
        return "Give each constraint on its own. All of them must hold."
    if len(terms) > 1 and any(re.match(r"[+\-$€£]?\.?\d", term) for term in terms if _level(term) is None):
        return "Write its number plainly, as 0.05 or 1200, with no unit, % or comma."
    return 'Write an output, then <= or >=, then a number, as in "wait <= 5". In a shell, keep the quotes.'


def limits_in(texts: list[str] | None) -> list[Limit]:
    limits = list(dict.fromkeys(limit for text in texts or [] for limit in read_limits(text)))
    for low in (each for each in limits if each.side > 0):
        for high in (each for each in limits if each.side < 0 and each.output == low.output):
            if low.level > high.level or (low.level == high.level and (low.is_strict or high.is_strict)):
                raise InputError(f"no mean can meet both {low} and {high}.")
    return limits


def _checked(texts: list[str]) -> list[str]:
    limits_in(texts)
    return texts


Constraints: TypeAlias = Annotated[Many[Text], Field(max_length=MOST_LIMITS), AfterValidator(_checked)]
