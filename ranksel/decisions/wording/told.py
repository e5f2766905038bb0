"""Advice as the cells of a short table, and a plain verdict."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING, NamedTuple

from ranksel.decisions.wording.control import against_control, decision
from ranksel.decisions.wording.phrases import (
    IN_DOUBT,
    TOO_LITTLE,
    as_chance,
    foremost,
    in_order,
    number_form,
    rough,
    short_labels,
    some,
)
from ranksel.tables.sheets import printable

if TYPE_CHECKING:
    from ranksel.decisions.advice import Advice, ArmAdvice

MOST_ROWS, MOST_OUTPUTS = 12, 6
WAYS = {"max": "highest", "min": "lowest"}
BEHIND = "Behind, but sampled too little to rule out"


class Told(NamedTuple):
    """The table's cells by heading, for the arms shown, and the lines below it."""

    arms: list[ArmAdvice]
    columns: dict[str, list[str]]
    # The arms left out of the table, the verdict, what to do next, and how to read the numbers.
    rest: list[str]
    standing: list[str]
    outlook: list[str]
    key: str
    # What comes before all else.
    doubts: list[str]

    def other_notes(self, advice: Advice) -> tuple[str, ...]:
        return advice.notes[len(self.doubts) :]

    def lines(self, advice: Advice) -> list[str]:
        small_print = filter(None, [advice.reading, self.key + advice.promise, *self.other_notes(advice)])
        return [*self.rest, "", *self.standing, *self.outlook, "", *small_print]


def as_html(advice: Advice) -> str:
    words = told(advice)
    columns, lines = words.columns, words.lines(advice)
    head = "".join(f"<th>{escape(printable(name))}</th>" for name in columns)
    rows = (
        "".join(f"<td>{escape(printable(cell))}</td>" for cell in row)
        for row in zip(*columns.values(), strict=True)
    )
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    paragraphs = "".join(f"<p>{escape(printable(line))}</p>" for line in lines if line)
    doubts = "".join(f"<p><strong>{escape(printable(line))}</strong></p>" for line in words.doubts)
    return f'<div class="tex2jax_ignore mathjax_ignore">{doubts}{table}{paragraphs}</div>'


def told(advice: Advice) -> Told:
    ranked, is_plain = in_order(advice), advice.question == "best" and not advice.constraints
    shown, labels = foremost(ranked, MOST_ROWS), short_labels([arm.name for arm in ranked])
    # More samples lift no doubt but that about rare values.
    is_undermined = any(arm.reason == IN_DOUBT for arm in advice.arms)
    plans = any(arm.next for arm in advice.arms) and not (advice.stop or is_undermined)
    columns = {"arm": [labels[arm.name] for arm in shown], "n": [f"{arm.n:,}" for arm in shown]}
    outputs = list(shown[0].outputs or {})[:MOST_OUTPUTS]
    has_control = advice.control is not None
    if is_plain or has_control or not outputs:
        columns |= _of_one_output(shown, advice.ranked_by, has_gaps=advice.question in ("best", "top"))
    outputs = outputs[is_plain or has_control :]
    columns |= against_control(shown, advice) if has_control else {}
    columns |= {f"{name} ": _of_output(shown, name) for name in outputs}
    if advice.ranked_by != "fitted mean" or any(arm.p_best is not None for arm in shown):
        columns["P(best)" if advice.question == "best" else "P(in)"] = [
            as_chance(arm.p_best) for arm in shown
        ]
    if any(arm.failures for arm in advice.arms):
        columns["failed"] = [f"{arm.failures:,}" for arm in shown]
    if plans:
        columns["next"] = [f"{arm.next:,}" for arm in shown]
    if not is_plain:
        columns["verdict"] = [
            "control" if arm.name == advice.control else ": ".join(filter(None, [arm.verdict, arm.reason]))
            for arm in shown
        ]
    standing = (decision if has_control else _of_leader if is_plain else _of_answer)(advice, ranked, labels)
    if is_undermined:
        standing[1:] = [
            "Not sure: while a doubt stands, no arm is ruled out, and the intervals may be too narrow."
        ]
    outlook = _outlook(advice, ranked, labels, plans, is_plain)
    intervals = "Each ± is a 95% interval for a single look. " * bool(outputs)
    doubts = [f"Doubt ({each.code}): {each.message}" for each in advice.doubts]
    key = intervals + _goals(advice)
    return Told(shown, columns, _rest(ranked[len(shown) :]), standing, outlook, key, doubts)


def _of_one_output(arms: list[ArmAdvice], heading: str, has_gaps: bool) -> dict[str, list[str]]:
    ends, gaps = [(arm.low, arm.high) for arm in arms], [(arm.gap_low, arm.gap_high) for arm in arms]
    if heading == "fitted mean" and all(low is None for low, _ in ends):  # the estimator gives no intervals
        return {heading: ["" if arm.estimate is None else f"{arm.estimate:.4g}" for arm in arms]}
    form = number_form(ends + gaps)
    columns = {
        heading: ["" if arm.estimate is None else f"{arm.estimate:{form}}" for arm in arms],
        "95% interval": [
            "not yet known" if low is None or high is None else f"{low:{form}} to {high:{form}}"
            for low, high in ends
        ],
    }
    behind = [
        "" if low is None or high is None or low == high else f"{low:{form}} to {high:{form}}"
        for low, high in gaps
    ]
    return columns | {"behind by": behind} if has_gaps else columns


