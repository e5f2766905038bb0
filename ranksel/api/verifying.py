"""Holding a user's class to the contract of its kind."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from ranksel.core.errors import InputError, UserCodeError
from ranksel.estimators.base import Estimator
from ranksel.policies import POLICIES
from ranksel.policies.base import Policy
from ranksel.problems.base import Problem
from ranksel.stopping import STOPPING_RULES
from ranksel.stopping.contract import StoppingRule
from ranksel.studies import contracts
from ranksel.studies.contracts import ON_A_BUDGET, UNTIL_SURE, BrokenError
from ranksel.user_code.classes import blaming_classes
from ranksel.user_code.loading import load_class, read_source


def verify(component: Any, **options: Any) -> list[str]:
    """Test a policy, a stopping rule, an estimator or a problem, and return the checks that it passed.

    Args:
        component: A class, an instance, or "file.py:Class".
        **options: The options to make a class with.

    Raises:
        AssertionError: A check has failed. The message names each that did.
    """
    verdicts = dict(verdicts_on(component, options))
    if failures := [f"{check}: {fault}" for check, fault in verdicts.items() if fault]:
        raise AssertionError("\n".join(failures))
    return list(verdicts)


def verdicts_on(component: Any, options: dict[str, Any]) -> Iterator[tuple[str, str | None]]:
    """Each check, with its fault if it found one."""
    for title, check in _checks(component, options):
        try:
            with blaming_classes():
                check()
        except (BrokenError, InputError, UserCodeError) as error:
            yield title, str(error)
        else:
            yield title, None


def _checks(component: Any, options: dict[str, Any]) -> Iterator[tuple[str, Callable[[], None]]]:
    kind = _class_of(component)
    given = {"type": component, **options} if isinstance(component, str | type) else component
    if issubclass(kind, Problem):
        point = contracts.point_of({"problem": given})
        yield from ((_title(check), partial(check, point)) for check in contracts.OF_PROBLEMS)
        return
    if issubclass(kind, Policy):
        studies = contracts.studies_of({"policies": [given]}, [ON_A_BUDGET, UNTIL_SURE])
    elif issubclass(kind, StoppingRule):
        studies = contracts.studies_of(
            {"policies": [{"type": "equal", "batch": 4, "stopping": given}]}, [UNTIL_SURE]
        )
    elif issubclass(kind, Estimator):
        studies = contracts.studies_of({"policies": ["equal"], "estimator": given}, [ON_A_BUDGET])
    else:
        raise InputError(f"{kind.__name__} is not a ranksel.Policy, StoppingRule, Estimator or Problem.")
    for study in studies:
        until = "until sure" if study.is_until_sure else "on a budget"
        checks = [
            check
            for check in contracts.OF_METHODS
            if study.is_until_sure or check is not contracts.keeps_its_delta
        ]
        yield from ((f"{_title(check)}, {until}", partial(check, study)) for check in checks)


def _class_of(component: Any) -> type:
    if not isinstance(component, str):
        return component if isinstance(component, type) else type(component)
    file, _, name = component.rpartition(":")
    if file.lower().endswith(".py"):
        return load_class(read_source(file, name, None), name)  # type: ignore[no-any-return]
    if ".py" in component.lower():
        raise InputError(f"name the class too, as in {component}:MyClass.")
    return (STOPPING_RULES if component in STOPPING_RULES.paths else POLICIES).find(component)


def _title(check: Callable[..., None]) -> str:
    return check.__name__.replace("_", " ")
