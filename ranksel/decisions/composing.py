"""Putting advice together, once, from the answer, the verdict, the promise and the samples' source."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.decisions import estimates
from ranksel.decisions.advice import Advice, ArmAdvice
from ranksel.decisions.adviser import Adviser
from ranksel.decisions.cautions import constancy_notes, pairing_notes, ranking_notes, unvaried_notes
from ranksel.decisions.doubts.contest import Contest
from ranksel.decisions.doubts.wording import Doubts
from ranksel.decisions.lifts import lifts_over
from ranksel.decisions.modelled import Pooled, misfit_doubts
from ranksel.decisions.wording.phrases import IN_DOUBT
from ranksel.policies.base import has_many_arms
from ranksel.problems.parameters import Column, Parameters
from ranksel.questions.best import BestArm
from ranksel.questions.control import AgainstControl
from ranksel.questions.measures import Measure
from ranksel.stopping.once import Once
from ranksel.tables.observations import Observations

GOALS = {1: "max", -1: "min"}
NO_SECOND_LOOK = "If you go on sampling, leave out --once from now on."
OVERRULED = "It is given despite any doubt of the kind {}, and does not hold if one is founded."
HOLDS_BEYOND = "If the cases were drawn independently, the answer is as sure for further cases like them."
MAY_NOT_HOLD_BEYOND = (
    "The answer is about these cases alone. They do not show that it holds for further ones."
)
NO_BOUNDS = (
    "With no bounds on the values, a mean is only sure once every case is in. Bounds let it stop sooner."
)
# Below this chance of being best, the chances plainly miss what a policy has gone by.
LEAST_CHANCE = 0.005
MOST_SHOWN_FEATURES = 30


@dataclass(frozen=True)
class Source:
    """What advice says of where its samples came from."""

    reading: str = ""
    doubts: Doubts = field(default_factory=lambda: Doubts([], []))
    # These come before the notes on the evidence, and these after.
    notes: Sequence[str] = ()
    last_notes: Sequence[str] = ()
    # A promise in place of the rule's, and sentences that narrow either.
    promise: str | None = None
    caveats: Sequence[str] = ()
    # Outputs that are shown, though the question does not read them.
    unread: Mapping[str, Observations] = field(default_factory=dict)
    # Each arm's real samples, where the counts are effective ones.
    sizes: Ints | None = None
    shows_noise: bool = True
    are_times: bool = False
    # Whether further samples must be of the open arms side by side, or even of all of them.
    together: Literal["open", "all"] | None = None
    # Of a selection: its policy, each of its arms' failed calls, and the arms that it has given up.
    policy: str = "the policy"
    failures: Mapping[str, int] | None = None
    given_up: Collection[str] = ()


def compose(adviser: Adviser, source: Source, samples: int | None, features: Floats | None = None) -> Advice:
    """Return the advice, with a plan for so many further samples, or for a sensible number."""
    seen, asked, aim, names = adviser.seen, adviser.asked, adviser.aim, adviser.block.task.setting.names
    leader, members, is_last_look = adviser.leader, adviser.members, isinstance(adviser.rule, Once)
    if samples is None:
        samples = 0 if is_last_look else adviser.sensible_batch()
    if features is None:
        picture, plan = estimates.separately(seen), adviser.plan(samples)
        plan = _evenly(plan, adviser, source.together == "all") if source.together else plan
    else:
        picture, plan = adviser.by_features(features, samples)
        leader = leader if adviser.is_sure else int((aim.sign * picture.means).argmax())
        members = np.arange(len(names)) == leader
    pooled, is_fitted = adviser.pooled, bool(adviser.pooled and adviser.pooled.means is not None)
    if pooled and is_fitted:
        figures, of_chances = _by_estimator(adviser, pooled), list[str]()
    else:
        chances, of_chances = _chances(adviser, source, picture, is_separate=features is None)
        figures = _by_own_samples(adviser, picture, chances)
    arms, doubts = _arms(adviser, source, picture, figures, plan), source.doubts.standing
    is_sure = adviser.is_sure and not doubts
    # The rule itself allows for rare values. Under any other doubt, it has ruled nothing in or out.
    is_undermined = any(each.code != "rare" or adviser.is_sure for each in doubts)
    if is_undermined:
        arms = tuple(replace(arm, verdict="open", reason=IN_DOUBT) if arm.n else arm for arm in arms)
    # The rule allows for a misfit too, and a stop by the arms' own samples needs no model.
    misfits = [] if adviser.is_sure else misfit_doubts(seen, aim.despite)
    doubts = [*doubts, *misfits]
    overruled = [OVERRULED.format(" and ".join(sorted(aim.despite)))] if aim.despite else []
    promise = source.promise or adviser.promise
    last_word = [NO_SECOND_LOOK] if is_last_look and not adviser.is_sure else []
    is_open_ended = is_last_look or source.promise or adviser.has_enough_evidence or is_undermined
    notes = [
        *(each.message for each in doubts),
        *source.notes,
        *picture.notes,
        *(pooled.notes if pooled and not misfits else ()),
        *of_chances,
        *(() if is_fitted else _cautions(adviser)),
        *_of_fixed_set(adviser, is_sure),
    ]
    if asked.control is not None:
        notes += _of_control(adviser, arms, source.are_times)
    advice = Advice(
        best=None if leader is None else names[leader],
        stop=is_sure,
        samples=sum(arm.n for arm in arms),
        contenders=tuple(arm.name for arm in arms if arm.verdict != "out"),
        arms=arms,
        family=seen.evidence.name,
        notes=(*notes, *source.doubts.notes, *source.last_notes),
        promise=" ".join([promise, *source.caveats, *overruled, *last_word]),
        goal=GOALS[asked.goals[0].sign if asked.goals else aim.sign],
        answer=tuple(names[arm] for arm in np.flatnonzero(members)),
        needed=0 if is_sure else None if is_open_ended or not source.shows_noise else adviser.needed,
        reading=source.reading,
        question=asked.kind,
        constraints=tuple(map(str, asked.limits)),
        goals={goal.output: GOALS[goal.sign] for goal in asked.goals},
        doubts=tuple(doubts),
        ranked_by="fitted mean" if is_fitted else Measure("", seen.known.quantile).statistic,
        parameters=_parameters(adviser) if pooled and len(arms) == len(names) else {},
    )
    if not isinstance(asked, AgainstControl):
        return advice
    restated: dict[str, Any] = {
        "constraints": advice.constraints[1:],
        "goals": {asked.outputs[0]: advice.goal},
    }
    return replace(advice, control=names[asked.control], margin=asked.margin.as_given, **restated)


def _of_control(adviser: Adviser, arms: Sequence[ArmAdvice], are_times: bool) -> list[str]:
    """Return how many times as fast the best other arm is, or why a percentage cannot be trusted."""
    asked, name = adviser.asked, adviser.block.task.setting.names[adviser.asked.control or 0]
    for at, limit in asked.limited:
        if limit.slope not in (0, 1) and adviser.seen.outputs[at].means[asked.control, 0] < 0:
            return [f"Warning: a percentage needs a positive mean, and the control's {limit.output} is not."]
    rivals = [
        arm for arm in arms if arm.name != name and (arm.lift_low or -1) > -1 and arm.lift_high is not None
    ]
    if not (are_times and adviser.aim.sign < 0 and rivals):
        return []
    arm = min(rivals, key=lambda each: each.lift or 0.0)
    times, least, most = (1 / (1 + (each or 0.0)) for each in (arm.lift, arm.lift_high, arm.lift_low))
    return [
        f'"{arm.name}" is {times:.2f} times as fast as the control (95% interval {least:.2f} to {most:.2f}).'
    ]


def _evenly(plan: Ints, adviser: Adviser, is_for_all: bool) -> Ints:
    """Spread a plan evenly over its arms, so that they run side by side. A lone one gets the closest pair."""
    is_in = (plan > 0) | is_for_all
    if adviser.asked.control is not None:  # any one of these could be the arm to switch to
        is_in |= np.array(adviser.verdicts.verdicts) == "open"
    for arms in Contest.of(adviser, 0).pairs[: int(is_in.sum() < 2)]:
        is_in[list(arms)] = True
    places, even = np.flatnonzero(is_in), np.zeros_like(plan)
    places = places[np.argsort(adviser.block.tally.counts[places, 0], kind="stable")]
    even[places] = (plan.sum() + np.arange(len(places))[::-1]) // max(len(places), 1)
    return even


def _chances(
    adviser: Adviser, source: Source, picture: estimates.PosteriorSummary, is_separate: bool
) -> tuple[Floats, list[str]]:
    """Return each arm's chance of being in the answer, or NaN, and a note if they are not the usual ones."""
    seen, sign, chosen, task = adviser.seen, adviser.aim.sign, adviser.leader, adviser.block.task
    unknown = np.full(task.arms, np.nan)
    if not source.shows_noise:
        return unknown, []
    if not isinstance(adviser.aim.scoring, BestArm):
        chances = estimates.chances_in(adviser.asked, seen)
        return np.where(np.arange(task.arms) == adviser.asked.control, np.nan, chances), []
    counts = seen.tally.counts.ravel()
    highest = int(np.where(counts > 0, sign * seen.means.ravel(), -np.inf).argmax())
    if not adviser.is_by_choice or chosen is None or (chosen == highest and not has_many_arms(task)):
        return estimates.chances_of_leading(picture, seen, sign, is_separate), []
    names, chances = task.setting.names, estimates.chances_in_a_crowd(seen, sign)
    notes = [
        f"The answer is the choice of {source.policy}, although {names[highest]!r} has the best mean, from "
        f"{counts[highest]:,.0f} sample(s)."
    ] * (chosen != highest)
    if chances[chosen] < LEAST_CHANCE:
        return unknown, [*notes, "P(best) is left out, since it cannot allow for what that choice rests on."]
    return chances, [*notes, "P(best) allows for luck, by drawing each mean towards the average of them all."]