def _of_output(arms: list[ArmAdvice], name: str) -> list[str]:
    """An uneven interval is shown by its longer side."""
    rows = [tuple((arm.outputs or {})[name].values()) for arm in arms]
    form, cells = number_form([(low, high) for _, low, high in rows]), []
    for mean, low, high in rows:
        reach = (
            "" if mean is None or low is None or high is None else f" ± {max(mean - low, high - mean):{form}}"
        )
        cells.append("" if mean is None else f"{mean:{form}}{reach}")
    return cells


def _goals(advice: Advice) -> str:
    words = {"max": "higher", "min": "lower"}
    if not advice.arms[0].outputs:
        return f"{words[advice.goal].capitalize()} is better. " * (advice.question != "feasible")
    goals = " and ".join(f"{words[goal]} {name}" for name, goal in advice.goals.items())
    return f"{goals[:1].upper()}{goals[1:]} {'are' if len(advice.goals) > 1 else 'is'} better. " * bool(goals)


def _rest(arms: list[ArmAdvice]) -> list[str]:
    kinds = {"in": "surely in", "open": "not ruled out", "out": "ruled out"}
    sizes = {what: sum(arm.verdict == verdict for arm in arms) for verdict, what in kinds.items()}
    counts = [f"{size:,} more {what}" for what, size in sizes.items() if size]
    return [f"... and {some(counts)}. --format csv lists every arm."] * bool(arms)


def _of_leader(advice: Advice, ranked: list[ArmAdvice], labels: dict[str, str]) -> list[str]:
    if advice.best is None:
        return ["No arm has a result yet."]
    best, level = ranked[0], sum(arm.estimate == ranked[0].estimate for arm in ranked) - 1
    tie = f", level with {level:,} other arm{'s' * (level > 1)}" if level else ""
    is_told = best.p_best is not None and not advice.doubts
    chance = f" Its chance of being best is {as_chance(best.p_best)}." * is_told
    after = f"after {advice.samples:,} samples{tie}"
    lead = f'"{labels[best.name]}" leads, as the {WAYS[advice.goal]}, {after}.{chance}'
    opening = "Not ruled out as the very best" if advice.stop else "Still in contention"
    return [lead, _decision(advice, ranked[1:], labels, opening)]


def _decision(advice: Advice, arms: list[ArmAdvice], labels: dict[str, str], opening: str) -> str:
    """Say whether to stop, and which arms are open: the close ones, and those that only lack samples."""
    kinds: dict[str, list[str]] = {opening: [], BEHIND: []}
    for arm in (arm for arm in arms if arm.verdict == "open"):
        kinds[BEHIND if arm.reason == TOO_LITTLE else opening].append(f'"{labels[arm.name]}"')
    open_arms = "".join(f" {kind}: {some(names)}." for kind, names in kinds.items() if names)
    return ("You can stop." if advice.stop else "Not yet sure.") + open_arms


def _of_answer(advice: Advice, ranked: list[ArmAdvice], labels: dict[str, str]) -> list[str]:
    size, limits = len(advice.answer), " and ".join(advice.constraints)
    answer = some([f'"{labels[arm.name]}"' for arm in ranked[:size]])
    way = f", as the {WAYS[advice.goal]},"
    meeting, after = f" that meet {limits}" * bool(limits), f"After {advice.samples:,} samples,"
    lead = {
        "best": f"{after} {answer} leads{way} among the arms{meeting}.",
        "top": f"{after} the best arms{meeting}{way} are {answer}.",
        "feasible": f"{after} the set of arms{meeting} is {answer}.",
        "pareto": f"{after} the Pareto set of the arms{meeting} is {answer}.",
    }[advice.question]
    lead = lead if size else f"{after} no arm {'meets' if advice.stop else 'seems to meet'} {limits}."
    return [lead, _decision(advice, ranked, labels, "Too close to rule out" if advice.stop else "Still open")]


def _outlook(
    advice: Advice, ranked: list[ArmAdvice], labels: dict[str, str], plans: bool, is_plain: bool
) -> list[str]:
    if advice.stop:
        return []
    lines, held = [], "means" if advice.ranked_by == "mean" else "estimates"
    if advice.needed:
        lines.append(f"If the {held} hold, being sure will take about {rough(advice.needed)} more samples.")
    if advice.needed and is_plain and (ranked[0].p_best or 0) >= 0.95:
        lines.append("Stopping takes more than a high chance, so that it stays valid however often you look.")
    if plans:
        wanted = sorted((arm for arm in ranked if arm.next), key=lambda arm: -arm.next)
        shares = some([f'{arm.next:,} of "{labels[arm.name]}"' for arm in wanted])
        lines.append(
            f"Take the next {sum(arm.next for arm in wanted):,} samples as {shares}."
            if wanted[1:]
            else f'Take the next {wanted[0].next:,} samples of "{labels[wanted[0].name]}".'
        )
    return lines
