"""Advice on one replication: a study's own stopping rule and sampler, asked once."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ranksel.blocks.block import Block
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats, Ints
from ranksel.core.streams import Stream
from ranksel.decisions import estimates
from ranksel.decisions.advice import Advice, ArmAdvice
from ranksel.decisions.cautions import constancy_notes, pairing_notes, ranking_notes, unvaried_notes
from ranksel.decisions.verdicts import Verdicts
from ranksel.estimators.glm import Glm, GlmFit
from ranksel.estimators.mean import SampleMeans
from ranksel.maths.families import NORMAL
from ranksel.policies.confidence.challenger import Challenger
from ranksel.policies.features.least_regret import LeastRegretOfGlm
from ranksel.problems.base import Setting
from ranksel.problems.observed import joint_tally
from ranksel.questions.aim import Aim
from ranksel.questions.best import BestArm
from ranksel.questions.sieve import Goal, Sieve
from ranksel.stopping.base import Rule
from ranksel.stopping.facts import Depth
from ranksel.stopping.seen import Seen
from ranksel.tables.observations import Observations

LEAST_NEXT = 10
GOALS = {1: "max", -1: "min"}


def block_of(seen: Sequence[Observations], setting: Setting, aim: Aim) -> Block:
    """Each output's observations, as if the loop had drawn them. Of arms that tie, the first met leads."""
    block = Block(Task(setting, SampleMeans(setting), aim, ()), Stream.of(0, "advice", np.zeros(1, np.int64)))
    block.tally = joint_tally(seen, setting, aim.is_paired)
    block.spent = int(block.tally.counts.sum())
    block.memory["priorities"] = -np.arange(setting.arms, dtype=np.float64)[:, None]
    return block


