"""A selection for a loop of the user's own, which may last for days."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Self, TypeAlias

import numpy as np
from pydantic_core import PydanticSerializationError, to_jsonable_python

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError, UserCodeError
from ranksel.core.files import write_whole
from ranksel.core.jit import sparing_the_compiler
from ranksel.decisions.advice import Advice
from ranksel.decisions.config import checked_stopping, until
from ranksel.decisions.findings import as_notes
from ranksel.decisions.live.selection import LiveSelection
from ranksel.decisions.live.terms import Terms
from ranksel.decisions.saved.calls import NONE, Calls, NewCalls, State
from ranksel.decisions.saved.earlier import read_earlier
from ranksel.decisions.saved.journal import FAILED_EARLIER
from ranksel.decisions.saved.log_writer import rows_of
from ranksel.decisions.saved.ordering import numbered
from ranksel.decisions.saved.record import Record
from ranksel.decisions.saved.replay import Replay
from ranksel.problems.parameters import Parameters
from ranksel.problems.simulators.results import Result, as_result, read_by
from ranksel.problems.simulators.simulator import Simulator
from ranksel.spec.document import Document
from ranksel.spec.point import Point
from ranksel.workers.calling import Call

FORMAT_VERSION = 1
# A call's arm, number and seed, and its result or why it has none.
Told: TypeAlias = tuple[str, int | None, int | None, Result | str]


class Selection:
    """For a loop of your own: `ask` what to sample, `tell` the results, and read `result` once `done`.

    Args:
        arms: The arms' names.
        budget: The number of calls to stop after.
        delta: The allowed chance of a wrong answer, to sample until sure.
        goal: Whether the best mean is the largest or the least.
        family: What the samples are taken for, or a mapping with a family for each output.
        policy: The sampling policy, as in a spec.
        batch: The calls in a round. By default it grows with the calls made.
        indifference: A difference too small to matter, such as 0.5 or "2%", or a mapping by output.
        common_random_numbers: Whether the arms' nth calls share a seed, and are compared in pairs.
        seed: What the calls' seeds and the policy's coins follow from.
        stopping: "proven", or "asymptotic", which takes fewer samples and has no proof.
        question: What is asked, as in a spec.
        max_samples: The most calls to make under a delta.
        asynchronous: Whether calls are planned whenever you ask, and not in rounds.
        on_failure: The value that a failed call counts as, or a mapping with one for each output, or "skip"
            if calls fail at random. By default they are skipped, but raise a doubt if they could matter.
        earlier: A table of results that you already have.
        despite: The codes of doubts that are not to hold back the stop.
        bounds: The range of every value, such as (0, 1), or a mapping with one for each output.
        clip: Whether a value outside the bounds counts as the bound. By default it is refused.
        cases: The size of a fixed set of cases. A call's `number` then says which case it is of, from 0.
        estimator: "glm", "lasso", "spectral" or "kriging", or a mapping with its options, to pool the arms.
        features: A row of numbers for each arm, or a mapping of names to such columns. By default they are
            read from names such as "x=1, mode=a".

    Raises:
        ValueError: The input is bad.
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
        indifference: float | str | Mapping[str, float | str] = 0.0,
        common_random_numbers: bool = False,
        seed: int = 0,
        stopping: Literal["proven", "asymptotic"] | None = None,
        question: str | Mapping[str, Any] = "best",
        max_samples: int | None = None,
        asynchronous: bool = False,
        on_failure: Literal["skip"] | float | Mapping[str, float] | None = None,
        earlier: Any = None,
        despite: str | Sequence[str] | None = None,
        bounds: Sequence[float] | Mapping[str, Sequence[float]] | None = None,
        clip: bool = False,
        cases: int | None = None,
        estimator: str | Mapping[str, Any] | None = None,
        features: Any = None,
    ) -> None:
        if isinstance(arms, str) or len(set(arms)) < len(arms) or budget is delta is None:
            raise InputError("give a list of different names for the arms, and a budget or a delta.")
        problem: dict[str, Any] = {
            "arms": list(arms),
            "family": family,
            "common_random_numbers": common_random_numbers,
        }
        problem |= {
            name: each for name, each in (("bounds", bounds), ("clip", clip), ("cases", cases)) if each
        }
        problem |= {} if features is None else {"features": _as_lists(features)}
        spec = {
            **({"estimator": estimator} if estimator else {}),
            "goal": goal,
            "seed": seed,
            "policies": [policy],
            "question": question,
            **until(budget, delta),
        }
        self._options: dict[str, Any] = {
            "problem": problem | {"on_failure": on_failure},
            "spec": spec | {"indifference": indifference, "max_samples": max_samples, "despite": despite},
            "pace": [batch, stopping and checked_stopping(stopping), bool(asynchronous)],
        }
        terms = _terms_of(self._options)
        self._notes: list[str] = []
        history: list[Told] = []
        if earlier is not None:
            calls, _, findings = read_earlier(earlier, terms.problem, terms.task.setting)
            self._notes, rows = as_notes(findings), zip(rows_of(calls, []), calls.results(), strict=True)
            history = [
                (row.arm, _known(row.number), _known(row.seed), result or FAILED_EARLIER)
                for row, result in rows
            ]
        self._start(terms, history, [])

    @property
    def done(self) -> bool:
        """Whether the budget is spent, the answer is sure, or a doubt stands that no calls will lift."""
        return self._live.done

    @property
    def samples(self) -> int:
        """The number of results that the advice rests on."""
        return int(self._live.buffer.counted.sum())

    @property
    def pending(self) -> list[Call]:
        """The calls that have been handed out, and have not come back."""
        return list(self._live.scheduler.pending)

    def ask(self, limit: int | None = None) -> list[Call]:
        """Return the calls of this round that have not been handed out, or at most `limit` of them.

        The list is empty once the selection is done, and while it can only wait for `pending` calls.
        """
        return self._live.ask(limit)

    def tell(self, call: Call, value: float | Mapping[str, float]) -> None:
        """Give a call's result, in any order: a number, or a mapping of outputs to numbers."""
        self._require_pending(call)
        try:
            result = as_result(value, self._outputs, f"arm {call.arm}")
        except UserCodeError as error:
            raise InputError(str(error)) from None
        read_by(self._outputs, result)  # which refuses a value outside the bounds
        self._enter(call, result)

    def fail(self, call: Call, cause: object = "") -> None:
        """Say that a call has failed for good. It is skipped, unless `on_failure` gives a number for it."""
        self._require_pending(call)
        if self._terms.config.cases and self._terms.config.on_failure == "stop":
            raise InputError("every case needs a score. Tell the one that this failure counts as.")
        self._enter(call, str(cause).encode(errors="backslashreplace").decode())

    @sparing_the_compiler()
    def result(self) -> Advice:
        """Return the advice so far."""
        arms, terms = dict.fromkeys(self.names, ""), self._terms
        record = Record(settings=terms.config, seed=terms.seed, arms=arms, conclusion=self._live.conclusion())
        record = replace(record, description=terms.description)
        return Replay(record, self._calls(self.pending)).advice(self._notes)

    def standings(self) -> tuple[Floats, Floats]:
        """Return each arm's count and mean, in the order of `names`. An arm with no result has 0 for both."""
        buffer, arms = self._live.buffer, self._live.buffer.arms_from(0)
        totals = np.bincount(arms, buffer.at(np.arange(len(arms)))[1][0], len(self.names))
        return buffer.counted.astype(np.float64), totals / np.maximum(buffer.counted, 1)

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
        history = [(arm, number, seed, result) for arm, number, seed, result in state["calls"]]
        self._start(_terms_of(self._options), history, [Call(*row) for row in state["pending"]])

    def _state(self) -> dict[str, Any]:
        pending = [[call.arm, call.number, call.seed] for call in self.pending]
        calls = list(map(list, self._history))
        return {"format_version": FORMAT_VERSION, "options": self._options, "notes": self._notes} | {
            "calls": calls,
            "pending": pending,
        }

    def _start(self, terms: Terms, history: list[Told], pending: list[Call]) -> None:
        """Go from the beginning, through all that has been told."""
        self._terms, self._history, self.names = terms, history, terms.task.setting.names
        self._outputs = terms.problem.setting()
        calls = numbered(self._calls(pending), terms.config.paired, terms.config.cases)
        self._live = LiveSelection(terms, calls, held=pending)

    def _calls(self, pending: Sequence[Call]) -> Calls:
        calls = NewCalls(self.names)
        for call in pending:  # first, so that each keeps its number
            calls.add(call.arm, call.number, call.seed, State.PENDING, {})
        for arm, number, seed, result in self._history:
            if isinstance(result, str):
                calls.add(arm, number, seed, State.FAILED, {})
            else:
                calls.add(arm, number, seed, State.DONE, result)
        return calls.table()

    def _require_pending(self, call: Call) -> None:
        if call not in self._live.scheduler.pending:
            raise InputError(f"{call} is not awaited: it was told already, or never asked for.")

    def _enter(self, call: Call, result: Result | str) -> None:
        self._history.append((call.arm, call.number, call.seed, result))
        self._live.enter(call, result)


