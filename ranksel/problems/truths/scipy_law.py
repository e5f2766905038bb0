"""A distribution of scipy.stats, as a spec gives it."""

import math
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, model_validator

from ranksel.core.component import fold_keys
from ranksel.core.errors import InputError, suggest
from ranksel.core.fields import Word
from ranksel.problems.truths.mixed import scipy_family


class ScipyLaw(BaseModel):
    """A distribution of scipy.stats, with its shape parameters, `loc` and `scale`."""

    model_config = ConfigDict(frozen=True, extra="allow")
    __pydantic_extra__: dict[str, FiniteFloat] = Field(init=False)

    distribution: Word[str]

    @model_validator(mode="before")
    @classmethod
    def _read(cls, given: Any) -> Any:
        """Parameters keep their case, since some distributions have both `n` and `N`."""
        if not isinstance(given, dict):
            return {"distribution": given} if isinstance(given, str) else given
        common = {
            key: value for key, value in given.items() if key.lower() in ("distribution", "loc", "scale")
        }
        return fold_keys(common) | {key: value for key, value in given.items() if key not in common}

    @model_validator(mode="after")
    def _check(self) -> Self:
        family, given = scipy_family(self.distribution), self.parameters
        shapes = (family.shapes or "").replace(",", " ").split()
        known = [*shapes, "loc"] if hasattr(family, "pmf") else [*shapes, "loc", "scale"]
        if unknown := [key for key in given if key not in known]:
            raise InputError(
                f"{self.distribution} has no such parameter. {suggest(unknown[0], known)}", unknown[0]
            )
        if missing := [shape for shape in shapes if shape not in given]:
            raise InputError(f"{self.distribution} needs a value for {' and '.join(missing)}.")
        with np.errstate(all="ignore"):
            if math.isnan(family.support(**given)[0]):
                values = ", ".join(f"{key} = {value:g}" for key, value in given.items())
                raise InputError(f"{self.distribution} does not allow {values}. See its page in scipy.stats.")
        return self

    @property
    def parameters(self) -> dict[str, float]:
        return dict(self.model_extra or {})