class Adviser:
    def __init__(self, block: Block, aim: Aim, rule: Rule) -> None:
        self._block, self._aim, self._rule = _aimed(block, aim), aim, rule
        policy = Challenger(variances="sample").settled(self._block.task)
        assert isinstance(policy, Challenger)
        self._policy, self._seen, self._sieve = (
            policy,
            Seen.of(policy.view_of(self._block)),
            _as_sieve(block.task.setting, aim),
        )
        self._standing = standing = rule.standing(self._seen, aim, np.array(aim.deltas), Depth.THOROUGH)
        self.is_sure = bool(standing.is_sure[0])
        if standing.duels:
            answer = np.unique(standing.duels.insiders)
        else:
            assert standing.proof
            answer = np.flatnonzero(standing.proof.members)
        self.members = np.isin(np.arange(block.shape[0]), answer)
        if self._sieve.goals:
            answer = answer[
                np.argsort(-self._sieve.goals[0].sign * self._seen.means[answer, 0], kind="stable")
            ]
        self.leader = int(answer[0]) if len(answer) else None

    @cached_property
    def needed(self) -> int | None:
        return self._policy.needed(self._block, self._standing)

    @cached_property
    def verdicts(self) -> Verdicts:
        return Verdicts(self._rule, self._seen, self._aim, self._sieve, self.members, self.is_sure)

    def ending_tolerances(self) -> dict[str, float]:
        """By output, about the least that would end it within as many samples again."""
        proof, outputs = self._standing.proof, self._seen.outputs
        open_ = set(proof.outputs[proof.strengths < 1].tolist()) if proof else {0}
        scales = np.array(
            [np.sqrt(np.median(each.variances)) * (at in open_) for at, each in enumerate(outputs)]
        )

        def tolerances(power: int) -> tuple[float, ...]:
            return tuple(float(f"{each:.2g}") for each in scales * 1.15**power)

        def is_enough(power: int) -> bool:
            aim = replace(self._aim, tolerances=tolerances(power))
            needed = Adviser(self._block, aim, self._rule).needed
            return needed is not None and needed <= self._block.spent

        powers = range(-80, 10)
        place = bisect_left(powers, True, key=is_enough)
        found = tolerances(powers[place]) if place < len(powers) else ()
        return {name: each for name, each in zip(self._sieve.outputs, found, strict=False) if each}

    def advice(
        self,
        samples: int | None,
        notes: Sequence[str] = (),
        features: Floats | None = None,
        unread: Mapping[str, Observations] | None = None,
    ) -> Advice:
        """With a plan for so many further samples, or for a sensible number. `unread` outputs are shown."""
        block, seen, sieve, sign = self._block, self._seen, self._sieve, self._aim.sign
        names, best, members = block.task.setting.names, self.leader, self.members
        if samples is None:  # a large batch near the stop would mostly be wasted
            samples = max(
                LEAST_NEXT, min(block.spent // 10, self.needed // 3 if self.needed else block.spent)
            )
        if features is None:
            picture, plan = (
                estimates.separately(seen),
                self._policy.plan_for(block, self._standing, samples).ravel(),
            )
        else:
            picture, plan = self._by_features(features, samples)
            best = best if self.is_sure else int((sign * picture.means).argmax())
            members = np.arange(len(names)) == best
        is_plain, gaps = isinstance(self._aim.scoring, BestArm), np.full((2, len(names)), np.nan)
        columns = (
            names,
            block.tally.counts.ravel().astype(np.int64).tolist(),
            *map(_known, picture[:3]),
            (
                estimates.chances_of_leading(picture, seen, sign, features is None)
                if is_plain
                else estimates.chances_in(sieve, seen)
            ).tolist(),
            plan.tolist(),
            self.verdicts.verdicts,
            *map(
                _known,
                estimates.shortfalls(seen, self.leader, sign)
                if sieve.chosen and self.leader is not None
                else gaps,
            ),
            self.verdicts.reasons(names),
            self._outputs(picture, unread or {}),
        )
        arms = tuple(ArmAdvice(*row) for row in zip(*columns, strict=True))
        return Advice(
            best=None if best is None else names[best],
            stop=self.is_sure,
            samples=int(block.tally.counts.sum()),
            contenders=tuple(arm.name for arm in arms if arm.verdict != "out"),
            arms=arms,
            family=seen.family.name,
            notes=(*notes, *picture.notes, *self._cautions(names)),
            promise=self._rule.guarantee(self._aim, [each.family for each in seen.outputs]),
            goal=GOALS[sieve.goals[0].sign if sieve.goals else sign],
            answer=tuple(names[arm] for arm in np.flatnonzero(members)),
            needed=self.needed,
            question=sieve.kind,
            constraints=tuple(map(str, sieve.limits)),
            goals={goal.output: GOALS[goal.sign] for goal in sieve.goals},
        )

    def _outputs(self, first: estimates.Picture, unread: Mapping[str, Observations]) -> list[Any]:
        if not (self._seen.others or unread):
            return [None] * len(self.members)
        pictures = [
            first,
            *map(estimates.separately, self._seen.others),
            *map(estimates.of_table, unread.values()),
        ]
        by_output = [
            [
                dict(zip(("mean", "low", "high"), row, strict=True))
                for row in zip(*map(_known, each[:3]), strict=True)
            ]
            for each in pictures
        ]
        return [
            dict(zip([*self._sieve.outputs, *unread], own, strict=True))
            for own in zip(*by_output, strict=True)
        ]

    def _cautions(self, names: list[str]) -> list[str]:
        seen, sieve, leader = self._seen, self._sieve, self.leader
        if sieve is self._aim.scoring:
            notes = unvaried_notes(seen, sieve, names, self.members)
        else:
            assert leader is not None
            notes = (constancy_notes(seen, names, leader) if self.is_sure else []) + ranking_notes(
                seen, leader, self._aim.sign
            )
        for own in seen.outputs[: len(sieve.goals)]:
            if leader is not None and not (sieve is self._aim.scoring and own.is_fixed[0]):
                notes += pairing_notes(own, names, leader)
        return notes

    def _by_features(self, features: Floats, samples: int) -> tuple[estimates.Picture, Ints]:
        """The GLM's picture, and the plan that `auto` makes under it on a budget."""
        seen, block, policy = self._seen, self._block.fork(), LeastRegretOfGlm()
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
            block.tally.counts += policy.plan_batch(policy.view_of(block), samples - first)
        return estimates.pooled(seen, fit), np.ravel(block.tally.counts - counts).astype(np.int64)


def _as_sieve(setting: Setting, aim: Aim) -> Sieve:
    if isinstance(aim.scoring, Sieve):
        return aim.scoring
    return Sieve((setting.output,), (), (Goal(setting.output, aim.sign),), aim.sign, aim.scoring.chosen or 1)


def _aimed(block: Block, aim: Aim) -> Block:
    """A view of the block under this aim. Planning with it leaves the block's own coins alone."""
    view = copy(block)
    view.task = replace(block.task, aim=aim)
    return view


def _known(values: Floats) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in values.tolist()]
