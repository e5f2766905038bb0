"""selection.json: what a selection asks, which arms it has held, and the answer that its policy gave."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from hashlib import blake2b
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter
from pydantic_core import to_json

from ranksel.core.amounts import LARGEST
from ranksel.core.errors import InputError
from ranksel.decisions.config import SelectionConfig
from ranksel.decisions.modelled import Description
from ranksel.decisions.saved.seal import Seal
from ranksel.problems.simulators.simulator import Simulator
from ranksel.tables.formats.sources import open_sheet
from ranksel.tables.sheets import Sheet, tidy
from ranksel.user_code.fingerprint import fingerprint

FORMAT_VERSION = 2
OBSERVATIONS, FAILURES, PENDING, RECORD = "observations.csv", "failures.csv", "pending.csv", "selection.json"
# Before the outputs' columns.
COLUMNS = ("arm", "number", "seed")
# Files that were set aside together share a number.
OWN_NAME = re.compile(r"observations(-\d+)?\.csv")


class Conclusion(NamedTuple):
    """The answer that a policy has ended on, and whether a rule of its own is sure of that."""

    answer: list[str]
    is_sure: bool


@dataclass(frozen=True)
class Record:
    """Format 1 has no `model` and no `conclusion`. It may lack the `arms`, or all but the `meaning`."""

    # Digests of all that decides what a call gives, and of that without the arms and the seed.
    meaning: str | None = None
    model: str | None = None
    settings: SelectionConfig | None = None
    seed: int = 0
    # Each arm's name, with a digest of its parameters; and the arms that it has had and has no longer.
    arms: dict[str, str] = field(default_factory=dict)
    dropped: list[str] = field(default_factory=list)
    # Where each call is of a case of a fixed set: those cases' digests, end to end.
    cases: str | None = None
    # Under an estimator that pools the arms: how they differ.
    description: Description | None = None
    conclusion: Conclusion | None = None
    seal: Seal | None = None
    format_version: int = FORMAT_VERSION
    # In format 1, in place of a list of pending calls: any call that is missing is one.
    asynchronous: bool = False

    @property
    def is_damaged(self) -> bool:
        return self.meaning is None

    @property
    def config(self) -> SelectionConfig:
        return self.settings or SelectionConfig()

    def as_json(self) -> bytes:
        settings = {name: each for name, each in asdict(self.config).items() if each is not None}
        own = {name: each for name, each in vars(self).items() if name not in ("dropped", "asynchronous")}
        own |= {name: own[name] and own[name]._asdict() for name in ("conclusion", "seal")}
        own["description"] = self.description and vars(self.description)
        own = {name: each for name, each in own.items() if each or name not in ("cases", "description")}
        return json.dumps(own | {"settings": settings | {"dropped": self.dropped}}, default=dict).encode()

    def spelt_as(self, names: Sequence[str]) -> "Record":
        """Return it with these spellings of its arms' names, which format 1 has as a table tidies them."""
        if self.format_version > 1:
            return self
        spellings = {tidy(name): name for name in names} | {name: name for name in names}
        arms = {spellings.get(name, name): each for name, each in self.arms.items()}
        return replace(self, arms=arms, dropped=[spellings.get(name, name) for name in self.dropped])

    def altered_since(self, before: "Record") -> list[str]:
        """Return the arms that have kept their names, but not their parameters."""
        earlier = before.arms
        return [name for name, each in self.arms.items() if earlier.get(name, each) != each]


def digests_of(problem: Simulator, names: Sequence[str]) -> dict[str, str]:
    """Return each arm's name, with a digest of its parameters."""
    digests = (_digest(dict(sorted(each.items()))) for each in problem.parameters)
    return dict(zip(names, digests, strict=True))


def digests_of_cases(problem: Simulator) -> str | None:
    return "".join(map(_digest, problem.listed_cases)) or None


def _digest(content: Any) -> str:
    return blake2b(to_json(content, fallback=fingerprint), digest_size=4).hexdigest()


def record_of(log: Path) -> Record | None:
    """Return the record of the selection that wrote this log, if one did. A damaged one is empty."""
    if not OWN_NAME.fullmatch(log.name) or not (path := beside(log, RECORD)).is_file():
        return None
    try:
        stored = json.loads(path.read_bytes())
        if stored["format_version"] <= FORMAT_VERSION:
            return _from_json(stored)
    except (ValueError, LookupError, TypeError, AttributeError):
        return Record()
    raise InputError(f"{path} is in a newer format. Upgrade ranksel.")


def record_of_any(path: Path) -> Record | None:
    """Do the same for a link to a log, or for a copy beside it under any name."""
    path = path.resolve()
    if (record := record_of(path)) is None and path.is_file() and path.with_name(RECORD).is_file():
        with suppress(InputError):
            return record_of(path.with_name(OBSERVATIONS)) if has_log_header(open_sheet(path)) else None
    return record


def beside(log: Path, name: str) -> Path:
    """Return the path of another of the files that go with this log."""
    number, (stem, suffix) = OWN_NAME.fullmatch(log.name), name.split(".")
    return log.with_name(f"{stem}{(number and number[1]) or ''}.{suffix}")


def has_log_header(sheet: Sheet) -> bool:
    """Return whether a table looks like a copy of a selection's log."""
    return {tidy(cell).casefold() for cell in next(iter(sheet.rows()), ())} > set(COLUMNS)


def _from_json(stored: dict[str, Any]) -> Record:
    dropped = (stored.get("settings") or {}).get("dropped", [])
    record = TypeAdapter(Record).validate_python(stored | {"dropped": dropped})
    if record.description and not record.description.is_sound(len(record.arms)):
        raise ValueError("the description is not of these arms")
    stand_ins = record.config.on_failure
    if isinstance(stand_ins, dict) and not all(abs(each) <= LARGEST for each in stand_ins.values()):
        raise ValueError("no result can be as large as what stands in for one")
    if record.settings and not isinstance(family := record.settings.family or "normal", str):
        # A simulator's outputs are normal unless it says otherwise.
        families = dict.fromkeys(record.settings.question.outputs, "normal") | dict(family)
        return replace(record, settings=replace(record.settings, family=families))
    return record
