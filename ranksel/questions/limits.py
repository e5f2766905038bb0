"""Limits on outputs, such as "wait <= 5" or "p95(wait) <= 9". They are parsed, and never run."""

import re
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
from pydantic import AfterValidator, Field

from ranksel.core.amounts import LARGEST, Amount
from ranksel.core.arrays import Bools, Floats
from ranksel.core.errors import InputError
from ranksel.core.fields import Many, Text
from ranksel.maths.fairness import ROUNDING
from ranksel.questions.measures import Measure

MOST_OUTPUTS, MOST_LIMITS, MOST_CHARACTERS = 32, 64, 500
COMPARISON = re.compile(r"(<=|>=|=<|=>|[<>≤≥])")
NUMERAL = re.compile(r"[+-]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
RELATIVE = re.compile(r"control(?:\s*([+-])\s*([\d.][\d._eE+-]*\s*%?))?", re.IGNORECASE | re.ASCII)


class Limit(NamedTuple):
    output: str
    # 1 if a mean meets it by being above the level, and -1 if below.
    side: int
    level: float
    is_strict: bool = False
    # With one, the `output` is written as in p95(wait).
    quantile: float | None = None
    # Relative to a control, the level is added to this multiple of the control's mean.
    slope: float = 0.0

    @property
    def measure(self) -> Measure:
        return Measure.read(self.output) if self.quantile else Measure(self.output)

    def __str__(self) -> str:
        return self.written("≥≤><"[(self.side < 0) + 2 * self.is_strict])

    def written(self, comparison: str) -> str:
        if not self.slope:
            return f"{self.output} {comparison} {self.level:.15g}"
        beyond = Amount(abs(self.level), abs(self.slope - 1))
        step = f" {'+' if self.level + self.slope - 1 > 0 else '-'} {beyond}" * bool(beyond)
        return f"{self.output} {comparison} control{step}"

    def slacks(self, means: Floats, control: Floats | float = 0.0) -> Floats:
        """By how much each mean meets it, given any control's mean. What rounding explains is 0."""
        level = self.level + self.slope * control if self.slope else self.level
        slacks = self.side * (means - level)
        sizes = abs(self.level) + (np.abs(self.slope * control) if self.slope else 0.0)
        return np.where(np.abs(slacks) <= ROUNDING * sizes, 0.0, slacks)

    def is_met(self, means: Floats, control: Floats | float = 0.0) -> Bools:
        slacks = self.slacks(means, control)
        return slacks > 0 if self.is_strict else slacks >= 0

    def moved(self, amount: Amount, way: int) -> "Limit":
        """Return it made stricter by this amount if `way` is 1, and easier if -1."""
        step = way * self.side
        if self.slope:
            return self._replace(
                level=self.level + step * amount.fixed, slope=self.slope + step * amount.share
            )
        return self._replace(level=self.level + step * (amount.fixed + amount.share * abs(self.level)))


def read_limits(text: str) -> list[Limit]:
    """One limit, or the two of a range such as "2 <= wait <= 5"."""
    parts = [part.strip() for part in COMPARISON.split(text[:MOST_CHARACTERS].replace("−", "-"))]
    terms, levels = parts[::2], [_level(part) for part in parts[::2]]
    # A lone `control` that is held against a number is an output of that name.
    slopes = [0.0] * len(terms)
    for place, term in enumerate(terms):
        others = levels[:place] + levels[place + 1 :]
        if (found := RELATIVE.fullmatch(term)) and (found[1] or None in others):
            step = Amount.read(found[1] + found[2]) if found[1] else Amount()
            levels[place], slopes[place] = step.fixed, 1 + step.share
            if slopes[place] <= 0:
                raise InputError(f"{text[:80]!r} takes 100% or more off the control.")
    is_named = [level is None for level in levels]
    if is_named not in ([True, False], [False, True], [False, True, False]) or not all(terms):
        raise InputError(f"{text[:80]!r} is not a constraint. {_mend(text, terms)}")
    if len(text) > MOST_CHARACTERS or any(abs(level or 0) > LARGEST for level in levels):
        raise InputError(f"{text[:80]!r} is too long, or its number too large.")
    name, limits = is_named.index(True), []
    for place, level in enumerate(levels):
        if level is not None:
            comparison = parts[place + name]
            side = (1 if set(comparison) & set(">≥") else -1) * (place - name)
            measure = Measure.read(terms[name])
            limits.append(
                Limit(str(measure), side, level, comparison in "<>", measure.quantile, slopes[place])
            )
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
        for high in (
            each for each in limits if each.side < 0 and (each.output, each.slope) == (low.output, low.slope)
        ):
            if low.level > high.level or (low.level == high.level and (low.is_strict or high.is_strict)):
                raise InputError(f"no mean can meet both {low} and {high}.")
    return limits


def _checked(texts: list[str]) -> list[str]:
    limits_in(texts)
    return texts


Constraints: TypeAlias = Annotated[Many[Text], Field(max_length=MOST_LIMITS), AfterValidator(_checked)]
