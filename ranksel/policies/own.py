"""A policy of the user's own, which a spec names as `file.py:Class`."""

from pathlib import Path
from typing import Any, Self

from pydantic import ConfigDict

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Requests
from ranksel.blocks.task import Task
from ranksel.core.errors import InputError
from ranksel.estimators.oracle import Oracle
from ranksel.policies.base import Policy
from ranksel.questions.base import Question
from ranksel.user_code.loading import IS_WITHHELD, CodeWithheldError, load_class, read_source


def policy_in_file(name: str, context: Any) -> tuple[type[Policy], Path]:
    file, _, attribute = name.rpartition(":")
    if not file.lower().endswith(".py"):
        raise InputError(f"name the class too, as in {name}:MyClass.")
    source = read_source(file, attribute, context)
    found = UnreadPolicy if IS_WITHHELD.get() else load_class(source, attribute)
    if not issubclass(found, Policy) or found.__abstractmethods__:
        raise InputError(
            f"{attribute} is not a policy. Subclass ranksel.SequentialPolicy, and give it `scores`."
        )
    if "__init__" in vars(found):
        raise InputError(
            f"{attribute} defines __init__. Declare its options as fields, like `rate: float = 1`."
        )
    return found, source.path


class UnreadPolicy(Policy):
    """A user's policy whose file has not been run, so that any option and any task may suit it."""

    model_config = ConfigDict(extra="ignore")
    runs_under = ("budgets", "deltas")
    questions = (Question,)

    def consult(self, task: Task, oracle: Oracle) -> Self:
        raise CodeWithheldError

    def requests(self, block: Block) -> Requests:
        raise CodeWithheldError
