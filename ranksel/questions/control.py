"""Is anything better than what we have? Each arm is compared with a control, and with nothing else."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ranksel.core.amounts import NO_AMOUNT, Amount, Signed
from ranksel.core.arrays import Bools, Floats
from ranksel.core.errors import InputError, suggest
from ranksel.core.fields import Text
from ranksel.core.tally import Tally
from ranksel.evidence.margins import Margin
from ranksel.evidence.statistics import ArmStatistics
from ranksel.questions.aim import Aim
from ranksel.questions.base import ONLY_OUTPUT, Answers, Ending, Scoring, Subject
from ranksel.questions.certificates import NO_RIVAL, Certificate
from ranksel.questions.constrained import ConstrainedSelection
from ranksel.questions.duels import Duels
from ranksel.questions.facts import Comparisons
from ranksel.questions.limits import Limit, limits_in
from ranksel.questions.measures import Measure, Quantile
from ranksel.questions.standing import Depth, SequentialTest
from ranksel.questions.under_limits import UnderLimits, check_limits


class Control(UnderLimits):
    """The arms that are better than a control by more than a margin. There may be none."""

    control: Text
    """The name of the arm that the others are compared with."""
    margin: Signed = 0.0
    """A difference, or a percentage of the control's mean. Below 0, arms may be that much worse."""
    output: Text | None = None
    """Where a sample gives several outputs: the one that this is about."""
    quantile: Quantile | None = None
    """Compare this quantile, such as 0.95, and not the mean."""

    def aims(self, sign: int) -> dict[Measure, int]:
        return {Measure(self.output or ONLY_OUTPUT, self.quantile): sign}

    def scoring(self, subject: Subject, sign: int) -> Scoring:
        outputs, margin = tuple(map(str, self.measures)), Amount.read(self.margin)
        better = Limit(outputs[0], sign, 0.0, True, self.quantile, 1.0).moved(margin, 1)
        if better.slope <= 0:
            raise InputError("this takes 100% or more off the control's mean.", "margin")
        limits = better, *limits_in(self.subject_to)
        asked = AgainstControl(outputs, limits, (), sign, 1, place_of(self.control, subject.names), margin)
        check_limits(asked, subject)
        return asked


def place_of(control: str, names: list[str]) -> int:
    """Find the control by its name, or else by a spelling that only one arm has."""
    alike = [at for at, name in enumerate(names) if name.casefold() == control.strip().casefold()]
    if control in names or len(alike) == 1:
        return names.index(control) if control in names else alike[0]
    raise InputError(
        f"no arm is called '{control}', which is to be the control. {suggest(control, names)}", "control"
    )


