"""Designs for a surface: fixed in advance, or growing a point at a time."""

import math
from abc import abstractmethod

import numpy as np
from pydantic import ConfigDict

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Points, Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.fields import Count
from ranksel.estimators.kriging import KrigingFit
from ranksel.maths.kriging.acquisition import best_unused
from ranksel.maths.kriging.model import Model
from ranksel.maths.kriging.space import Space
from ranksel.policies.base import Policy
from ranksel.problems.features import Numbers, as_matrix
from ranksel.questions.fit import Fit

# A fit costs the cube of this.
MOST_POINTS = 2000


class Design(Policy):
    runs_under, questions = ("budgets",), (Fit,)
    block_size = 32

    def check(self, task: Task) -> None:
        if task.budget < (least := task.estimation.least_samples):
            raise InputError(f"fitting the parameters takes at least {least} points. Raise `budgets`.")
        if task.budgets[-1] > (most := min(MOST_POINTS, math.prod(space_of(task).sizes))):
            limit = "kriging takes" if most == MOST_POINTS else "the `grid` has"
            raise InputError(
                f"a budget of {task.budgets[-1]:,} is more than the {most:,} points that {limit}."
            )

    def replications_a_block(self, task: Task) -> int:
        return max(1, min(self.block_size, 2**16 // math.prod(space_of(task).sizes)))


class Uniform(Design):
    """Evenly spaced points, both ends included, laid out afresh for each budget."""

    def requests(self, block: Block) -> Requests:
        yield _in_every_replication(space_of(block.task).even_design(block.task.budget), block)


class Listed(Design):
    """Your own points, in order."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"type": "listed", "points": [0, 0.5, 1]}]})
    anytime = True

    points: Numbers
    """A row for each point, or a CSV or .npy file."""

    def check(self, task: Task) -> None:
        super().check(task)
        points, space = as_matrix(self.points), space_of(task)
        if points.shape[1] != len(space.names) or len(points) < task.budgets[-1]:
            needed = f"{task.budgets[-1]:,} points with {len(space.names)} values each"
            raise InputError(
                f"this needs {needed}, and has {len(points):,} with {points.shape[1]}.", "points"
            )
        if (outside := ((points < space.lows) | (points > space.highs)).any(axis=1)).any():
            raise InputError(f"point {outside.argmax() + 1} is outside `bounds`.", "points")

    def requests(self, block: Block) -> Requests:
        yield _in_every_replication(as_matrix(self.points), block)


class GrowingDesign(Design):
    """After an even start, each sample goes to the unused grid point with the highest score."""

    anytime = True

    initial: Count | None = None
    """Even points at the start, in all; by default 11 for one variable, 16 for two, and else 10 each."""

    @abstractmethod
    def scores(self, model: Model, space: Space) -> Floats:
        """For each replication and grid point."""

    def check(self, task: Task) -> None:
        super().check(task)
        if not task.estimation.least_samples <= (first := self._first_points(task)) <= task.budget:
            least = task.estimation.least_samples
            raise InputError(
                f"the {first:,} first points must be from {least} to the budget of {task.budget:,}.",
                "initial",
            )

    def pilot(self, task: Task) -> tuple[int, float]:
        first = self._first_points(task)
        return min(first + 1, task.budgets[-1]), max(
            (task.budgets[-1] - first) * task.budgets[-1] / first / 2, 1.0
        )

    def requests(self, block: Block) -> Requests:
        space, fit = space_of(block.task), block.task.estimation
        assert isinstance(fit, KrigingFit)
        yield _in_every_replication(space.even_design(self._first_points(block.task)), block)
        while True:
            model = fit.model(block.tally)
            yield Points(best_unused(space, model.points, self.scores(model, space))[None], 1)

    def _first_points(self, task: Task) -> int:
        dimensions = len(space_of(task).names)
        return self.initial or {1: 11, 2: 16}.get(dimensions, 10 * dimensions)


class MaxMse(GrowingDesign):
    """The point where the kriging model's own mean squared error is largest."""

    def scores(self, model: Model, space: Space) -> Floats:
        return np.log(model.predict(space.grid)[1])


def space_of(task: Task) -> Space:
    assert task.setting.space
    return task.setting.space


def _in_every_replication(points: Floats, block: Block) -> Points:
    return Points(np.repeat(points[:, None], block.shape[1], axis=1), len(points))
