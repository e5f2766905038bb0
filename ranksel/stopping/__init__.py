"""When to stop sampling, so that the answer is wrong with a chance of at most δ."""

from typing import Literal, TypeAlias

from ranksel.stopping.asymptotic import Asymptotic
from ranksel.stopping.base import Rule
from ranksel.stopping.heuristic import Heuristic
from ranksel.stopping.proven import Proven

Stopping: TypeAlias = Literal["proven", "asymptotic", "heuristic"]
RULES: dict[str, Rule] = {"proven": Proven(), "asymptotic": Asymptotic(), "heuristic": Heuristic()}
