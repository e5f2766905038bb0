"""Calling a simulator for one arm and seed."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, TypeAlias, cast

import numpy as np

from ranksel.core.arrays import Ints
from ranksel.core.errors import UserCodeError
from ranksel.problems.base import Setting
from ranksel.problems.simulators.results import Result, as_result, as_results
from ranksel.user_code.simulators import Runner

SEED_BITS = 31  # which every generator takes


# What becomes of a call that fails for good: the run stops, the call is skipped, or a result stands for it.
OnFailure: TypeAlias = Literal["stop", "skip"] | Result


# Makes a call somewhere, given its parameters and its seed.
Run: TypeAlias = Callable[[dict[str, Any], Any], object]


@dataclass(frozen=True)
class Caller:
    most_at_once: ClassVar[int] = 1

    runner: Runner
    setting: Setting
    parameters: Sequence[dict[str, Any]]
    retries: int = 0
    # Those of a fixed set. A call's number is then the place of its case.
    cases: Sequence[Any] = ()

    def __call__(self, arm: int, seed: int, run: Run | None = None, number: int = 0) -> Result:
        """`run` makes the call somewhere else. Raises UserCodeError with the cause of the last failure."""
        parameters = self._parameters(arm, number)
        for _ in range(self.retries):
            with suppress(UserCodeError):
                return as_result((run or self.runner)(parameters, seed), self.setting, "it")
        return as_result((run or self.runner)(parameters, seed), self.setting, "it")

    def many(
        self, arms: Ints, seeds: Ints, run: Run | None = None, numbers: Sequence[int] = ()
    ) -> list[Result | str]:
        """Return each call's result. One that fails raises UserCodeError."""
        return [
            self(arm, seed, run, number)
            for arm, seed, number in zip(arms.tolist(), seeds.tolist(), numbers, strict=True)
        ]

    def _parameters(self, arm: int, number: int) -> dict[str, Any]:
        return self.parameters[arm] | {"case": self.cases[number]} if self.cases else self.parameters[arm]

    def failure(self, arm: int, seed: int, cause: object, number: int = 0) -> str:
        given = self._parameters(arm, number).items()
        parameters = ", ".join(f"{key}={value!s:.200}" for key, value in given) or "no parameters"
        tries = f"{self.retries + 1} times " * bool(self.retries)
        name = self.setting.names[arm]
        return f"The simulator failed {tries}on arm {name} ({parameters}), with the seed {seed}: {cause}"


@dataclass(frozen=True, kw_only=True)
class VectorCaller(Caller):
    """For a function that takes many calls at once."""

    most_at_once = 1024

    columns: Callable[[Ints], dict[str, Any]]

    def many(
        self, arms: Ints, seeds: Ints, run: Run | None = None, numbers: Sequence[int] = ()
    ) -> list[Result | str]:
        """Each call's result, or why it has none. If the function raises, so does this."""
        results: list[Result | str] = [""] * len(arms)
        left, make = np.arange(len(arms)), cast(Run, run or self.runner)
        for tries_left in reversed(range(self.retries + 1)):
            try:
                cases = (
                    {"case": np.array([self.cases[numbers[at]] for at in left.tolist()])}
                    if self.cases
                    else {}
                )
                returned = make(self.columns(arms[left]) | cases, seeds[left].astype(np.uint32))
                found = as_results(returned, self.setting, len(left))
            except UserCodeError as error:
                if tries_left:
                    continue
                raise UserCodeError(
                    f"The simulator failed on {len(left):,} call(s) at once: {error}\n"
                    "To fail one call and go on with the others, return NaN for it."
                ) from None
            for at, each in zip(left.tolist(), found, strict=True):
                results[at] = each
            if not len(left := left[[isinstance(each, str) for each in found]]):
                break
        return results
