"""`ranksel verify`."""

from typing import Annotated

from typer import Argument, Exit, Option

from ranksel.cli.terminal import FAILED


def verify(
    name: Annotated[
        str, Argument(metavar="FILE.py:CLASS", help="Your policy, stopping rule, estimator or problem.")
    ],
    sets: Annotated[
        list[str] | None, Option("--set", metavar="OPTION=VALUE", help="Give it an option.")
    ] = None,
) -> None:
    """Run your own class through the tests that its kind should pass.

    Example: `ranksel verify configs/own_policy.py:Challenger`
    """
    from ranksel.api.verifying import verdicts_on
    from ranksel.spec.experiment import Change

    options = {change.path: change.value for change in (Change.parse("--set", each) for each in sets or [])}
    has_failed = False
    for check, fault in verdicts_on(name, options):
        print(f"FAILED  {check}: {fault}" if fault else f"passed  {check}", flush=True)
        has_failed |= bool(fault)
    if has_failed:
        raise Exit(FAILED)
