"""The user's own simulator: a Python function or any program, with an arm for each set of parameters."""

import math
import shutil
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    Field,
    SerializationInfo,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError, suggest
from ranksel.core.fields import BY_CONTENT, ByOutput, Count, Many, Place, Text, by_output, digest_of
from ranksel.maths.families import FAMILIES
from ranksel.problems.base import MOST_ARMS, Families, Mean, Population, Problem, Setting
from ranksel.problems.caller import Caller
from ranksel.problems.simulated import Simulated
from ranksel.user_code.function import Function
from ranksel.user_code.loading import IS_WITHHELD
from ranksel.user_code.parameters import Unquoted, map_texts, seems_false, stays_text, texts_in
from ranksel.user_code.simulators import PLACEHOLDER, FunctionRunner, ProgramRunner
from ranksel.user_code.source import Source

SCRIPTS = (".py", ".r", ".jl", ".sh", ".js")


class Simulator(Problem):
    """Your own simulator, for `select`, or for a study whose true means are given or estimated."""

    is_dear = True

    function: Function | None = None
    """file.py:name, called as name(rng, **parameters) for a number or a dict of outputs."""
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
            if not path.is_file():
                raise InputError(f"there is no file {path}. Paths are relative to the spec.", "files", place)
        if (self.arms is None) == (self.grid is None):
            raise InputError("give a simulator either `arms` or a `grid`.")
        if self.grid and math.prod(map(len, self.grid.values())) > MOST_ARMS:
            raise InputError(f"this gives more than {MOST_ARMS:,} arms.", "grid")
        for means in self.means.values() if isinstance(self.means, dict) else [self.means]:
            if means and len(means) != len(self.parameters):
                raise InputError(f"there are {len(means)} means for {len(self.parameters)} arms.", "means")
        for name, parameters in self.parameters if self.command else []:
            if lacking := sorted(self._placeholders - {"seed", *parameters}):
                hint = suggest(lacking[0], ["seed", *parameters])
                raise InputError(
                    f"arm {name} has no parameter '{lacking[0]}'. {hint} For a brace, write two.", "command"
                )
        return self

    def _check_runner(self) -> None:
        if (self.function is None) == (self.command is None):
            raise InputError("give a simulator either a `function` or a `command`.")
        if (
            self.command
            and len(self.command) == 1
            and " " in self.command[0]
            and not (self.folder / self.command[0]).exists()
        ):
            raise InputError(
                "no shell splits the command, so list its parts, as in [python3, model.py, '{seed}'].",
                "command",
            )
        if IS_WITHHELD.get():  # a run finds out by starting it
            self._check_program_exists()

    def _check_program_exists(self) -> None:
        for place, word in enumerate(self.command or []):
            is_file = (place == 0 or word.lower().endswith(SCRIPTS)) and not PLACEHOLDER.search(word)
            if is_file and not digest_of(self.folder / word) and not shutil.which(word):
                raise InputError(f"there is no {word} in {self.folder} or on the PATH.", "command", place)

    @model_serializer(mode="wrap")
    def _by_content(self, handler: SerializerFunctionWrapHandler, info: SerializationInfo) -> dict[str, Any]:
        """A program's meaning includes the files that its command names."""
        options: dict[str, Any] = handler(self)
        if info.context == BY_CONTENT:
            options.pop("timeout", None)
            options["folder"] = [_content_of(self.folder / each) for each in self.command or []]
            texts = list(map(stays_text, texts_in(self.grid or self.arms)))
            if self.function and any(texts):
                options["texts"] = texts
        return options

    def cautions(self) -> list[str]:
        word = next(filter(seems_false, texts_in(self.grid or self.arms)), None)
        caution = (
            f"`{word}` reaches {self.function} as text, which Python takes for true. "
            f"Write `false` for a boolean, or '{word}' in quotes for the text."
        )
        unread = (
            [name for name in self.family if name not in self._asked] if isinstance(self.family, dict) else []
        )
        return [caution] * bool(word and self.function) + [
            f"`family` names '{name}', which the question does not read." for name in unread
        ]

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
        """Besides a function's own. A command's absolute paths are for the workers to have themselves."""
        words = [word for word in self.command or [] if not Path(word).is_absolute()]
        named = [self.folder / word for word in words if digest_of(self.folder / word)]
        helpers = [each for path in named if path.suffix == ".py" for each in Source.read(path).helpers]
        return [*named, *helpers, *(self.files or [])]

    @property
    def parameters(self) -> list[tuple[str, dict[str, Any]]]:
        """Each arm's own name, and its parameters."""
        if self.grid is None:
            return [(name, parameters or {}) for name, parameters in (self.arms or {}).items()]
        points = [dict(zip(self.grid, values, strict=True)) for values in product(*self.grid.values())]
        return [(", ".join(f"{key}={value}" for key, value in point.items()), point) for point in points]

    @property
    def is_paired(self) -> bool:
        return self.common_random_numbers

    @property
    def ignores_parameters(self) -> bool:
        """Whether arms have parameters and yet all run the same command."""
        is_fixed = bool(self.command) and self._placeholders <= {"seed"}
        return is_fixed and any(given for _, given in self.parameters)

    @property
    def _placeholders(self) -> set[str]:
        return {found[1] for each in self.command or [] for found in PLACEHOLDER.finditer(each) if found[1]}

    def setting(self) -> Setting:
        names = [name for name, _ in self.parameters]
        key, families = "grid" if self.grid else "arms", by_output(self.family, self._asked, "normal")
        return Setting.joining(
            {name: self._describe(names, key, FAMILIES[each]) for name, each in families.items()}
        )

    def caller(self) -> Caller:
        runner = (
            FunctionRunner(self.function)
            if self.function
            else ProgramRunner(self.command or [], self.folder.absolute(), self.timeout)
        )
        return Caller(runner, self.setting(), [each for _, each in self.parameters])

    def population(self) -> Population:
        return Simulated(self)


def _content_of(path: Path) -> str | None:
    digest = digest_of(path)
    return Source.read(path).digest if digest and path.suffix == ".py" else digest
