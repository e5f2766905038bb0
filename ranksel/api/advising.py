"""Advice on observations that the user already has."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import ValidationError

from ranksel.api.given_tables import as_conditions, number_of_cases, read_features, read_outputs, taken_from
from ranksel.core.bounds import as_ranges
from ranksel.core.errors import InputError, suggest
from ranksel.core.fields import MOST_SAMPLES
from ranksel.core.jit import sparing_the_compiler
from ranksel.decisions.advice import Advice
from ranksel.decisions.config import SelectionConfig, as_names, checked_stopping
from ranksel.decisions.doubts.wording import option
from ranksel.decisions.from_table import table_advice
from ranksel.decisions.modelled import Description, estimator_of
from ranksel.decisions.saved.record import Record, record_of_any
from ranksel.decisions.saved.replay import Replay
from ranksel.questions.best import Best
from ranksel.spec.messages import explain
from ranksel.stopping import RULES, STOPPING_RULES
from ranksel.stopping.contract import StoppingRule
from ranksel.stopping.once import Once
from ranksel.tables.layout import Layout, as_missing
from ranksel.tables.sheets import as_text
from ranksel.user_code.classes import is_own

if TYPE_CHECKING:
    import pandas as pd


@sparing_the_compiler()
def advise(
    data: "str | PathLike[str] | pd.DataFrame | Mapping[str, Any] | Sequence[str | PathLike[str]]",
    *,
    arm: str | Sequence[str] | None = None,
    value: str | Sequence[str] | None = None,
    trials: str | None = None,
    header: bool = True,
    goal: Literal["max", "min"] | None = None,
    family: str | Mapping[str, str] | None = None,
    paired: bool | None = None,
    delta: float | None = None,
    indifference: float | str | Mapping[str, float | str] | None = None,
    features: str | PathLike[str] | None = None,
    next: int | None = None,
    stopping: str | StoppingRule | None = None,
    once: bool = False,
    pair_by: str | Sequence[str] | None = None,
    sd: str | None = None,
    se: str | None = None,
    count: str | int | None = None,
    ignore: str | Sequence[str] | None = None,
    where: str | Sequence[str] | Mapping[str, Any] | None = None,
    top: int | None = None,
    subject_to: str | Sequence[str] | None = None,
    feasible: bool = False,
    pareto: Sequence[str] | Mapping[str, str] | None = None,
    unit: str | Sequence[str] | None = None,
    series: bool = False,
    missing: float | str | Mapping[str, float | str] | None = None,
    despite: str | Sequence[str] | None = None,
    bounds: str | Sequence[float] | Mapping[str, str | Sequence[float]] | None = None,
    clip: bool = False,
    quantile: float | None = None,
    cases: int | Literal["all"] | None = None,
    estimator: str | Mapping[str, Any] | None = None,
    control: str | None = None,
    margin: float | str | None = None,
) -> Advice:
    """Say which arm leads, how sure that is, whether to stop, and where the next samples should go.

    A selection's own file brings its settings, which these arguments overrule.

    Args:
        data: A file, a pandas or polars DataFrame, or a dict of lists. It may also map each output's name to
            a table of its own.
        arm: The columns that name a row's arm. With none, each column is an arm.
        value: The column of values, totals or means.
        trials: The column of trials, if the values are totals.
        header: Whether the first row names the columns.
        goal: Whether the best mean is the largest, as by default, or the least.
        family: "normal", "bernoulli", "poisson" or "exponential", or a mapping with one for each output. By
            default the values decide.
        paired: Whether to compare runs that share a row or a seed.
        delta: The allowed chance of stopping on a wrong answer, by default 0.05.
        indifference: A difference too small to matter, such as 0.5 or "2%", or a mapping by output.
        features: A file with a row of features for each arm, by which a GLM pools the arms.
        next: How many further samples to plan, by default up to a tenth of those so far.
        stopping: "proven", as by default, "asymptotic", or a `StoppingRule` of your own, itself or as
            "file.py:Class".
        once: Whether the experiment is over and this is the only look at it.
        pair_by: The columns, such as the seed or the day, within which arms are compared.
        sd: The column of standard deviations, if the values are means.
        se: The column of standard errors, if the values are means.
        count: The number of samples behind each mean, or the column that holds it.
        ignore: Columns to leave out.
        where: Conditions that rows must meet, as "column=value" or a mapping.
        top: How many of the best arms to choose.
        subject_to: Limits on the means of columns, such as "wait <= 5".
        feasible: Whether to ask for all the arms that meet the limits.
        pareto: The columns to trade off, as "cost:min" or a mapping of columns to goals.
        unit: The columns, such as the fork or the user, whose rows of one arm count as one observation.
        series: Whether an arm's values are successive outputs of one run.
        missing: The number that each lost or failed run counts as, or "skip" if they were lost at random, or
            a mapping with one for each output.
        despite: The codes of doubts that are not to hold back the stop.
        bounds: The range of every value, such as (0, 1), or a mapping with one for each output. No family is
            then assumed.
        clip: Whether a value outside the bounds counts as the bound. By default it is refused.
        quantile: The share whose quantile the arms are ranked by, such as 0.95, in place of their means.
        cases: The size of the fixed set of cases that the blocks are a random part of, or "all" if they are
            the whole of it. The answer is then about that set.
        estimator: "glm", "lasso", "spectral" or "kriging", or a mapping with its options. It pools the arms
            by their `features`, or else by the `arm` columns.
        control: The arm to compare the others with. The answer is then the arms that are better than it.
        margin: By how much they must be better, such as 0.5 or "5%". Below 0, by how much they may be worse.

    Raises:
        ValueError: The input is bad.
    """
    if next is not None and not 0 <= next <= MOST_SAMPLES:
        raise InputError(f"the next samples must be from 0 to {MOST_SAMPLES:,}, not {next:,}.")
    if once and stopping:
        raise InputError("--once is a rule of its own. Leave out --stopping.")
    rule = Once() if once else _own_rule(stopping)
    paired = True if pair_by or cases is not None else paired
    ranges = as_ranges(bounds)
    if features and (ranges or quantile):
        raise InputError("--features is for the means of a family, with no bounds or quantile. Leave it out.")
    if features and paired:
        raise InputError("paired differences cannot go with features. Leave out one of them.")
    layout = Layout(
        arm=as_names(arm),
        values=as_names(value),
        trials=trials,
        header=header,
        sd=sd,
        se=se,
        count=None if count is None else str(count),
        ignore=as_names(ignore),
        where=as_conditions(where),
        pair_by=as_names(pair_by),
        is_paired=bool(paired),
        unit=as_names(unit),
        is_series=bool(series),
        is_ratio=_names_only_normal(family),
        missing=as_missing(missing),
        ranges=ranges,
        clips=bool(clip),
    )
    if (unit or series) and family and not layout.is_ratio:
        raise InputError("the means of units or batches are taken for normal. Leave out --family.")
    options: dict[str, Any] = {"goal": goal, "paired": False if features else paired, "family": family}
    options |= {"delta": delta, "value": layout.values[0] if len(layout.values) == 1 else None}
    options |= {
        "indifference": indifference,
        "stopping": None if rule else stopping,
        "top": top,
        "subject_to": subject_to,
    }
    options |= {"feasible": feasible or None, "pareto": pareto or None, "despite": as_names(despite) or None}
    options |= {"bounds": ranges, "clip": clip or None, "quantile": quantile}
    options |= {"estimator": _estimator_options(estimator), "margin": margin}
    options["control"] = None if control is None else as_text(control)
    given: dict[str, Any] = {name: each for name, each in options.items() if each is not None}
    if pareto and goal:
        raise InputError("each output of --pareto has a goal of its own. Leave out --goal.")
    path = Path(data) if isinstance(data, str | PathLike) else None
    record = record_of_any(path) if path and path.is_file() else None
    if clip and not (ranges or (record and record.config.bounds)):
        raise InputError("--clip needs --bounds to clip to.")
    if path and record and not _names_columns(layout):
        if cases is not None:
            raise InputError("a selection's cases come from its spec. Leave out --cases.")
        if layout.missing is not None:
            given["on_failure"] = _as_on_failure(layout, record.config.overruled(given).question.outputs)
        if features and record.config.overruled(given).estimator:
            rows = read_features(Path(features), list(record.arms), []).tolist()
            record, features = replace(record, description=Description(rows), conclusion=None), None
        replay = Replay.of_log(path, record, given, rule)
        _check_outputs(replay.config, given, replay.outputs, features)
        return advice_on_log(replay, record, given, next, features)
    outputs, config = read_outputs(data, record, layout, given)
    _check_outputs(config, given, outputs, features)
    config = replace(config, cases=number_of_cases(cases, outputs[config.question.outputs[0]]))
    known = {name.casefold() for each in outputs.items() for name in (each[0], each[1].column or "")}
    for name in layout.missing if isinstance(layout.missing, Mapping) else ():
        if name.casefold() not in known:
            raise InputError(f"--missing names no output called '{name}'. {suggest(name, outputs)}")
    rule = rule or RULES[checked_stopping(config.stopping)]
    seen = outputs[config.question.outputs[0]]
    if seen.cost_like and config.goal == "max" and not (goal or record or pareto or feasible):
        seen.notes.append(
            f"{seen.cost_like!r} suggests a time, a cost or a loss, but the highest was taken as best. "
            f"If less is better, give {option('goal', 'min')}."
        )
    matrix = read_features(Path(features), seen.names, seen.notes) if features else None
    return table_advice(outputs, config, rule, next, matrix, layout.arm)


def advice_on_log(
    replay: Replay,
    record: Record,
    given: Mapping[str, Any],
    samples: int | None,
    features: str | PathLike[str] | None,
) -> Advice:
    """Return a saved selection's advice, saying how it was read and which of its settings were taken."""
    notes = taken_from(record, replay.config, given)
    names = replay.outputs[replay.config.question.outputs[0]].names
    matrix = read_features(Path(features), names, notes) if features else None
    calls, arms = int(replay.ordering.successes.sum()), len(replay.ordering.successes)
    return replay.advice(
        notes, samples, matrix, f"Read {arms:,} arms from a selection's {calls:,} saved calls."
    )


