"""The answer and the verdict on one replication: a study's own stopping rule and sampler, asked once."""

from bisect import bisect_left
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ranksel.blocks.arms import Arms, statistics_of
from ranksel.blocks.block import Block
from ranksel.blocks.task import Task
from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.streams import Stream
from ranksel.decisions import estimates
from ranksel.decisions.modelled import pooled_by
from ranksel.decisions.verdicts import Verdicts
from ranksel.estimators.glm import Glm, GlmFit
from ranksel.estimators.mean import SampleMeans
from ranksel.maths.families import NORMAL
from ranksel.policies.base import as_verdicts
from ranksel.policies.confidence.challenger import Challenger
from ranksel.policies.features.by_model import ByModel
from ranksel.policies.features.least_regret import LeastRegretOfGlm
from ranksel.problems.base import Setting
from ranksel.problems.observed import joint_tally
from ranksel.questions.aim import Aim
from ranksel.questions.constrained import ConstrainedSelection, Goal
from ranksel.questions.standing import Depth
from ranksel.stopping import RULES
from ranksel.stopping.base import Rule
from ranksel.stopping.contract import StoppingRule
from ranksel.tables.observations import Observations
from ranksel.user_code.classes import blaming_classes

LEAST_NEXT = 10


class Choice(NamedTuple):
    """An answer that was reached in another way than by the means and the advice's rule."""

    members: Bools
    is_sure: bool


def block_of(seen: Sequence[Observations], setting: Setting, aim: Aim, seed: int | None = None) -> Block:
    """Return each output's observations as if the loop had drawn them.

    Arms that tie are put in order by a selection's seed, as its policy does. With none, the first met leads.
    """
    coins = Stream.of(seed or 0, "advice" if seed is None else "policy", np.zeros(1, np.int64))
    block = Block(Task(setting, SampleMeans(setting), aim, ()), coins)
    block.tally = joint_tally(seen, setting, aim.is_paired)
    block.spent = int(block.tally.counts.sum())
    if seed is None:
        block.memory["priorities"] = -np.arange(setting.arms, dtype=np.float64)[:, None]
    return block


