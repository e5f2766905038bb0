"""The user's own simulator: a Python function or any program, with an arm for each set of parameters."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SerializationInfo,
    SerializerFunctionWrapHandler,
    field_serializer,
    model_serializer,
    model_validator,
)
from pydantic_core import to_jsonable_python

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.fields import (
    BY_CONTENT,
    ByOutput,
    Count,
    CountOrZero,
    Many,
    Place,
    Text,
    Word,
    by_output,
)
from ranksel.core.files import is_a_file
from ranksel.evidence.knowledge import Knowledge
from ranksel.maths.families import FAMILIES
from ranksel.problems.base import Families, Mean, Population, Setting
from ranksel.problems.bounded import WithBounds
from ranksel.problems.parameters import Parameters
from ranksel.problems.simulators.caller import Caller, OnFailure, VectorCaller
from ranksel.problems.simulators.cases import Cases, listed
from ranksel.problems.simulators.command import Command
from ranksel.problems.simulators.grid import Grid, Table
from ranksel.problems.simulators.inputs import edited_inputs
from ranksel.problems.simulators.simulated import Simulated, SimulatedOnCases, SimulatedTogether
from ranksel.user_code.fingerprint import fingerprint
from ranksel.user_code.function import AnyFunction
from ranksel.user_code.loading import IS_WITHHELD
from ranksel.user_code.parameters import Unquoted, as_parameter, map_texts, seems_false, stays_text, texts_in
from ranksel.user_code.simulators import (
    FunctionRunner,
    ProgramRunner,
    Runner,
    TimedRunner,
    VectorRunner,
)


def _checked_pattern(pattern: str) -> str:
    try:
        compiled = re.compile(pattern)
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(f"this is not a regular expression: {error}.") from None
    if compiled.groups > 1 and not compiled.groupindex:
        raise InputError("put brackets round the number alone, or name each output as in (?P<cost>\\S+).")
    return pattern


def _word_or_number(given: Any) -> str | float:
    if isinstance(given, str) and given.strip().lower() in ("stop", "skip"):
        return given.strip().lower()
    with suppress(TypeError, ValueError):
        return float(given)
    raise InputError(f"{given!r:.60} is not allowed. Choose stop, skip or a number.")


WordOrNumber: TypeAlias = Annotated[str | float, BeforeValidator(_word_or_number)]


class Simulator(WithBounds):
    """Your own simulator, for `select`, or for a study whose true means are given or estimated."""

    is_dear = True

    function: AnyFunction | None = None
    """file.py:name or package.module:name. name(rng, **parameters) gives a number, or a dict of outputs."""
    command: Many[Text] | None = None
    """In place of a function: a program and its arguments, with {parameter} and {seed} filled in."""
    folder: Place = Field(".", validate_default=True)
    """Where the program runs; by default beside the spec."""
    files: Many[Place] | None = None
    """Other files that it reads. A change to one makes results stale, and a cluster's workers get them."""
    arms: dict[Text, dict[str, Any] | None] | None = None
    """Each arm's name, and its parameters."""
    grid: dict[str, Many[Any]] | None = None
    """In place of arms: each parameter's values, of which every combination is an arm."""
    where: Many[Text] | None = None
    """A condition that a point of the grid must meet to be an arm, such as "s < S"."""
    pattern: Annotated[Text, AfterValidator(_checked_pattern)] | None = None
    """A regular expression whose group is the number in a program's output. Named groups are outputs."""
    measure: Word[Literal["time"]] | None = None
    """With `time`, a call's value is the seconds that it takes, and the goal is by default the least."""
    vectorized: bool | None = None
    """Whether the function takes many calls at once: each parameter is an array, and it returns one."""
    retries: Annotated[CountOrZero, Field(le=100)] | None = None
    """Further tries of a call that fails, with the same seed; by default none."""
    on_failure: Annotated[str | float | dict[str, str | float], ByOutput(WordOrNumber)] | None = None
    """After those: `stop`, by default; `skip`; or a number that stands for the result, or for each output."""
    family: Families = "normal"
    """The distribution of a result, or of each named output. Normal arms have unknown variances."""
    timeout: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """The seconds that a call may take."""
    common_random_numbers: bool = False
    """Give every arm's nth call the same seed, and compare arms in pairs."""
    means: Annotated[list[float] | dict[str, list[float]], ByOutput(Many[Mean])] | None = None
    """For `run`: the true means if they are known, or a mapping of outputs to them."""
    reference: Annotated[Count, Field(ge=2)] = 2000
    """For `run` without `means`: the calls of each arm that estimate them."""
    cases: Cases | None = None
    """A fixed set of cases, each of which an arm answers at most once: a count, a list or a file.
    A call gets its case as the parameter `case`, or as {case}."""

    @model_validator(mode="before")
    @classmethod
    def _unquote_old_dumps(cls, given: Any) -> Any:
        """A resolved.yaml of 0.2.0, known by its defaults and its absolute folder, quotes every number."""
        is_dump = isinstance(given, dict) and given.keys() >= {"family", "common_random_numbers", "reference"}
        if is_dump and Path(str(given.get("folder"))).is_absolute():
            return map_texts(lambda text: Unquoted(text) if stays_text(text) else text, given)
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_runner()
        for place, path in enumerate(self.files or []):
            if not is_a_file(path):
                raise InputError(f"there is no file {path}. Paths are relative to the spec.", "files", place)
        if (self.arms is None) == (self.grid is None):
            raise InputError("give a simulator either `arms` or a `grid`.")
        for key, needed in (("where", "grid"), ("pattern", "command"), ("vectorized", "function")):
            if getattr(self, key) and not getattr(self, needed):
                raise InputError(f"this is for a simulator with a `{needed}`. Remove it.", key)
        if self.vectorized and self.measure:
            raise InputError("calls that are made together cannot be timed singly. Remove it.", "vectorized")
        if self.vectorized and len({frozenset(each or ()) for each in (self.arms or {}).values()}) > 1:
            raise InputError("for arrays, every arm needs the same parameters.", "arms")
        arms = len(self.parameters)
        for means in self.means.values() if isinstance(self.means, dict) else [self.means]:
            if means and len(means) != arms:
                raise InputError(f"there are {len(means)} means for {arms} arms.", "means")
        if self.listed_cases and any("case" in each for each in self.parameters[: 1 if self.grid else None]):
            raise InputError(
                "each call gets its case as `case`, so give that parameter another name.", "cases"
            )
        if self.listed_cases and self.means:
            raise InputError("the true means are those of the cases. Remove this.", "means")
        if self.listed_cases and self.command and "case" not in self._command.placeholders:
            raise InputError("the command must pass each call's case on, as '{case}'.", "command")
        if self.command:  # a grid's arms all have the same parameters
            for name, parameters in zip(
                self._own_names(), self.parameters[: 1 if self.grid else None], strict=False
            ):
                self._command.check_is_filled(name, [*parameters, *["case"] * bool(self.listed_cases)])
        return self

    def _check_runner(self) -> None:
        if (self.function is None) == (self.command is None):
            raise InputError("give a simulator either a `function` or a `command`.")
        self._command.check_is_split()
        if IS_WITHHELD.get():  # a run finds out by starting it
            self._command.check_exists()

    @model_serializer(mode="wrap")
    def _by_content(self, handler: SerializerFunctionWrapHandler, info: SerializationInfo) -> dict[str, Any]:
        """A program's meaning includes the files that its command names."""
        options: dict[str, Any] = handler(self)
        if info.context == BY_CONTENT:
            options.pop("timeout", None)
            options.pop("retries", None)
            options["folder"] = self._command.contents()
            texts = list(map(stays_text, texts_in(self.grid or self.arms)))
            if self.function and any(texts):
                options["texts"] = texts
        return options

    @field_serializer("arms", "grid", when_used="json")
    def _as_plain(self, given: Any) -> Any:
        """From Python, a parameter can be any object."""
        return to_jsonable_python(given, fallback=fingerprint)

    def cautions(self) -> list[str]:
        word = next(filter(seems_false, texts_in(self.grid or self.arms)), None)
        caution = (
            f"`{word}` reaches {self.function} as text, which Python takes for true. "
            f"Write `false` for a boolean, or '{word}' in quotes for the text."
        )
        unread = (
            [name for name in self.family if name not in self._asked] if isinstance(self.family, dict) else []
        )
        is_unbounded = bool(self.cases) and not self.bounds and self.family == "normal"
        return [
            *super().cautions(),
            *[caution] * bool(word and self.function),
            *(f"`family` names '{name}', which the question does not read." for name in unread),
            *["with no `bounds`, a mean is only sure once every case has been answered."] * is_unbounded,
        ]

    def cautions_since(self, results: Path) -> list[str]:
        """For results that are used again. Listed `files` are known by their content instead."""
        scripts = [*(self.function.files if self.function else ()), *self._command.travelling_files()]
        edited = edited_inputs(scripts, texts_in(self.grid or self.arms), self.folder, results)
        known = {path.resolve() for path in (*scripts, *(self.files or ()))}
        return [
            f"{path.name} is newer than the saved results. If the simulator reads it, they are stale: "
            "use --force, and list it under `files`."
            for path in edited
            if path not in known
        ][:3]

    @property
    def output_names(self) -> None:
        return None

    @property
    def true_means(self) -> Floats | None:
        """Of the outputs that are asked about, if the spec gives them."""
        if not self.means:
            return None
        given = self.means if isinstance(self.means, dict) else {self._asked[0]: self.means}
        if lacking := [name for name in self._asked if name not in given]:
            raise InputError(
                f"give those of each output, as in `means: {{{lacking[0]}: [...], ...}}`.", "means"
            )
        return np.array([given[name] for name in self._asked] if self._asked[1:] else given[self._asked[0]])

    def travelling_files(self) -> list[Path]:
        """Besides a function's own."""
        return [*self._command.travelling_files(), *(self.files or [])]

    @cached_property
    def parameters(self) -> Sequence[dict[str, Any]]:
        """Each arm's."""
        if self.grid is None:
            return [parameters or {} for parameters in (self.arms or {}).values()]
        typed = self.function.typed(self.grid) if self.function else map_texts(as_parameter, self.grid)
        return Grid(self.grid, typed, self.where or ())

    @cached_property
    def _varied(self) -> Parameters | None:
        if isinstance(self.parameters, Grid):
            return self.parameters.as_parameters()
        rows = list(self.parameters)
        typed = self.function.typed(rows) if self.function else map_texts(as_parameter, rows)
        return Parameters.of_rows(typed) if rows else None

    @cached_property
    def listed_cases(self) -> Sequence[Any]:
        return () if self.cases is None else listed(self.cases)

    def _own_names(self) -> Iterable[str]:
        return self.parameters.names() if isinstance(self.parameters, Grid) else self.arms or {}

    @property
    def default_goal(self) -> Literal["max", "min"]:
        return "min" if self.measure else "max"

    @property
    def failure_policy(self) -> OnFailure:
        given = "stop" if self.on_failure is None else self.on_failure
        if given == "skip" and self.cases:
            raise InputError(
                "every case needs a score, so give the number that a failure counts as.", "on_failure"
            )
        if given in ("stop", "skip"):
            return "stop" if given == "stop" else "skip"
        numbers = given if isinstance(given, dict) else {self._asked[0]: given}
        for name, family in by_output(self.family, self._asked, "normal").items():
            if not isinstance(number := numbers.get(name), float):
                raise InputError(f"give a number for each output, as in {{{name}: 0, ...}}.", "on_failure")
            if not FAMILIES[family].can_give(number):
                raise InputError(f"{number:g} is not a possible {family} value.", "on_failure")
            if bounds := self.bounds_of(name):
                bounds.admit(np.array([number]), lambda _: "`on_failure`")
        return {name: float(numbers[name]) for name in self._asked}

    @property
    def is_paired(self) -> bool:
        return self.common_random_numbers or bool(self.cases)

    @property
    def ignores_parameters(self) -> bool:
        """Whether arms have parameters and yet all run the same command."""
        is_fixed = bool(self.command) and self._command.placeholders <= {"seed", "case"}
        return is_fixed and any(self.parameters)

    @property
    def _command(self) -> Command:
        return Command(self.command or [], self.folder)

    def setting(self) -> Setting:
        names = list(self._own_names())
        key, families = "grid" if self.grid else "arms", by_output(self.family, self._asked, "normal")
        return Setting.joining(
            {
                name: replace(
                    self._describe(names, key, FAMILIES[each]),
                    known=Knowledge(self.bounds_of(name), cases=len(self.listed_cases) or None),
                    parameters=self._varied,
                )
                for name, each in families.items()
            }
        )

    @property
    def function_timeout(self) -> float | None:
        """A program keeps its own. A timed call may follow its warm-up."""
        return self.timeout * (2 if self.measure else 1) if self.function and self.timeout else None

    def runner(self) -> Runner:
        function = self.function.reading(self.files or []) if self.function else None
        if function and self.vectorized:
            return VectorRunner(function, self.common_random_numbers)
        program = ProgramRunner(
            self.command or [], self.folder.absolute(), self.timeout, self.pattern, not self.measure
        )
        runner = FunctionRunner(function) if function else program
        return TimedRunner(runner) if self.measure else runner

    def caller(self) -> Caller:
        parts = self.runner(), self.setting(), self.parameters, self.retries or 0, self.listed_cases
        if not (self.function and self.vectorized):
            return Caller(*parts)
        if isinstance(self.parameters, Grid):
            return VectorCaller(*parts, columns=self.parameters.columns)
        return VectorCaller(*parts, columns=Table(self.function.typed(list(self.parameters))).columns)

    def population(self) -> Population:
        if self.cases:
            return SimulatedOnCases(self)
        return (SimulatedTogether if self.vectorized else Simulated)(self)