def _estimator_options(given: str | Mapping[str, Any] | None) -> dict[str, Any] | None:
    if given is None:
        return None
    if is_own(type(estimator := estimator_of(given))):
        raise InputError("advice takes ranksel's own estimators. Yours can choose the answer of `select`.")
    return estimator.model_dump(mode="json", exclude_none=True)


def _own_rule(stopping: str | StoppingRule | None) -> StoppingRule | None:
    """Return the user's rule, if one is given. ranksel's own are settings, which a record can hold."""
    if stopping is None or (isinstance(stopping, str) and stopping.lower() in RULES):
        return None
    try:
        return STOPPING_RULES.build(stopping)
    except ValidationError as error:
        raise InputError(f"--stopping: {explain(error)[0]}") from None


def _names_columns(layout: Layout) -> bool:
    """Return whether the options name a column that the user has added to a selection's log."""
    blocks = [name for name in layout.pair_by if name.casefold() not in ("seed", "number")]
    named = [*layout.arm, layout.trials, *blocks, *layout.values[1:], *(name for name, _ in layout.where)]
    is_plain = [name.casefold() for name in [*named, *layout.unit] if name] in ([], ["arm"])
    return layout.is_series or not is_plain


def _names_only_normal(family: str | Mapping[str, str] | None) -> bool:
    names = family.values() if isinstance(family, Mapping) else as_names(family)
    return {name.lower() for name in names} == {"normal"}


def _as_on_failure(layout: Layout, outputs: Sequence[str]) -> str | dict[str, float]:
    """Return what a selection's failed calls count as. They lack every output, so each needs its number."""
    given = {name: layout.for_output(name).missing for name in outputs}
    numbers = {name: each for name, each in given.items() if isinstance(each, float)}
    if len(numbers) < len(given) and set(given.values()) != {"skip"}:
        raise InputError(
            f"for failed calls, give --missing skip, or a number for each of {', '.join(outputs)}."
        )
    return numbers or "skip"


def _check_outputs(
    config: SelectionConfig, given: Mapping[str, Any], outputs: Collection[str], features: object
) -> None:
    if features and not isinstance(config.question, Best):
        raise InputError("--features is for finding the single best, with no constraints. Leave it out.")
    for flag in (each for each in ("family", "bounds") if isinstance(given.get(each), Mapping)):
        if unknown := [name for name in given[flag] if name not in outputs]:
            raise InputError(
                f"--{flag} names no output called '{unknown[0]}'. {suggest(unknown[0], outputs)}"
            )
