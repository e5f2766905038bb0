"""Calling a simulator for one arm and seed."""

from dataclasses import dataclass
from typing import Any

from ranksel.core.errors import UserCodeError
from ranksel.problems.base import Setting
from ranksel.problems.results import Result, as_result
from ranksel.user_code.simulators import Runner

SEED_BITS = 31  # which every generator takes


@dataclass(frozen=True)
class Caller:
    runner: Runner
    setting: Setting
    parameters: list[dict[str, Any]]

    def __call__(self, arm: int, seed: int) -> Result:
        try:
            return as_result(self.runner(self.parameters[arm], seed), self.setting, "it")
        except UserCodeError as error:
            raise self.failure(arm, seed, error) from None

    def failure(self, arm: int, seed: int, cause: object) -> UserCodeError:
        parameters = (
            ", ".join(f"{key}={value}" for key, value in self.parameters[arm].items()) or "no parameters"
        )
        name = self.setting.names[arm]
        return UserCodeError(
            f"The simulator failed on arm {name} ({parameters}), with the seed {seed}: {cause}"
        )