class Figures(NamedTuple):
    """What is shown of each arm, and NaN where there is no telling."""

    estimates: Floats
    lows: Floats
    highs: Floats
    chances: Floats
    gap_lows: Floats
    gap_highs: Floats


def _by_own_samples(adviser: Adviser, picture: estimates.PosteriorSummary, chances: Floats) -> Figures:
    gaps: Any = np.full((2, len(chances)), np.nan)
    base = adviser.leader if adviser.asked.chosen else adviser.asked.control
    if base is not None:
        gaps = estimates.shortfalls(adviser.seen, base, adviser.aim.sign)
    return Figures(picture.means, picture.lows, picture.highs, chances, *gaps)


def _by_estimator(adviser: Adviser, pooled: Pooled) -> Figures:
    """Only a model that says how sure it is has intervals and chances."""
    assert pooled.means is not None
    unknown, leader = np.full(len(pooled.means), np.nan), adviser.leader
    if pooled.fit is None or leader is None:
        return Figures(pooled.means, unknown, unknown, unknown, unknown, unknown)
    lows, highs, chances, reaches = pooled.fit.belief(leader)
    gaps, reaches[leader] = adviser.aim.sign * (pooled.means[leader] - pooled.means), 0.0
    chances = chances if adviser.asked.chosen == 1 else unknown
    return Figures(pooled.means, lows, highs, chances, gaps - reaches, gaps + reaches)