def _known(number: int) -> int | None:
    return None if number == NONE else number


class _OwnLoop(Simulator):
    def _check_runner(self) -> None:
        pass

    @cached_property
    def _varied(self) -> Parameters | None:
        return Parameters.in_names(list(self.arms or ()))


def _as_lists(features: Any) -> Any:
    """Return an array, a DataFrame or a mapping of columns in a form that can be saved."""
    if hasattr(features, "keys"):
        return {str(name): np.asarray(features[name]).tolist() for name in features}
    return features.tolist() if hasattr(features, "tolist") else features


def _terms_of(options: dict[str, Any]) -> Terms:
    problem = options["problem"] | {"arms": dict.fromkeys(options["problem"]["arms"])}
    if problem["on_failure"] == "stop":
        raise InputError("in a loop of your own, `on_failure` is skip or a number. To stop, leave the loop.")
    is_unstated = problem["on_failure"] is None and not problem.get("cases")
    problem["on_failure"] = "skip" if is_unstated else problem["on_failure"]
    point = Point(
        {}, Document(Path("Selection"), options["spec"] | {"problem": _OwnLoop.model_validate(problem)}, {})
    )
    terms = Terms.of(point, *options["pace"])
    return replace(terms, config=replace(terms.config, on_failure="doubt")) if is_unstated else terms


def _as_number(value: Any) -> Any:
    """NumPy's numbers."""
    return value.tolist()
