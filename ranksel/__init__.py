"""An experiment runner for ranking and selection. What is named here is public, and all else is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ranksel.api.advising import advise
    from ranksel.api.own_loop import Selection
    from ranksel.api.selecting import select
    from ranksel.api.solving import Solution, solve
    from ranksel.api.studies import load_results, run
    from ranksel.api.verifying import verify
    from ranksel.blocks.arms import Arms
    from ranksel.blocks.block import Block
    from ranksel.blocks.task import Task
    from ranksel.decisions.advice import Advice, ArmAdvice, Doubt
    from ranksel.estimators.public import Estimator, SampleEstimator
    from ranksel.policies.base import Policy
    from ranksel.policies.sequential import SequentialPolicy
    from ranksel.problems.public import Problem
    from ranksel.questions.public import Question
    from ranksel.stopping.contract import StoppingRule
    from ranksel.workers.calling import Call

__all__ = [
    "Advice",
    "ArmAdvice",
    "Arms",
    "Block",
    "Call",
    "Doubt",
    "Estimator",
    "Policy",
    "Problem",
    "Question",
    "SampleEstimator",
    "Selection",
    "SequentialPolicy",
    "Solution",
    "StoppingRule",
    "Task",
    "advise",
    "load_results",
    "run",
    "select",
    "solve",
    "verify",
]

# Imported on first use, so that `ranksel --help` does not wait for NumPy and numba.
_HOMES = {
    "Advice": "decisions.advice",
    "ArmAdvice": "decisions.advice",
    "Doubt": "decisions.advice",
    "Call": "workers.calling",
    "Selection": "api.own_loop",
    "advise": "api.advising",
    "select": "api.selecting",
    "Arms": "blocks.arms",
    "Block": "blocks.block",
    "Task": "blocks.task",
    "Estimator": "estimators.public",
    "SampleEstimator": "estimators.public",
    "Problem": "problems.public",
    "Question": "questions.public",
    "StoppingRule": "stopping.contract",
    "verify": "api.verifying",
    "Policy": "policies.base",
    "SequentialPolicy": "policies.sequential",
    "Solution": "api.solving",
    "load_results": "api.studies",
    "run": "api.studies",
    "solve": "api.solving",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":  # which Dask asks its workers for
        return import_module("importlib.metadata").version("ranksel")
    if name not in _HOMES:
        raise AttributeError(f"module 'ranksel' has no attribute '{name}'")
    return getattr(import_module(f"ranksel.{_HOMES[name]}"), name)