def _parameters(adviser: Adviser) -> dict[str, Column]:
    setting = adviser.block.task.setting
    parameters = setting.parameters
    if setting.features is not None and setting.features.shape[1] <= MOST_SHOWN_FEATURES:
        parameters = Parameters.of_features(setting.features, setting.feature_names)
    return parameters.as_columns() if parameters else {}


def _arms(
    adviser: Adviser, source: Source, picture: estimates.PosteriorSummary, figures: Figures, plan: Ints
) -> tuple[ArmAdvice, ...]:
    seen, names, failures = adviser.seen, adviser.block.task.setting.names, source.failures
    outputs, control = _outputs(adviser, picture, source.unread), adviser.asked.control
    means = picture.means
    if seen.known.quantile:
        means = np.where(seen.tally.counts > 0, seen.tally.sample_means, np.nan).ravel()
    columns = (
        names,
        (seen.tally.counts.ravel().astype(np.int64) if source.sizes is None else source.sizes).tolist(),
        *map(_known, (means, figures.lows, figures.highs, figures.chances)),
        plan.tolist(),
        adviser.verdicts.verdicts,
        *map(_known, (figures.gap_lows, figures.gap_highs)),
        adviser.verdicts.reasons(names),
        outputs,
        [failures[name] if failures else None for name in names],
        _known(figures.estimates),
        *(() if control is None else map(_known, lifts_over(control, seen, picture))),
    )
    arms = {row[0]: ArmAdvice(*row) for row in zip(*columns, strict=True)}
    for name, failed in (failures or {}).items():
        if failed and not (name in arms and arms[name].n):
            arms[name] = ArmAdvice(
                name,
                n=0,
                mean=None,
                low=None,
                high=None,
                p_best=None,
                next=0 if name in source.given_up else arms[name].next,
                verdict="out" if name in source.given_up else "open",
                reason="has only failed",
                outputs=outputs[0] and {each: dict.fromkeys(own) for each, own in outputs[0].items()},
                failures=failed,
            )
    return tuple(arms[name] for name in failures or names)


