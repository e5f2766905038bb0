"""The field's standard configurations of means, by name."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from ranksel.core.amounts import LARGEST
from ranksel.core.component import Options
from ranksel.core.fields import Word
from ranksel.tables.observations import MOST_ARMS


class Instance(Options):
    """The first arm has the value `best`, and the others fall short of it."""

    instance: Word[Literal["slippage", "monotone", "polynomial"]]
    """All by the gap; each by the gap more than the last; or arm i of K by the gap times (i/K)^power."""
    arms: Annotated[int, Field(ge=2, le=MOST_ARMS)]
    gap: Annotated[float, Field(ge=-LARGEST, le=LARGEST)] = 0.1
    best: Annotated[float, Field(ge=-LARGEST, le=LARGEST)] = 0.0
    power: Annotated[float, Field(gt=0)] = 0.6

    def values(self) -> list[float]:
        places = np.arange(self.arms, dtype=np.float64)
        steps: dict[str, Any] = {
            "slippage": np.sign(places),
            "monotone": places,
            "polynomial": (places / self.arms) ** self.power,
        }
        # As they would be typed, so that 0.3 - 3 · 0.1 is 0.
        digits = 14 - int(np.log10(max(abs(self.best), abs(self.gap) * self.arms, 1e-100)))
        return list((np.round(self.best - self.gap * steps[self.instance], digits) + 0.0).tolist())


class FromInstance(list[float]):
    instance: Instance
