"""A function over a box, to be learnt from noisy samples: Chapter 5 of Sun (2019)."""

import math
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ranksel.core.amounts import LARGEST
from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.fields import Count, Many, Text
from ranksel.core.streams import Stream, uniforms
from ranksel.maths.families import FAMILIES
from ranksel.maths.kriging.space import Space
from ranksel.problems.base import Mean, Population, Problem, Sampler, Setting, Unknown
from ranksel.questions.fit import Fit
from ranksel.user_code.formula import Formula
from ranksel.user_code.function import Elementwise, Function

MOST_GRID_POINTS = 200_000
# Grid points an axis, by the number of axes.
DEFAULT_SIZES = {1: 1001, 2: 51, 3: 15, 4: 9, 5: 6}


class Surface(Problem):
    """A function of one or several variables, scored by how well it is learnt."""

    questions = (Fit,)
    default_question, default_estimator = "fit", "kriging"

    formula: Text | None = None
    """The noiseless function, in the variables of `bounds`."""
    function: Function | None = None
    """In place of a formula: file.py:name, called with the variables by name."""
    bounds: Annotated[dict[Text, tuple[Mean, Mean]], Field(min_length=1, max_length=8)]
    """Each variable's range, as in {x: [0, 1]}."""
    sd: Annotated[float, Field(ge=0, le=LARGEST)] = 0.0
    """The standard deviation of the normal noise on a sample."""
    grid: Many[Annotated[Count, Field(ge=2)]] | None = None
    """Candidate points along each axis; by default 1,001 for one axis and 51 for two."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.formula is None) == (self.function is None):
            raise InputError("give a surface either a `formula` or a `function`.")
        if self.names or self.features:
            raise InputError("a surface has no arms. Remove this.", "names" if self.names else "features")
        for name, (low, high) in self.bounds.items():
            if not high - low > 1e-9 * max(abs(low), abs(high), 1e-30):
                raise InputError(
                    f"the range of {name} must rise, and is {low:g} to {high:g}.", "bounds", name
                )
        if self.grid and len(self.grid) not in (1, len(self.bounds)):
            raise InputError(f"there are {len(self.grid)} sizes for {len(self.bounds)} variables.", "grid")
        return self

    def setting(self) -> Setting:
        sizes = self.grid or [DEFAULT_SIZES.get(len(self.bounds), 4)]
        sizes = sizes * (len(self.bounds) // len(sizes))
        if math.prod(sizes) > MOST_GRID_POINTS:
            raise InputError(
                f"{' by '.join(map(str, sizes))} is more than {MOST_GRID_POINTS:,} points. "
                "`grid` counts those along each axis.",
                "grid",
            )
        lows, highs = np.array(list(self.bounds.values())).T
        return Setting([], FAMILIES["normal"], space=Space(tuple(self.bounds), lows, highs, tuple(sizes)))

    def population(self) -> Population:
        space = self.setting().space
        assert space
        try:
            function = (
                Elementwise(self.function, space.names)
                if self.function
                else Formula(str(self.formula), space.names)
            )
            heights = _heights(function, space, space.grid)
        except InputError as error:
            raise error.under("function" if self.function else "formula") from None
        return Noisy(
            0, "a surface is scored by its squared error", Heights(function, space, self.sd, heights)
        )


@dataclass(frozen=True)
class Heights(Sampler):
    function: Formula | Elementwise
    space: Space
    sd: float
    # On the grid.
    means: Floats

    def draw_at(self, stream: Stream, points: Floats, number: int) -> Floats:
        from scipy.special import ndtri

        return np.asarray(
            _heights(self.function, self.space, points) + self.sd * ndtri(uniforms(*stream, 1, number)[0])
        )


@dataclass(frozen=True)
class Noisy(Unknown):
    heights: Heights

    def in_block(self, stream: Stream) -> Sampler:
        return self.heights


def _heights(function: Formula | Elementwise, space: Space, points: Floats) -> Floats:
    heights = function(dict(zip(space.names, points.T, strict=True))) + np.zeros(len(points))
    if not (is_fine := np.abs(heights) <= LARGEST).all():
        at = ", ".join(
            f"{name} = {value:g}" for name, value in zip(space.names, points[is_fine.argmin()], strict=True)
        )
        raise InputError(f"the surface is not a finite number at {at}. Narrow `bounds`.")
    return heights