def _outputs(
    adviser: Adviser, first: estimates.PosteriorSummary, unread: Mapping[str, Observations]
) -> list[Any]:
    """Return each arm's mean and interval of every output, or None where there is only one."""
    if not (adviser.seen.others or unread):
        return [None] * len(adviser.members)
    pictures = [
        first,
        *map(estimates.separately, adviser.seen.others),
        *map(estimates.of_table, unread.values()),
    ]
    by_output = [
        [
            dict(zip(("mean", "low", "high"), row, strict=True))
            for row in zip(*map(_known, each[:3]), strict=True)
        ]
        for each in pictures
    ]
    names = [*adviser.asked.outputs, *unread]
    return [dict(zip(names, own, strict=True)) for own in zip(*by_output, strict=True)]


def _cautions(adviser: Adviser) -> list[str]:
    seen, asked, leader, names = adviser.seen, adviser.asked, adviser.leader, adviser.block.task.setting.names
    is_plain, notes = asked is not adviser.aim.scoring, []
    if not is_plain:
        notes += unvaried_notes(seen, asked, names, adviser.members)
    if leader is None:
        return notes
    if is_plain and adviser.is_sure and not seen.evidence.is_distribution_free:
        notes += constancy_notes(seen, names, leader)
    if is_plain and not adviser.is_by_choice:
        notes += ranking_notes(seen, leader, adviser.aim.sign)
    for own in seen.outputs[: len(asked.goals)]:
        if not own.evidence.is_distribution_free and (is_plain or not own.is_fixed[0]):
            notes += pairing_notes(own, names, leader)
    return notes


def _of_fixed_set(adviser: Adviser, is_sure: bool) -> list[str]:
    if not adviser.aim.cases:
        return []
    if is_sure:
        return [HOLDS_BEYOND if adviser.holds_for_further_cases() else MAY_NOT_HOLD_BEYOND]
    return [NO_BOUNDS] * any(not (each.known.bounds or each.known.quantile) for each in adviser.seen.outputs)


def _known(values: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]
