"""The columns and the decision for a comparison with a control."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ranksel.core.amounts import Amount
from ranksel.decisions.wording.phrases import number_form, some
from ranksel.questions.control import as_condition

if TYPE_CHECKING:
    from ranksel.decisions.advice import Advice, ArmAdvice


def against_control(arms: list[ArmAdvice], advice: Advice) -> dict[str, list[str]]:
    """Return each arm's lift, or where the control's mean is not positive, by how much it is better."""
    if any(arm.lift is not None for arm in arms):
        heading, ends = "lift", [(arm.lift_low, arm.lift_high) for arm in arms]
        form = number_form([(low and 100 * low, high and 100 * high) for low, high in ends])
        form = f"+{form[:-1]}%" if form.endswith("f") else "+.1%"
        centres = ["" if arm.lift is None else f"{arm.lift:{form}}" for arm in arms]
    else:
        heading, centres = "better by", [""] * len(arms)
        ends = [(arm.gap_high and -arm.gap_high, arm.gap_low and -arm.gap_low) for arm in arms]
        form = number_form(ends)
    cells = []
    for arm, centre, (low, high) in zip(arms, centres, ends, strict=True):
        interval = "" if low is None or high is None else f"{low:{form}} to {high:{form}}"
        cell = f"{centre} ({interval})" if centre and interval else centre or interval
        cells.append(cell * (arm.name != advice.control))
    return {heading: cells}


def decision(advice: Advice, ranked: list[ArmAdvice], labels: dict[str, str]) -> list[str]:
    """Say which arms look good, and then whether to switch, to keep the control, or to carry on."""
    control, best = (f'"{labels[name or ""]}"' for name in (advice.control, advice.best))
    answer = [f'"{labels[arm.name]}"' for arm in ranked if arm.name in advice.answer]
    unsettled, certain = (
        [f'"{labels[arm.name]}"' for arm in ranked if arm.verdict == verdict] for verdict in ("open", "in")
    )
    condition = as_condition(Amount.read(advice.margin)).replace("the control", control)
    condition += f", with {' and '.join(advice.constraints)}" * bool(advice.constraints)
    verb = ("are", "seem") if answer[1:] else ("is", "seems")
    if advice.stop and not answer and unsettled:
        verb = "is shown to be", ""
    lead = (
        f"After {advice.samples:,} samples, {some(answer or ['no arm'])} {verb[not advice.stop]} {condition}."
    )
    if not advice.stop:
        settled = f" Surely in: {some(certain)}." * bool(certain)
        return [
            lead,
            f"Not yet sure: carry on.{settled}" + f" Still open: {some(unsettled)}." * bool(unsettled),
        ]
    choice = f"switch to {best}" if answer else f"keep {control}"
    caveat = " It leads, but has not been shown to be the best of them." * bool(answer[1:])
    return [
        lead,
        f"You can stop: {choice}.{caveat}" + f" Too close to matter: {some(unsettled)}." * bool(unsettled),
    ]
