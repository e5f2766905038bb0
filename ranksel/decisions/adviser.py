"""Advice on one replication: a study's own stopping rule and sampler, asked once."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.streams import Stream
from ranksel.decisions import estimates
from ranksel.decisions.advice import Advice, ArmAdvice, Verdict
from ranksel.decisions.cautions import constancy_notes, pairing_notes
from ranksel.estimators.glm import Glm, GlmFit
from ranksel.estimators.mean import SampleMeans
from ranksel.maths.families import NORMAL
from ranksel.maths.posterior import chances_of_best
from ranksel.policies.block import Block, Task
from ranksel.policies.budget.least_regret import LeastRegret
from ranksel.policies.confidence.challenger import Challenger
from ranksel.problems.base import Setting
from ranksel.problems.observed import tally_of
from ranksel.questions.aim import Aim
from ranksel.questions.top import Duels
from ranksel.stopping.base import Rule
from ranksel.tables.observations import Observations

LEAST_NEXT = 10
# Up to about 30 arms, every arm meets every other.
MOST_DUELS = 1000


def block_of(seen: Observations, setting: Setting, aim: Aim) -> Block:
    """Observations from a table, as if the loop had drawn them. Of arms that tie, the first met leads."""
    block = Block(Task(setting, SampleMeans(setting), aim, ()), Stream.of(0, "advice", np.zeros(1, np.int64)))
    block.tally = tally_of(seen, setting.family, aim.is_paired)
    block.spent = int(block.tally.counts.sum())
    block.memory["priorities"] = -np.arange(setting.arms, dtype=np.float64)[:, None]
    return block


class Adviser:
    def __init__(self, block: Block, aim: Aim, rule: Rule) -> None:
        self._block, self._aim, self._rule = _aimed(block, aim), aim, rule
        policy = Challenger(variances="sample").settled(self._block.task)
        assert isinstance(policy, Challenger)
        self._policy, self._seen = policy, policy.seen(self._block)
        self._deltas = np.array(aim.deltas)
        self._standing = rule.standing(self._seen, aim, self._deltas, is_thorough=True)
        assert self._standing.duels
        self.leader, self.is_sure = int(self._standing.duels.insiders[0, 0]), bool(self._standing.is_sure[0])

    def advice(
        self, samples: int | None, notes: Sequence[str] = (), features: Floats | None = None
    ) -> Advice:
        """With a plan for so many further samples, or for a sensible number."""
        block, seen, (names, sign) = self._block, self._seen, (self._block.task.setting.names, self._aim.sign)
        needed = self._policy.needed(block, self._standing)
        if samples is None:  # a large batch near the stop would mostly be wasted
            samples = max(LEAST_NEXT, min(block.spent // 10, needed // 3 if needed else block.spent))
        if features is None:
            picture, best = estimates.separately(seen), self.leader
            plan = self._policy.plan_for(block, self._standing, samples).ravel()
        else:
            picture, plan = self._by_features(features, samples)
            best = self.leader if self.is_sure else int((sign * picture.means).argmax())
        is_out = self._ruled_out()
        verdicts: list[Verdict] = ["out" if each else "open" for each in is_out]
        verdicts[self.leader] = "in" if self.is_sure else "open"
        columns = (
            names,
            block.tally.counts.ravel().astype(np.int64).tolist(),
            *map(_known, picture[:3]),
            chances_of_best(picture.draws, len(names), sign).tolist(),
            plan.tolist(),
            verdicts,
            *map(_known, estimates.shortfalls(seen, self.leader, sign)),
        )
        cautions = (
            *(constancy_notes(seen, names, self.leader) if self.is_sure else ()),
            *pairing_notes(seen, names, self.leader, sign),
        )
        return Advice(
            best=names[best],
            stop=self.is_sure,
            samples=int(block.tally.counts.sum()),
            contenders=tuple(name for name, out in zip(names, is_out, strict=True) if not out),
            arms=tuple(ArmAdvice(*row) for row in zip(*columns, strict=True)),
            family=seen.family.name,
            notes=(*notes, *picture.notes, *cautions),
            promise=self._rule.promise(self._aim, [seen.family]),
            goal="max" if sign > 0 else "min",
            answer=(names[best],),
            needed=needed,
        )

    def _ruled_out(self) -> Bools:
        """The arms that lose a duel with no help from the indifference.

        A leader with few samples may beat nobody, so the arms with the highest lower bounds have duels too.
        """
        seen, strict = self._seen, replace(self._aim, tolerances=(0.0,))
        counts, means, variances = map(np.ravel, seen.arms)
        bounds = np.where(
            counts > 1, strict.sign * means - 3 * np.sqrt(variances / np.maximum(counts, 1)), -np.inf
        )
        arms, is_out = np.arange(len(counts)), np.zeros(len(counts), bool)
        for winner in dict.fromkeys(
            [self.leader, *np.argsort(-bounds)[: MOST_DUELS // len(arms) or 1].tolist()]
        ):
            losers = arms[arms != winner, None]
            duels = Duels.of(np.full_like(losers, winner), losers, strict.sign, (1, len(losers)))
            is_out[losers[self._rule.progress(seen, strict, duels, self._deltas, True) >= 1]] = True
        is_out[self.leader] = False
        return is_out

    def _by_features(self, features: Floats, samples: int) -> tuple[estimates.Picture, Ints]:
        """The GLM's picture, and the plan that `auto` makes under it on a budget."""
        seen, block, policy = self._seen, self._block.fork(), LeastRegret()
        sds = np.sqrt(seen.variances.ravel()) if seen.family.code == NORMAL else None
        fit = Glm().bind(setting := replace(block.task.setting, sds=sds, features=features))
        assert isinstance(fit, GlmFit)
        block.task = Task(setting, fit, replace(self._aim, deltas=()), (samples,))
        counts, means, _ = seen.arms
        block.tally.variances[:] = seen.variances
        block.tally.means[counts == 0] = means[self.leader]
        if first := min(samples, int(np.maximum(policy.initial - counts, 0).sum())):
            block.tally.counts += block.towards(np.full(block.shape, 1.0 * policy.initial), first).sizes
        if samples > first:
            block.tally.counts += policy.plan(block, samples - first)
        return estimates.pooled(seen, fit), np.ravel(block.tally.counts - counts).astype(np.int64)


def _aimed(block: Block, aim: Aim) -> Block:
    """A view of the block under this aim. Planning with it leaves the block's own coins alone."""
    view = copy(block)
    view.task = replace(block.task, aim=aim)
    return view


def _known(values: Floats) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in values.tolist()]
