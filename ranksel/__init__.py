"""An experiment runner for ranking and selection. What is named here is public, and all else is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ranksel.api.solving import Solution, solve
    from ranksel.api.studies import load_results, run
    from ranksel.policies.sequential import Arms, SequentialPolicy

__all__ = ["Arms", "SequentialPolicy", "Solution", "load_results", "run", "solve"]

# Imported on first use, so that `ranksel --help` does not wait for NumPy and numba.
_HOMES = {
    "Arms": "policies.sequential",
    "SequentialPolicy": "policies.sequential",
    "Solution": "api.solving",
    "load_results": "api.studies",
    "run": "api.studies",
    "solve": "api.solving",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ranksel' has no attribute '{name}'")
    return getattr(import_module(f"ranksel.{_HOMES[name]}"), name)