class Adviser:
    """The rule's answer stands if that is sure and it `may_stop`. Else a choice does, unless ruled out.

    A user's rule says only whether to stop. The verdicts on arms and the plan are then the proven rule's.
    """

    def __init__(
        self, block: Block, aim: Aim, rule: StoppingRule, choice: Choice | None = None, may_stop: bool = True
    ) -> None:
        self.block, self.aim = _aimed(block, aim), aim
        self.rule = rule if isinstance(rule, Rule) else RULES["proven"]
        self.own_rule = None if rule is self.rule else rule
        policy = Challenger(variances="sample").settled(self.block.task)
        assert isinstance(policy, Challenger)
        self._policy, self.seen = policy, statistics_of(policy.view_of(self.block))
        self.asked = _as_constrained(block.task.setting, aim)
        self.standing = standing = self.rule.standing(self.seen, aim, np.array(aim.deltas), Depth.THOROUGH)
        if standing.duels:
            is_inside = np.isin(np.arange(block.shape[0]), standing.duels.insiders)
        else:
            assert standing.proof
            is_inside = standing.proof.members.ravel()
            if aim.scoring.control is not None and not standing.is_sure[0]:
                is_inside = self.asked.estimates(block.tally)[0].ravel()
        self.has_enough_evidence = (
            self._is_sure_by(self.own_rule) if self.own_rule else bool(standing.is_sure[0])
        )
        self.members: Bools = is_inside & (self.seen.ranking[1].ravel() > 0)
        self.is_sure = self.has_enough_evidence and may_stop
        self.pooled = pooled_by(self.block, self.seen)
        self._fitted = self.pooled.means if self.pooled else None
        if choice is None and self._fitted is not None and not self.seen.joint:
            order = np.argsort(np.nan_to_num(-aim.sign * self._fitted, nan=np.inf), kind="stable")
            choice = Choice(np.isin(np.arange(len(order)), order[: self.asked.top_m]), False)
        self.is_by_choice = choice is not None and not self.is_sure and not self._rules_out(choice)
        if choice and self.is_by_choice:
            self.members, self.is_sure = choice

    @cached_property
    def leader(self) -> int | None:
        """The first arm of the answer by its first goal, or else any control."""
        if not len(answer := np.flatnonzero(self.members)):
            return self.asked.control
        sign = (
            self.asked.goals[0].sign if self.asked.goals else self.aim.sign * (self.asked.control is not None)
        )
        means = self.seen.means[:, 0] if self._fitted is None else self._fitted
        return int(answer[(sign * means[answer]).argmax()])

    @cached_property
    def needed(self) -> int | None:
        """Roughly the further samples until the rule has enough evidence."""
        if self._goes_by_model:
            return ByModel().needed(self.block, self.standing)
        return None if self.own_rule else self._policy.needed(self.block, self.standing)

    @property
    def _goes_by_model(self) -> bool:
        return bool(self.seen.joint and self.seen.joint.is_trusted[0])

    @property
    def promise(self) -> str:
        if self.own_rule:
            with blaming_classes():
                return self.own_rule.promise(self.block.task)
        models = [each.evidence for each in self.seen.outputs]
        if self._goes_by_model:
            return self.rule.guarantee_under(self.seen.model, self.aim, models)
        return (RULES["proven"] if self.rule.type == "posterior" else self.rule).guarantee(self.aim, models)

    @cached_property
    def verdicts(self) -> Verdicts:
        return Verdicts(self.rule, self.seen, self.aim, self.asked, self.members, self.is_sure)

    def holds_for_further_cases(self) -> bool:
        """Return whether the proven rule is sure of the same answer, taking the fixed set for a sample."""
        first, *others = (replace(each, known=each.known._replace(cases=None)) for each in self.seen.outputs)
        seen, aim = replace(first, others=tuple(others)), replace(self.aim, cases=None)
        return bool(RULES["proven"].standing(seen, aim, np.array(aim.deltas)).is_sure[0])

    def sensible_batch(self) -> int:
        """Return how many samples to plan by default. A large batch near the stop would mostly be wasted."""
        spent = self.block.spent
        return max(LEAST_NEXT, min(spent // 10, self.needed // 3 if self.needed else spent))

    def plan(self, samples: int) -> Ints:
        """Return each arm's share of so many further samples."""
        if self.seen.joint and samples:
            policy = ByModel(initial=self._policy.initial)
            return policy.plan_under(self.block, self.seen, self.standing, samples).ravel()
        return self._policy.plan_for(self.block, self.standing, samples).ravel()

    def by_features(self, features: Floats, samples: int) -> tuple[estimates.PosteriorSummary, Ints]:
        """Return the GLM's picture, and the plan that `auto` makes under it on a budget."""
        seen, block, policy = self.seen, self.block.fork(), LeastRegretOfGlm()
        sds = np.sqrt(seen.variances.ravel()) if seen.family.code == NORMAL else None
        fit = Glm().bind(setting := replace(block.task.setting, sds=sds, features=features))
        assert isinstance(fit, GlmFit)
        block.task = Task(setting, fit, replace(self.aim, deltas=()), (samples,))
        counts, means, _ = seen.arms
        block.tally.variances[:] = seen.variances
        block.tally.means[counts == 0] = means[self.leader or 0]
        if first := min(samples, int(np.maximum(policy.initial - counts, 0).sum())):
            block.tally.counts += block.towards(np.full(block.shape, 1.0 * policy.initial), first).sizes
        if samples > first:
            block.tally.counts += policy.plan_batch(policy.view_of(block), samples - first)
        return estimates.pooled(seen, fit), np.ravel(block.tally.counts - counts).astype(np.int64)

    def ending_tolerances(self) -> dict[str, float]:
        """Return, by output, about the least indifference that would end it within as many samples again."""
        proof, outputs = self.standing.proof, self.seen.outputs
        open_ = set(proof.outputs[proof.strengths < 1].tolist()) if proof else {0}
        scales = np.array(
            [np.sqrt(np.median(each.variances)) * (at in open_) for at, each in enumerate(outputs)]
        )

        def tolerances(power: int) -> tuple[float, ...]:
            return tuple(float(f"{each:.2g}") for each in scales * 1.15**power)

        def is_enough(power: int) -> bool:
            aim = replace(self.aim, tolerances=tolerances(power), shares=())
            needed = Adviser(self.block, aim, self.rule).needed
            return needed is not None and needed <= self.block.spent

        powers = range(-80, 10)
        place = bisect_left(powers, True, key=is_enough)
        found = tolerances(powers[place]) if place < len(powers) else ()
        return {
            own.output: each
            for own, each in zip(self.block.task.setting.outputs, found, strict=False)
            if each
        }

    @blaming_classes()
    def _is_sure_by(self, rule: StoppingRule) -> bool:
        """Ask a user's rule as a study does, and so only once every arm has been sampled."""
        if not self.block.tally.counts.all():
            return False
        arms = Arms(self.block, knows_variances=False)
        return bool(as_verdicts(rule.is_sure(arms, np.array(self.aim.deltas)), rule, arms)[0])

    def _rules_out(self, choice: Choice) -> bool:
        if not (others := np.flatnonzero(choice.members & ~self.members).tolist()):
            return False
        verdicts = Verdicts(self.rule, self.seen, self.aim, self.asked, self.members, False).verdicts
        has_value = (self.block.tally.counts[:, 0] > 0) | (self.pooled is not None)
        return any(verdicts[arm] == "out" or not has_value[arm] for arm in others)


def _as_constrained(setting: Setting, aim: Aim) -> ConstrainedSelection:
    if isinstance(aim.scoring, ConstrainedSelection):
        return aim.scoring
    return ConstrainedSelection(
        (setting.label,), (), (Goal(setting.label, aim.sign),), aim.sign, aim.scoring.chosen or 1
    )


def _aimed(block: Block, aim: Aim) -> Block:
    """Return a view of the block under this aim. Planning with it leaves the block's own coins alone."""
    view = copy(block)
    view.task = replace(block.task, aim=aim)
    return view
