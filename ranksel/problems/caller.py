"""Calling a simulator for one arm and seed."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from ranksel.core.errors import UserCodeError
from ranksel.problems.base import Setting
from ranksel.problems.results import Result, as_result
from ranksel.user_code.simulators import Runner

SEED_BITS = 31  # which every generator takes


# What becomes of a call that fails for good: the run stops, the call is skipped, or a result stands for it.
OnFailure: TypeAlias = Literal["stop", "skip"] | Result


@dataclass(frozen=True)
class Caller:
    runner: Runner
    setting: Setting
    parameters: Sequence[dict[str, Any]]
    retries: int = 0

    def __call__(
        self, arm: int, seed: int, run: Callable[[dict[str, Any], int], object] | None = None
    ) -> Result:
        """`run` makes the call somewhere else. Raises UserCodeError with the cause of the last failure."""
        for _ in range(self.retries):
            with suppress(UserCodeError):
                return as_result((run or self.runner)(self.parameters[arm], seed), self.setting, "it")
        return as_result((run or self.runner)(self.parameters[arm], seed), self.setting, "it")

    def failure(self, arm: int, seed: int, cause: object) -> str:
        parameters = (
            ", ".join(f"{key}={value}" for key, value in self.parameters[arm].items()) or "no parameters"
        )
        tries = f"{self.retries + 1} times " * bool(self.retries)
        name = self.setting.names[arm]
        return f"The simulator failed {tries}on arm {name} ({parameters}), with the seed {seed}: {cause}"
