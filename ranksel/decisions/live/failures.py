"""What advice says of calls that have failed."""

from collections.abc import Mapping
from dataclasses import replace

from ranksel.decisions.advice import Advice, ArmAdvice
from ranksel.problems.simulators.caller import OnFailure


def with_failures(
    advice: Advice, names: list[str], failures: Mapping[str, int], on_failure: OnFailure
) -> Advice:
    """Those of the `names` that the advice leaves out have never succeeded."""
    given, barren = {arm.name: arm for arm in advice.arms}, []
    for name in names:
        if name not in given or (failures.get(name) and not given[name].n):
            outputs = advice.arms[0].outputs and {
                each: dict.fromkeys(("mean", "low", "high")) for each in advice.arms[0].outputs
            }
            given[name] = ArmAdvice(
                name,
                0,
                None,
                None,
                None,
                None,
                0,
                "open" if name in given else "out",
                reason="has only failed",
                outputs=outputs,
            )
            barren.append(name)
    arms = tuple(replace(given[name], failures=failures.get(name, 0)) for name in names)
    contenders = tuple(arm.name for arm in arms if arm.verdict != "out")
    return replace(
        advice, arms=arms, contenders=contenders, notes=(*_notes(arms, barren, on_failure), *advice.notes)
    )


def _notes(arms: tuple[ArmAdvice, ...], barren: list[str], on_failure: OnFailure) -> list[str]:
    notes = [
        f"Every call of {len(barren):,} arm(s) has failed, such as {name!r}. The answer is among the others."
        for name in barren[:1]
    ]
    if not (failing := [arm for arm in arms if arm.failures and arm.n]):
        return notes
    worst = max(failing, key=lambda arm: (arm.failures or 0) / arm.n)
    total = sum(arm.failures or 0 for arm in failing)
    told = f"{total:,} call(s) failed, {worst.failures:,} of them on {worst.name!r}."
    if isinstance(on_failure, dict):
        stand_in = " and ".join(f"{name} {number:g}" for name, number in on_failure.items())
        return [*notes, f"{told} Each counts as {stand_in}."]
    return [
        *notes,
        f"{told} They were skipped, so the means and the promise are about calls that succeed. That flatters "
        "an arm which fails when it does badly.",
    ]
