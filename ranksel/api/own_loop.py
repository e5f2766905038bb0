"""A selection for a loop of the user's own, which may last for days."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic_core import PydanticSerializationError, to_jsonable_python

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.files import write_whole
from ranksel.decisions.advice import Advice
from ranksel.decisions.config import checked_stopping, until
from ranksel.decisions.live.selection import LiveSelection
from ranksel.decisions.live.terms import Terms
from ranksel.decisions.saved.call_log import Failed, Saved
from ranksel.decisions.saved.earlier import read_earlier
from ranksel.problems.simulators.results import Result
from ranksel.problems.simulators.simulator import Simulator
from ranksel.spec.document import Document
from ranksel.spec.point import Point
from ranksel.workers.calling import Call

FORMAT_VERSION = 1


class Selection(LiveSelection):
    """For a loop of your own: `ask` what to sample, `tell` the results, and read `result` once `done`.

    Give a `budget` of calls, or a `delta` to sample until sure, within `max_samples`. `policy` and `question`
    are as in a spec. Calls come in rounds, of `batch` if you give one, or if `asynchronous` whenever you ask.
    `earlier` is a table of results that you already have. Bad input raises ValueError.
    """

    def __init__(
        self,
        arms: Sequence[str],
        *,
        budget: int | None = None,
        delta: float | None = None,
        goal: Literal["max", "min"] = "max",
        family: str | Mapping[str, str] = "normal",
        policy: str | Mapping[str, Any] = "auto",
        batch: int | None = None,
        indifference: float | Mapping[str, float] = 0.0,
        common_random_numbers: bool = False,
        seed: int = 0,
        stopping: Literal["proven", "asymptotic"] | None = None,
        question: str | Mapping[str, Any] = "best",
        max_samples: int | None = None,
        asynchronous: bool = False,
        on_failure: Literal["skip"] | float | Mapping[str, float] = "skip",
        earlier: Any = None,
    ) -> None:
        if isinstance(arms, str) or len(set(arms)) < len(arms) or budget is delta is None:
            raise InputError("give a list of different names for the arms, and a budget or a delta.")
        problem = {"arms": list(arms), "family": family, "common_random_numbers": common_random_numbers}
        spec = {
            "goal": goal,
            "seed": seed,
            "policies": [policy],
            "question": question,
            **until(budget, delta),
        }
        self._options: dict[str, Any] = {
            "problem": problem | {"on_failure": on_failure},
            "spec": spec | {"indifference": indifference, "max_samples": max_samples},
            "pace": [batch, stopping and checked_stopping(stopping), bool(asynchronous)],
        }
        terms = _terms_of(self._options)
        saved, self._notes = (
            ([], []) if earlier is None else read_earlier(earlier, terms.problem, terms.task.setting)
        )
        self._start(terms, list(saved), [])

    def fail(self, call: Call, cause: object = "") -> None:
        """Say that a call has failed for good. It is skipped, unless `on_failure` gives a number for it."""
        self._require_awaited(call)
        self._enter(call, str(cause))

    def result(self) -> Advice:
        advice = super().result()
        return replace(advice, notes=(*self._notes, *self._about_waiting(advice), *advice.notes))

    def standings(self) -> tuple[Floats, Floats]:
        """Return each arm's count and mean, in the order of `names`. An arm with no result has 0 for both."""
        counts, means = np.zeros((2, len(self.names)))
        tally = self._scheduler.block.tally
        counts[self._scheduler.places], means[self._scheduler.places] = (
            tally.counts.ravel(),
            tally.means.ravel(),
        )
        return counts, means

    def _about_waiting(self, advice: Advice) -> list[str]:
        held = sum(self._ledger.successes) - advice.samples
        if self.done or not self.pending or held <= 0:
            return []
        return [
            f"{held:,} result(s) do not count yet, since they wait for calls that are still out. "
            f"The oldest is {self.pending[0]}: `tell` its result, or `fail` it."
        ]

    def save(self, path: str | PathLike[str]) -> None:
        """Write all that has been asked and told into a JSON file, whole or not at all."""
        try:
            content = json.dumps(to_jsonable_python(self._state(), fallback=_as_number))
        except (AttributeError, PydanticSerializationError):
            raise InputError(
                "a selection is saved with its policy's name and options, not as an object."
            ) from None
        write_whole(Path(path), content.encode())

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """The selection as it was saved. Calls that were `pending` still are."""
        selection = object.__new__(cls)
        try:
            state = json.loads(Path(path).read_bytes())
            if state["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path} is in a newer format. Upgrade ranksel.")
            selection.__setstate__(state)
        except (LookupError, TypeError, json.JSONDecodeError, UnicodeDecodeError):
            raise InputError(f"{path} is not a file that `Selection.save` wrote, or is damaged.") from None
        return selection

    def __getstate__(self) -> dict[str, Any]:
        return self._state()

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._options, self._notes = state["options"], state["notes"]
        history = [(Failed if isinstance(row[3], str) else Saved)(*row) for row in state["calls"]]
        self._start(_terms_of(self._options), history, [Call(*row) for row in state["pending"]])

    def _state(self) -> dict[str, Any]:
        pending = [[call.arm, call.number, call.seed] for call in self.pending]
        calls = list(map(list, self._history))
        return {"format_version": FORMAT_VERSION, "options": self._options, "notes": self._notes} | {
            "calls": calls,
            "pending": pending,
        }

    def _start(self, terms: Terms, history: list[Saved | Failed], pending: list[Call]) -> None:
        """From the beginning, through all that has been told."""
        self._history = history
        super().__init__(terms, history, pending=pending)

    def _enter(self, call: Call, result: Result | str) -> None:
        facts = call.arm, call.number, call.seed
        self._history.append(Failed(*facts, result) if isinstance(result, str) else Saved(*facts, result))
        super()._enter(call, result)


class _OwnLoop(Simulator):
    def _check_runner(self) -> None:
        pass


def _terms_of(options: dict[str, Any]) -> Terms:
    problem = options["problem"] | {"arms": dict.fromkeys(options["problem"]["arms"])}
    if problem["on_failure"] == "stop":
        raise InputError("in a loop of your own, `on_failure` is skip or a number. To stop, leave the loop.")
    point = Point(
        {}, Document(Path("Selection"), options["spec"] | {"problem": _OwnLoop.model_validate(problem)}, {})
    )
    return Terms.of(point, *options["pace"])


def _as_number(value: Any) -> Any:
    """NumPy's numbers."""
    return value.tolist()
