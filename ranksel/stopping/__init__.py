"""When to stop sampling, so that the answer is wrong with a chance of at most δ."""

from typing import Literal, TypeAlias

from ranksel.core.registry import Registry
from ranksel.stopping.asymptotic import Asymptotic
from ranksel.stopping.base import Rule
from ranksel.stopping.contract import StoppingRule
from ranksel.stopping.heuristic import Heuristic
from ranksel.stopping.once import Once
from ranksel.stopping.posterior import Posterior
from ranksel.stopping.proven import Proven
from ranksel.user_code.classes import OwnClasses

Stopping: TypeAlias = Literal["proven", "asymptotic", "heuristic", "posterior"]
RULES: dict[str, Rule] = {
    "proven": Proven(type="proven"),
    "asymptotic": Asymptotic(type="asymptotic"),
    "heuristic": Heuristic(type="heuristic"),
    "posterior": Posterior(type="posterior"),
    "once": Once(type="once"),
}
STOPPING_RULES = Registry(
    "stopping rule",
    "rules",
    StoppingRule,
    {name: f"{type(rule).__module__}:{type(rule).__name__}" for name, rule in RULES.items()},
    own=OwnClasses("ranksel.StoppingRule, and give it `is_sure`"),
    is_written_bare=True,
)
