"""What a decision is about. Flags, keywords, a spec and a saved record are four spellings of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias, get_args

from pydantic import ValidationError

from ranksel.core.amounts import Amount
from ranksel.core.bounds import Bounds, Ranges, bounds_of
from ranksel.core.errors import InputError, suggest
from ranksel.core.fields import by_output
from ranksel.evidence.knowledge import Knowledge
from ranksel.problems.base import Setting
from ranksel.problems.observed import check_ranking, family_of
from ranksel.questions import QUESTIONS
from ranksel.questions.aim import Aim, DoubtCode, tolerances_of
from ranksel.questions.base import Question
from ranksel.questions.limits import limits_in
from ranksel.questions.under_limits import SIGNS
from ranksel.spec.messages import explain
from ranksel.stopping import Stopping
from ranksel.tables.observations import Observations

Names: TypeAlias = str | Sequence[str] | None
USUAL_DELTA = 0.05
KINDS = ("top", "feasible", "pareto", "control")


@dataclass(frozen=True)
class SelectionConfig:
    """The fields have the names of the options of `advise`, which are also the keys of a record."""

    goal: str = "max"
    paired: bool = False
    # None leaves it to the values.
    family: str | Mapping[str, str] | None = None
    delta: float = USUAL_DELTA
    indifference: float | str | Mapping[str, float | str] = 0.0
    stopping: str = "proven"
    despite: Names = None
    bounds: Ranges = None
    clip: bool | None = None
    cases: int | None = None
    # The options of a built-in estimator that pools the arms.
    estimator: dict[str, Any] | None = None
    # These put the question.
    quantile: float | None = None
    value: str | None = None
    subject_to: Names = None
    top: int | None = None
    feasible: bool | None = None
    pareto: Mapping[str, str] | Names = None
    control: str | None = None
    margin: float | str | None = None
    # A selection's own: what a failed call counts as, its policy, and that policy's own rule if it has one.
    # Under "doubt" a failed call is skipped, but nobody has said that calls fail at random.
    on_failure: Literal["stop", "skip", "doubt"] | dict[str, float] = "stop"
    policy: str | None = None
    own_rule: str | None = None
    own_promise: str | None = None
    is_timed: bool | None = None

    def overruled(self, given: Mapping[str, Any]) -> "SelectionConfig":
        """Return it with these options instead. To give one kind of question is to drop another."""
        dropped: set[str] = set()
        if given.keys() & set(KINDS):
            dropped |= set(KINDS) if "control" in given else {*KINDS, "margin"}
        if "value" in given:
            dropped |= {"feasible", "pareto"}
        if given.keys() & {"feasible", "pareto"}:
            dropped |= {"value", "quantile"}
        if "pareto" in given:
            dropped.add("subject_to")
        changed = replace(self, **{**dict.fromkeys(dropped), **given})
        if "estimator" in given and "stopping" not in given:
            usual = "proven" if self.stopping == "posterior" else self.stopping
            changed = replace(
                changed, stopping="posterior" if given["estimator"]["type"] == "kriging" else usual
            )
        if isinstance(self.indifference, Mapping) and "indifference" not in given:
            read = changed.question.outputs
            return replace(changed, indifference={k: v for k, v in self.indifference.items() if k in read})
        return changed

    @cached_property
    def question(self) -> Question:
        options: dict[str, Any] = {"subject_to": [each for each in as_names(self.subject_to) if each] or None}
        if len(kinds := [name for name in KINDS if getattr(self, name) is not None]) > 1:
            raise InputError(f"--{kinds[0]} and --{kinds[1]} are different questions. Choose one.")
        if self.margin is not None and self.control is None:
            raise InputError("--margin is measured from a control. Name one with --control.")
        if self.control is not None:
            options |= {"type": "control", "control": self.control, "margin": self.margin or 0.0}
            options |= {"output": self.value}
        elif (goals := self.pareto) is not None:
            options |= {"type": "pareto", "goals": goals if isinstance(goals, Mapping) else _goals(goals)}
        elif self.feasible:
            if not options["subject_to"]:
                raise InputError('--feasible needs a limit, as in --subject-to "wait <= 5".')
            options |= {"type": "feasible"}
        elif self.top in (None, 1):
            options |= {"type": "best", "output": self.value}
        else:
            options |= {"type": "top", "output": self.value, "m": self.top}
        if self.quantile is not None and (self.pareto or self.feasible):
            raise InputError(
                "--quantile is for the best or the top. Name it in a limit or a goal, as in p95(wait)."
            )
        options |= {} if self.quantile is None else {"quantile": self.quantile}
        try:
            return QUESTIONS.build(options).settled()
        except ValidationError as error:
            fault = explain(error)[0]
            key = str(fault.key[0])
            flag = {"m": "top", "goals": "pareto", "output": "value"}.get(key, key.replace("_", "-"))
            raise InputError(f"--{flag}: {fault}") from None

    @cached_property
    def tolerances(self) -> tuple[Amount, ...]:
        """The indifference of each output that the question reads."""
        given, outputs = self.indifference, self.question.outputs
        if isinstance(given, Mapping):  # a table's columns are found in any letter case
            spellings = {name.casefold(): name for name in outputs}
            given = {
                name if name in outputs else spellings.get(name.casefold(), name): each
                for name, each in given.items()
            }
        return tolerances_of(self.question, given)

    @property
    def doubts_failures(self) -> bool:
        """Whether the user has yet to say what a failed call counts as."""
        return self.on_failure in ("stop", "doubt")

    @cached_property
    def overruled_doubts(self) -> list[str]:
        codes, known = [each.strip().lower() for each in as_names(self.despite)], get_args(DoubtCode)
        if unknown := [code for code in codes if code not in known]:
            raise InputError(
                f"--despite: there is no doubt called '{unknown[0]}'. {suggest(unknown[0], known)}"
            )
        return codes

    def setting(self, outputs: Mapping[str, Observations]) -> Setting:
        """Return the arms and their families, which the values must fit."""
        limits, settings = limits_in(getattr(self.question, "subject_to", None)), {}
        families = by_output(self.family, self.question.outputs, None)
        tolerances = dict(zip(self.question.outputs, self.tolerances, strict=True))
        for name, share in self.question.measures:
            check_ranking(outputs[name], share)
        for name, named in families.items():
            bounds = self.bounds_of(name)
            # A limit or a tolerance past 1 shows that values can be more than the 0s and 1s seen so far.
            levels = [
                abs(each.level) if each.slope else each.level
                for each in limits
                if each.measure.output == name
            ]
            is_wide = not all(0 <= level <= 1 for level in levels)
            family = family_of(
                outputs[name], "normal" if bounds else named, max(tolerances[name].fixed, is_wide)
            )
            settings[name] = Setting(outputs[name].names, family, known=Knowledge(bounds, cases=self.cases))
        return Setting.joining(settings).measuring(self.question.measures)

    def bounds_of(self, output: str) -> Bounds | None:
        return bounds_of(self.bounds, self.clip, output)

    def aim(self, setting: Setting) -> Aim:
        if (sign := SIGNS.get(self.goal.lower())) is None:
            raise InputError(f"the goal must be max or min, not '{self.goal}'.")
        if not 1e-100 <= self.delta < 1:
            raise InputError(
                f"delta is the chance of a wrong stop, and must be between 0 and 1, not {self.delta:g}."
            )
        for each, tolerance in zip(setting.outputs, self.tolerances, strict=True):
            if tolerance.fixed >= 1 and each.family.name == "bernoulli":
                raise InputError(
                    "the indifference is between chances here, so it must be below 1, as 0.02 is."
                )
        scoring = self.question.scoring(setting, sign)
        given = zip(self.question.outputs, self.tolerances, strict=True)
        tolerances = {name: each.as_given for name, each in given}
        return Aim.of(
            self.question,
            scoring,
            sign,
            [self.delta],
            tolerances,
            bool(self.paired),
            self.overruled_doubts,
            setting.known.cases,
        )


def as_names(given: Names) -> list[str]:
    return [] if given is None else [str(given)] if isinstance(given, str | int) else list(map(str, given))


def _goals(given: Names) -> dict[str, str]:
    parts = [each.rpartition(":") for each in as_names(given)]
    for name, colon, goal in parts:
        if not name or goal.strip().lower() not in SIGNS:
            raise InputError(f"--pareto {name}{colon}{goal}: write it as COLUMN:min or COLUMN:max.")
    if len({name.strip().casefold() for name, _, _ in parts}) < len(parts):
        raise InputError("--pareto names one output twice.")
    return {name.strip(): goal for name, _, goal in parts}


def until(budget: int | None, delta: float | None) -> dict[str, Any]:
    """Return a budget or a delta as keys of a spec."""
    if budget is not None and delta is not None:
        raise InputError("give a budget or a delta, not both. To cap a run to a delta, set `max_samples`.")
    if budget is delta is None:
        return {}
    return {"budgets": None if budget is None else [budget], "deltas": None if delta is None else [delta]}


def checked_stopping(name: str) -> Stopping:
    for known in ("proven", "asymptotic", "posterior"):
        if name.lower() == known:
            return known
    if ".py" in name.lower():
        raise InputError("a selection takes a rule of your own from its spec, as the policy's `stopping`.")
    raise InputError(f"the stopping rule must be proven or asymptotic, not '{name}'.")
