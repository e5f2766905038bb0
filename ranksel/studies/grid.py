"""An experiment as jobs, and a job as blocks that can run anywhere, in any order."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from hashlib import blake2b
from itertools import pairwise
from typing import Any

from pydantic_core import to_jsonable_python

from ranksel.core.component import Component, Options
from ranksel.core.errors import InputError
from ranksel.core.fields import BY_CONTENT
from ranksel.core.rows import SCORES
from ranksel.estimators.mean import SampleMeans
from ranksel.policies import POLICIES
from ranksel.policies.base import has_many_arms
from ranksel.policies.sequential import SequentialPolicy
from ranksel.problems.base import FamilyPopulation
from ranksel.questions.base import YesOrNo
from ranksel.questions.constrained import ConstrainedSelection
from ranksel.spec.point import Pass, Point
from ranksel.stopping.once import Once
from ranksel.store.folder import part_name
from ranksel.store.record import Applied, Cell
from ranksel.studies.importance import Mixture
from ranksel.studies.totals import Totals
from ranksel.studies.trial import Trial
from ranksel.user_code.classes import identity
from ranksel.user_code.fingerprint import fingerprint
from ranksel.user_code.loading import source_of

# Where every sample is a call of the user's code, small blocks keep all workers busy and lose little.
DEAR_BLOCK_SIZE = 16
# A block holds its outcomes at every budget: a count for each arm, and some six more numbers.
MOST_BLOCK_VALUES = 2**24
# Under pairing it holds every value too. To come near this, one arm must take the whole budget or cap.
MOST_PAIRED_VALUES = 2**27
# Under a relative error, a cell is looked at after this many replications and after each doubling.
FIRST_STAGE = 1024
LABELS = ("experiment", "policy", "budget", "delta", "seed", "allocation", "selection", "design", "trusted")
# The keys that decide which answers are right.
SCORED_BY = {"problem", "goal", "question", "indifference", "utility", "ties"}


@dataclass
class Job:
    """One pass of one policy at one point of the sweep, with the totals of its finished blocks."""

    point: Point
    pass_: Pass
    meaning: str
    # The same digest without the seed.
    setup: str
    totals: dict[float, Totals] = field(default_factory=dict)
    # How often the replications have doubled, on the way to a relative error.
    doublings: int = 0
    # Where other jobs of the run give other columns, its parts have them all, with these recorded ones.
    padding: tuple[str, ...] | None = None

    @property
    def replications(self) -> int:
        """Those that the job now aims at."""
        spec = self.point.spec
        return (
            min(spec.most_replications, FIRST_STAGE << self.doublings)
            if spec.relative_error
            else spec.most_replications
        )

    def needs_more(self) -> bool:
        if (
            not (wanted := self.point.spec.relative_error)
            or self.replications == self.point.spec.most_replications
        ):
            return False
        ((_, totals),) = self.totals.items()
        columns = totals.columns()
        return not (columns["pfs"] and columns["pfs_se"] <= wanted * columns["pfs"])

    @property
    def cell(self) -> dict[str, str | float]:
        return {"policy": self.pass_.label, **self.point.labels}

    def cells(self) -> list[Cell]:
        at = f", {self.point.title}" if self.point.labels else ""
        return [
            Cell(
                name=f"{self.pass_.label} at {self.pass_.task.mark} {mark}{at}",
                meaning=digest([self.meaning, mark]),
                setup=digest([self.setup, mark]),
                replications=self.point.spec.most_replications,
            )
            for mark in self.pass_.task.marks
        ]

    @property
    def is_held_to_single_samples(self) -> bool:
        """The default batch is 1 too, and has the same meaning in stored results, but its steps may grow."""
        policy = self.pass_.policy
        is_growing = isinstance(policy, SequentialPolicy) and policy.step_growth(self.pass_.task) > 0
        return is_growing and policy.given_options().get("batch") == 1

    def applied(self) -> Applied:
        """Return the settings that the policy really runs with, once those left open have been chosen."""
        _, label, policy, task, oracle = self.pass_
        options = {name: each for name, each in policy if name not in ("type", "label", "estimator")}
        if isinstance(policy, SequentialPolicy) and "batch" not in policy.model_fields_set:
            options["batch"] = "growing" if policy.step_growth(task) else policy.batch
        is_ruled = task.deltas or task.has_last_look
        options["stopping"] = policy.stopping_rule if is_ruled and policy.takes_a_rule() else None
        is_plain = isinstance(task.estimation, SampleMeans) and oracle.estimation is not task.estimation
        options["estimator"] = "mean" if is_plain else policy.estimator or self.point.spec.estimator
        settings = {name: _as_setting(each) for name, each in options.items() if each is not None}
        promised = task.at(task.marks[-1])
        if isinstance(policy.stopping, Once):
            promised = replace(task, aim=replace(task.aim, deltas=(policy.stopping.delta,)))
        with self.point.blaming("policies", self.pass_.place):
            promise = policy.promise(promised) if is_ruled else None
        return Applied(policy=label, method=type(policy).__name__, settings=settings, promise=promise)

    def trial(self) -> Trial:
        spec, (place, _, policy, task, oracle) = self.point.spec, self.pass_
        with self.point.blaming("policies", place):
            informed = policy.consult(task, oracle)
        trial = Trial(informed, task, population := self.point.population, spec.ties, spec.seed)
        trial = replace(trial, is_random=spec.problem.is_random)
        if spec.pfs_method != "importance":
            return trial
        assert isinstance(population, FamilyPopulation)
        counts = replace(trial, seed=spec.seed + 1).run(range(32))[task.budget].counts  # a pilot of its own
        assert counts is not None
        return replace(
            trial, mixture=Mixture.aimed(population, task, counts.mean(axis=0), policy.is_adaptive)
        )

    def blocks(self) -> Iterator[range]:
        """Block boundaries follow from the spec alone."""
        size = self.pass_.policy.replications_a_block(self.pass_.task)
        size = min(size, DEAR_BLOCK_SIZE) if self.point.spec.problem.is_dear else size
        size = max(
            1,
            min(size, MOST_BLOCK_VALUES // (len(self.pass_.task.marks) * (self.pass_.task.setting.arms + 6))),
        )
        if (task := self.pass_.task).keeps_samples:
            size = min(
                size,
                max(
                    4,
                    MOST_PAIRED_VALUES
                    // ((task.aim.cases or task.budgets[-1]) * task.setting.arms * len(task.setting.outputs)),
                ),
            )
        stages = [FIRST_STAGE << each for each in range(self.doublings)]
        for first, last in pairwise([0, *stages, self.replications]):
            yield from (range(start, min(start + size, last)) for start in range(first, last, size))

    def part_name(self, block: range) -> str:
        return part_name(
            digest(
                [
                    self.meaning,
                    self.pass_.task.marks,
                    *["padded"] * (self.padding is not None),
                    *(self.padding or ()),
                ]
            ),
            block,
        )

    @property
    def kind(self) -> tuple[object, ...]:
        """Jobs of one kind give the same columns."""
        spec, task = self.point.spec, self.pass_.task
        question = "yes or no" if isinstance(task.aim.scoring, YesOrNo) else spec.question.type
        is_single_look = isinstance(self.pass_.policy.stopping, Once)
        return (
            question,
            isinstance(task.aim.scoring, ConstrainedSelection),
            task.mark,
            spec.pfs_method,
            is_single_look,
            self.pass_.policy.records,
            spec.problem.is_random,
        )

    @property
    def versions_alike(self) -> set[str]:
        """The earlier versions of ranksel that would compute the same replications."""
        task = self.pass_.task
        if task.deltas or task.has_last_look or task.aim.is_paired:
            return set()
        return {"0.3.0"} if has_many_arms(task) else {"0.2.0", "0.3.0"}

    def add(self, totals: dict[float, Totals]) -> None:
        for mark, more in totals.items():
            self.totals[mark] = self.totals[mark] + more if mark in self.totals else more


def jobs_of(point: Point) -> list[Job]:
    spec = point.spec
    shared, seedless = (
        digest([meaning(spec, include={*SCORED_BY, "max_samples", "despite", *seed}), point.labels])
        for seed in (["seed"], [])
    )
    if spec.pfs_method != "count" or spec.relative_error:
        shared, seedless = (
            digest([each, spec.pfs_method, spec.relative_error]) for each in (shared, seedless)
        )
    jobs = []
    for each in point.passes():
        estimator = each.policy.estimator or spec.estimator
        of_estimator = meaning(estimator) | {"type": identity(estimator) or estimator.type}
        options = meaning(each.policy, exclude={"label", "estimator"})
        if source := source_of(type(each.policy)):  # what the file says counts, and not where it lies
            options["type"] = [source.digest, type(each.policy).__name__]
        elif not POLICIES.holds(given := (spec.policies or [])[each.place]):
            options["type"] = fingerprint(given)
        _check_records(point, each)
        whole, setup = (digest([own, each.label, options, of_estimator]) for own in (shared, seedless))
        jobs.append(Job(point, each, whole, setup))
    return jobs


def _check_records(point: Point, pass_: Pass) -> None:
    records, taken = pass_.policy.records, {*SCORES, *LABELS, *point.labels}
    with point.blaming("policies", pass_.place):
        if isinstance(records, str):
            raise InputError(f'write its `records` as a tuple, such as ("{records}",).')
        for name in records:
            if not name.isidentifier() or name in taken or name.endswith(("_se", "_low", "_high")):
                raise InputError(f"it records '{name}', which is no plain name or is a column already.")


def _as_setting(value: Any) -> Any:
    if isinstance(value, Component):
        options = meaning(value)
        return options["type"] or type(value).__name__ if len(options) == 1 else options
    return to_jsonable_python(value, fallback=fingerprint)


def meaning(options: Options, **which: Any) -> dict[str, Any]:
    """Options that are None are left out, so that adding one changes no stored digest."""
    return options.model_dump(mode="json", exclude_none=True, context=BY_CONTENT, **which)


def digest(content: Any) -> str:
    return blake2b(json.dumps(content).encode(), digest_size=8).hexdigest()
