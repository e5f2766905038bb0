"""A selection's arms, as its record lists them: enough to read its saved calls as it does."""

from collections.abc import Sequence
from contextlib import suppress
from hashlib import blake2b
from typing import Any, NamedTuple

from pydantic_core import to_json

from ranksel.decisions.live.numbering import numbers_for
from ranksel.decisions.saved.call_log import CallLog, Failed, Saved
from ranksel.decisions.saved.respelling import with_arms_restored
from ranksel.decisions.saved.seeds import Seeds
from ranksel.problems.simulators.simulator import Simulator
from ranksel.tables.sheets import tidy
from ranksel.user_code.fingerprint import fingerprint

MOST_RECORDED = 10_000


class Roster(NamedTuple):
    names: Sequence[str]
    # A digest of each arm's parameters, or none where there are too many arms to record.
    digests: Sequence[str]
    seed: int
    is_paired: bool

    @classmethod
    def of(cls, problem: Simulator, names: Sequence[str], seed: int) -> "Roster":
        digests = list(map(_digest, problem.parameters)) if len(names) <= MOST_RECORDED else []
        return cls(names, digests, seed, problem.is_paired)

    @classmethod
    def recorded_in(cls, origin: dict[str, Any]) -> "Roster | None":
        with suppress(LookupError, TypeError, ValueError, AttributeError):
            arms, is_paired = origin["arms"], origin["settings"]["paired"]
            return cls(list(arms), list(arms.values()), int(origin["seed"]), is_paired)
        return None

    def record(self) -> dict[str, Any]:
        return {"seed": self.seed, "arms": self._by_name()} if self.digests else {}

    def altered_since(self, before: "Roster") -> list[str]:
        """The arms that have kept their names, but not their parameters."""
        earlier = before._by_name()
        return [name for name, each in self._by_name().items() if earlier.get(name, each) != each]

    def restored(self, log: CallLog) -> CallLog:
        """With the names put right that a spreadsheet has saved as numbers."""
        calls = with_arms_restored(log.calls, self.names, self._seeds)
        if not (changed := [new for old, new in zip(log.calls, calls, strict=True) if old.arm != new.arm]):
            return log
        note = (
            f"Some arms' names had been saved as numbers. {len(changed):,} call(s) were given back to "
            f"their arms, such as {changed[0].arm!r}, by their seeds."
        )
        return CallLog(calls, [*log.notes, note])

    def renumbered(self, calls: list[Saved], failures: list[Failed]) -> tuple[list[Saved], list[Failed]]:
        """With the numbers that the selection goes by."""
        places = {tidy(name): at for at, name in enumerate(self.names)}
        both: list[Saved | Failed] = [*calls, *failures]
        known = [(places[call.arm], call) for call in both if call.arm in places]
        numbers = iter(numbers_for(known, self._seeds))
        return (
            [call._replace(number=next(numbers)) if call.arm in places else call for call in calls],
            [call._replace(number=next(numbers)) if call.arm in places else call for call in failures],
        )

    @property
    def _seeds(self) -> Seeds:
        return Seeds(len(self.names), self.seed, self.is_paired)

    def _by_name(self) -> dict[str, str]:
        return dict(zip(map(tidy, self.names), self.digests, strict=False))


def _digest(parameters: dict[str, Any]) -> str:
    content = to_json(dict(sorted(parameters.items())), fallback=fingerprint)
    return blake2b(content, digest_size=4).hexdigest()
