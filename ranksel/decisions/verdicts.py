"""For each arm of one replication: whether it is surely in the answer, surely out, or open, and why.

Verdicts get no help from the indifference, so near ties can stay open after a stop.
"""

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.decisions.advice import Verdict
from ranksel.decisions.wording.phrases import IS_CONTROL, TOO_LITTLE
from ranksel.evidence.statistics import ArmStatistics
from ranksel.questions.aim import Aim
from ranksel.questions.constrained import ConstrainedSelection
from ranksel.questions.duels import Duels, among_all_held
from ranksel.questions.standing import Depth
from ranksel.stopping.base import Rule

# Up to about 30 arms, every arm meets every other.
MOST_DUELS = 1000
# Beyond so many duels, the arms of a long short list meet only those outside it.
MOST_WITHIN_ANSWER = 100_000
# An arm is far behind by so many sds of one sample, or by fewer if it has had few samples.
LARGE_EFFECT, MODERATE_EFFECT, FEW = 2.0, 0.5, 10


class Verdicts:
    """`asked` is the question, or its likeness where that is a plain choice of the best few."""

    def __init__(
        self,
        rule: Rule,
        seen: ArmStatistics,
        aim: Aim,
        asked: ConstrainedSelection,
        members: Bools,
        is_sure: bool,
    ) -> None:
        self._asked, self._members, self._seen = asked, members, seen
        strict, deltas = aim.strict(), np.array(aim.deltas)
        facts = asked.comparisons(rule, seen, strict, deltas) if aim.scoring is asked else None
        nothing = np.zeros((0, len(members)))
        self._meets, self._breaks = (
            (facts.meets[..., 0], facts.breaks[..., 0]) if facts else (nothing, nothing)
        )
        self._is_feasible: Bools = np.asarray((self._meets >= 1).all(axis=0))
        self._is_broken: Bools = np.asarray((self._breaks >= 1).any(axis=0))
        feasible, values = asked.estimates(seen.tally)
        self._looks_feasible, values = feasible.ravel(), values.reshape(len(asked.goals), len(members))
        self._is_by_model = bool(seen.joint and seen.joint.is_trusted[0])
        values = aim.sign * seen.ranking[0].T if self._is_by_model else values
        self._looks_feasible |= self._is_by_model
        self._values: Floats = values
        self._winners = winners = self._contestants()
        self._rivals = rivals = np.arange(len(members))
        if not facts and asked.top_m > 1 and len(winners) * len(members) > MOST_WITHIN_ANSWER:
            self._rivals = rivals = np.flatnonzero(~members)
        if facts:
            holds = facts.holds(winners[:, None], np.ones(1, bool))
            self._holds, self._stands = holds[..., 0], facts.stands(winners[:, None], holds)[..., 0]
        else:
            firsts, seconds = np.repeat(winners, len(rivals)), np.tile(rivals, len(winners))
            duels = Duels.of(
                firsts[:, None], seconds[:, None], aim.sign, (asked.top_m, len(members) - asked.top_m)
            )
            progress = rule.pairwise_evidence(
                seen, strict, *among_all_held(aim, duels, deltas), Depth.THOROUGH
            )
            self._holds = self._stands = progress.reshape(1, len(winners), len(rivals))
        # By winner and rival: how surely the first is as good on every goal, if it looks better on one.
        is_ahead = (values[:, winners, None] > values[:, None, rivals]).any(axis=0)
        self._leads = np.where(is_ahead, self._holds.min(axis=0, initial=1), 0.0)
        self._beats = (self._leads >= 1) & self._is_feasible[winners, None]
        is_beaten = np.zeros(len(members), bool)
        is_beaten[rivals] = self._beats.sum(axis=0) >= asked.top_m
        is_out = ~members & (self._is_broken | is_beaten)
        if asked.control is not None:
            is_out[asked.control] = True
        self.verdicts: list[Verdict] = np.where(is_out, "out", "open").tolist()
        for arm in np.flatnonzero(members if is_sure else self._surely_in()).tolist():
            self.verdicts[arm] = "in"

    def _contestants(self) -> Ints:
        """The answer, and since its arms may beat nobody yet, the surely feasible arms likeliest to."""
        if not self._asked.goals:
            return np.zeros(0, np.int64)
        if self._is_by_model:
            return np.flatnonzero(self._members)
        counts, _, variances = map(np.ravel, self._seen.arms)
        bounds = self._values[0] - 3 * np.sqrt(variances / np.maximum(counts, 1))
        order = np.argsort(-np.where((counts > 1) & self._is_feasible, bounds, -np.inf))
        others = order[: max(MOST_DUELS // len(counts), self._asked.top_m)]
        if self._asked.limits:
            feasible = self._is_feasible[:, None].copy()
            unbeaten = self._asked.members_of(feasible, self._values[..., None], np.zeros(feasible.shape))
            others = np.r_[others, np.flatnonzero(unbeaten)]
        return np.array(list(dict.fromkeys([*np.flatnonzero(self._members).tolist(), *others.tolist()])))

    def _surely_in(self) -> Bools:
        """The single best is in only at a stop."""
        is_in = self._members & self._is_feasible & (self._asked.chosen != 1)
        if self._asked.goals:
            # An arm is in once it stands against as many as must be out.
            is_itself = self._winners[:, None] == self._rivals
            stands_against = ((self._standings() >= 1) & ~is_itself).sum(axis=1)
            is_in[self._winners] &= stands_against >= len(is_in) - self._asked.top_m
        return is_in

    def _standings(self) -> Floats:
        """Return, by winner and rival, how surely that rival does not displace the winner."""
        is_harmless = self._is_broken[self._rivals] | (self._winners[:, None] == self._rivals)
        return np.where(is_harmless, 1.0, self._stands.max(axis=0))

    def reasons(self, names: list[str]) -> list[str]:
        """Say why each arm is out or open. δ covers the verdicts, and not the reasons."""
        standings = self._standings() if self._asked.goals else None
        columns = np.searchsorted(self._rivals, np.arange(len(names))).tolist()
        return [self._reason(arm, column, names, standings) for arm, column in enumerate(columns)]

    def _reason(self, arm: int, column: int, names: list[str], standings: Floats | None) -> str:
        verdict = self.verdicts[arm]
        if verdict == "in":
            return ""
        if arm == self._asked.control:
            return IS_CONTROL
        if verdict == "out" and not self._is_broken[arm]:
            first, *others = (
                names[each] for each in self._winners[self._beats[:, column]][: self._asked.top_m]
            )
            return f"beaten by {first}" + f" and {len(others):,} more" * bool(others)
        if lacking := [
            name
            for name, each in zip(self._asked.outputs, self._seen.outputs, strict=True)
            if not (each.tally.counts[arm, 0] or self._is_by_model)
        ]:
            return f"has no sample of {lacking[0]}" if self._seen.others else "has no sample"
        if not self._looks_feasible[arm]:
            return self._asked.shortcoming(int(self._breaks[:, arm].argmax()), seems_so=True)
        if (self._members[arm] and not self._is_feasible[arm]) or self._asked.control is not None:
            return self._asked.shortcoming(int(self._meets[:, arm].argmin()), seems_so=False)
        if self._members[arm] and standings is not None:
            own = standings[int((self._winners == arm).argmax())]
            threats = np.where(self._members[self._rivals] & bool(self._asked.chosen), np.inf, own)
            return f"may be beaten by {names[self._rivals[threats.argmin()]]}"
        leads = np.where(self._members[self._winners], self._leads[:, column], np.nan)
        place = np.nanargmin(leads) if self._asked.chosen else np.nanargmax(leads)
        if leads[place] >= 1:
            return f"beaten by {names[self._winners[place]]}, if that is feasible"
        return (
            TOO_LITTLE
            if not self._is_by_model and self._is_far_behind(arm, self._winners[place])
            else f"close to {names[self._winners[place]]}"
        )

    def _is_far_behind(self, arm: int, winner: int) -> bool:
        """Return whether it only lacks samples, since its gap on every goal is large beside the noise."""
        goals, counts = self._seen.outputs[: len(self._values)], self._seen.tally.counts[:, 0]
        sds = np.sqrt(
            [(each.compared_variances[arm, 0] + each.compared_variances[winner, 0]) / 2 for each in goals]
        )
        effect = ((self._values[:, winner] - self._values[:, arm]) / sds).min()
        return bool(
            effect >= (MODERATE_EFFECT if counts[arm] <= max(FEW, counts[winner] / 2) else LARGE_EFFECT)
        )
