"""The options of problems whose values may be known to lie in a range."""

from typing import Annotated, Self

from pydantic import model_validator

from ranksel.core.bounds import Bounds, Range, bounds_of
from ranksel.core.errors import InputError
from ranksel.core.fields import ByOutput
from ranksel.problems.base import Problem


class WithBounds(Problem):
    bounds: Annotated[tuple[float, float] | dict[str, tuple[float, float]], ByOutput(Range)] | None = None
    """The range of every value, such as [0, 1], or one for each output. No family is then assumed."""
    clip: bool | None = None
    """Whether a value outside the bounds counts as the bound. By default it is refused."""

    @model_validator(mode="after")
    def _check_clip(self) -> Self:
        if self.clip and not self.bounds:
            raise InputError("there are no `bounds` to clip to.", "clip")
        return self

    def bounds_of(self, output: str) -> Bounds | None:
        return bounds_of(self.bounds, self.clip, output)

    def cautions(self) -> list[str]:
        read, named = (
            set(map(str.casefold, self._asked)),
            self.bounds if isinstance(self.bounds, dict) else (),
        )
        unread = [name for name in named if name.casefold() not in read]
        return [f"`bounds` names '{name}', which the question does not read." for name in unread]
