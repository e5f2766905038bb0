"""An experiment as jobs, and a job as pieces that can run anywhere, in any order."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from hashlib import blake2b
from typing import Any, NamedTuple

from ranksel.core.component import Options
from ranksel.core.fields import BY_CONTENT
from ranksel.core.user_code import source_of
from ranksel.engine.loop import Trial
from ranksel.engine.totals import Totals
from ranksel.spec.point import Pass, Point
from ranksel.store.folder import part_name
from ranksel.store.outcomes import encode_part
from ranksel.store.record import Cell

# Where every sample is a call of the user's code, small blocks keep all workers busy and lose little.
DEAR_BLOCK_SIZE = 16


class Piece(NamedTuple):
    """A block of a job's replications: all that a worker is sent."""

    trial: Trial
    cell: dict[str, str | float]
    replications: range

    def compute(self) -> tuple[bytes, dict[float, Totals]]:
        """The part's file, and its totals by budget or delta."""
        by_mark = self.trial.run(self.replications)
        return encode_part(self.cell, self.trial.task.mark, by_mark), {
            mark: Totals.of(each) for mark, each in by_mark.items()
        }


@dataclass
class Job:
    """One pass of one policy at one point of the sweep, with the totals of its finished blocks."""

    point: Point
    of: Pass
    meaning: str
    totals: dict[float, Totals] = field(default_factory=dict)

    @property
    def cell(self) -> dict[str, str | float]:
        return {"policy": self.of.label, **self.point.labels}

    def cells(self) -> list[Cell]:
        at = f", {self.point.title}" if self.point.labels else ""
        return [
            Cell(
                name=f"{self.of.label} at {self.of.task.mark} {mark}{at}",
                meaning=digest([self.meaning, mark]),
                replications=self.point.spec.replications,
            )
            for mark in self.of.task.marks
        ]

    def trial(self) -> Trial:
        spec, (place, _, policy, task, oracle) = self.point.spec, self.of
        with self.point.blaming("policies", place):
            informed = policy.consult(task, oracle)
        return Trial(informed, task, self.point.population, spec.ties, spec.seed)

    def blocks(self) -> Iterator[range]:
        """Block boundaries follow from the policy and the number of arms alone."""
        size = self.of.policy.replications_a_block(self.of.task)
        size = min(size, DEAR_BLOCK_SIZE) if self.point.spec.problem.is_dear else size
        replications = self.point.spec.replications
        return (range(start, min(start + size, replications)) for start in range(0, replications, size))

    def part_name(self, block: range) -> str:
        return part_name(digest([self.meaning, self.of.task.marks]), block)

    def add(self, totals: dict[float, Totals]) -> None:
        for mark, more in totals.items():
            self.totals[mark] = self.totals[mark] + more if mark in self.totals else more


def jobs_of(point: Point) -> list[Job]:
    spec = point.spec
    shared = digest(
        [
            meaning(spec, include={"problem", "goal", "question", "utility", "max_samples", "ties", "seed"}),
            point.labels,
        ]
    )
    jobs = []
    for each in point.passes():
        estimator = each.policy.estimator or spec.estimator
        options = meaning(each.policy, exclude={"label", "estimator"})
        if source := source_of(type(each.policy)):  # what the file says counts, and not where it lies
            options["type"] = [source.digest, type(each.policy).__name__]
        jobs.append(Job(point, each, digest([shared, each.label, options, meaning(estimator)])))
    return jobs


def meaning(options: Options, **which: Any) -> dict[str, Any]:
    """Options that are None are left out, so that adding one changes no stored digest."""
    return options.model_dump(mode="json", exclude_none=True, context=BY_CONTENT, **which)


def digest(content: Any) -> str:
    return blake2b(json.dumps(content).encode(), digest_size=8).hexdigest()