@dataclass(frozen=True)
class AgainstControl(ConstrainedSelection):
    """The feasible set, where the first limit is to be better than the control."""

    control: int = 0
    margin: Amount = NO_AMOUNT

    @property
    def compared(self) -> int:  # type: ignore[override]
        return 1 + max(at for at, limit in self.limited if limit.slope)

    @property
    def kind(self) -> str:
        return "control"

    def comparisons(self, test: SequentialTest, seen: ArmStatistics, aim: Aim, deltas: Floats) -> Comparisons:
        return ComparisonsWithControl(self, test, seen, aim, deltas)

    def right_answer(self, aim: Aim) -> str:
        others = " and ".join(map(str, self.limits[1:]))
        answer = f"the arms that are {as_condition(self.margin)}" + f" and meet {others}" * bool(others)
        spared = f". It may leave out one that clears the margin by less than {aim.amounts[0]}"
        return answer + self._within(aim, 1) + spared * bool(aim.amounts[0])

    def shortcoming(self, limit: int, seems_so: bool) -> str:
        if limit:
            return super().shortcoming(limit, seems_so)
        if not self.margin:
            return "seems no better" if seems_so else "may be no better"
        return "seems to miss the margin" if seems_so else "may miss the margin"

    def check_truth(self, means: Floats) -> None:
        of_control = means.reshape(len(self.outputs), -1)[:, self.control]
        if any(limit.slope not in (0, 1) and of_control[at] <= 0 for at, limit in self.limited):
            raise InputError("a percentage needs a control whose mean is positive.")

    def are_feasible(self, means: Sequence[Floats] | Floats) -> Bools:
        feasible = np.all([limit.is_met(means[at], means[at][self.control]) for at, limit in self.limited], 0)
        feasible[self.control] = False
        return np.asarray(feasible)

    def estimates(self, tally: Tally) -> tuple[Bools, Floats]:
        means = [np.where(each.counts > 0, each.compared_means, np.nan) for each in tally.outputs]
        return self.are_feasible(np.array(means)), np.zeros(0)

    def score(self, ending: Ending) -> Answers:
        """At a stop the answer is the arms that are surely in, and otherwise those that look so."""
        members = self.estimates(ending.tally)[0]
        if ending.proven:
            members = np.where(ending.proven[1], ending.proven[0], members)
        truth = self.sign * ending.truth.reshape(len(self.outputs), len(members), -1)
        amounts = list(map(Amount, ending.tolerances, ending.shares or [0.0] * len(truth)))
        may_be_in, may_be_out = np.ones(truth.shape[1:], bool), np.zeros(truth.shape[1:], bool)
        for place, (at, limit) in enumerate(self.limited):
            means = truth[at], truth[at, self.control]
            is_met, tolerance = limit.is_met(*means), amounts[at]
            may_be_in &= is_met | ((limit.moved(tolerance, -1).slacks(*means) > 0) & (place > 0))
            may_be_out |= ~is_met | (limit.moved(tolerance, 1).slacks(*means) < 0)
        may_be_out[self.control] = True
        correct = np.asarray(np.where(members, may_be_in, may_be_out).all(axis=0))
        return Answers(correct, members=members.T.copy())


def as_condition(margin: Amount) -> str:
    """Finish the sentence "This arm is"."""
    if min(margin) < 0:
        return f"less than {Amount(-margin.fixed, -margin.share)} worse than the control"
    return f"more than {margin} better than the control" if margin else "better than the control"


class ComparisonsWithControl(Comparisons):
    def _of_limit(self, at: int, limit: Limit, way: int, share: float) -> Floats:
        """An arm is never put in with the help of the first limit's indifference."""
        if not limit.slope:
            return super()._of_limit(at, limit, way, share)
        seen, aim, control = self._seen[at], self._aim.of_output(at), self._asked.control
        tolerance = NO_AMOUNT if way > 0 and limit is self._asked.limits[0] else aim.amounts[0]
        eased, side = limit.moved(tolerance, -way), way * limit.side
        is_strict = bool(tolerance) or (way > 0) == limit.is_strict
        margin = Margin.beyond(side, max(eased.slope, 1e-9), eased.level, is_strict)
        arms = np.indices(self.members.shape)[0]
        duels = Duels.of(arms, np.full_like(arms, control), side, (1, 1))._replace(own_margin=margin)
        found = self._test.pairwise_evidence(seen, aim, duels, self._deltas * share, Depth.THOROUGH)
        is_true = limit.is_met(seen.means, seen.means[control]) == (way > 0)
        return self._raised(found, is_true, seen, seen.tally.counts[control])

    def _proof(self, holds: Floats) -> Certificate:
        """Each arm takes the nearer of its two ways to a verdict: to meet every limit, or to break one."""
        control, limited = self._asked.control, self._asked.limited
        members = self.meets.min(axis=0) >= self.breaks.max(axis=0)
        is_needed = members | (self.breaks.argmax(axis=0) == np.arange(len(limited))[:, None, None])
        is_needed[:, control] = members[control] = False
        places, arms, limits = np.nonzero(is_needed.T)
        outputs = np.array([at for at, _ in limited])
        rivals = np.array([control if limit.slope else NO_RIVAL for _, limit in limited])
        strengths = np.where(members, self.meets, self.breaks)[limits, arms, places]
        places, arms = np.ascontiguousarray(places), np.ascontiguousarray(arms)
        return Certificate(members, places, outputs[limits], arms, rivals[limits], strengths)
