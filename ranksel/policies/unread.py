"""What stands for a user's policy while a spec is only checked."""

from typing import Self

from pydantic import ConfigDict

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Requests
from ranksel.blocks.task import Task
from ranksel.estimators.oracle import Oracle
from ranksel.policies.base import Policy
from ranksel.questions.base import Question
from ranksel.user_code.loading import CodeWithheldError


class UnreadPolicy(Policy):
    """A user's policy whose file has not been run, so that any option and any task may suit it."""

    model_config = ConfigDict(extra="ignore")
    questions = (Question,)

    def consult(self, task: Task, oracle: Oracle) -> Self:
        raise CodeWithheldError

    def requests(self, block: Block) -> Requests:
        raise CodeWithheldError
