"""What a worker computes. It imports nothing of specs or folders, so that a worker starts sooner."""

from typing import Any, NamedTuple

from ranksel.store.outcomes import encode_part
from ranksel.studies.totals import Totals
from ranksel.studies.trial import Trial


class Piece(NamedTuple):
    """A block of a job's replications: all that a worker is sent."""

    trial: Trial
    cell: dict[str, str | float]
    replications: range
    is_padded: bool

    def of_trial(self, trial: Any) -> "Piece":
        return self._replace(trial=trial)

    def compute(self) -> tuple[bytes, dict[float, Totals]]:
        """The part's file, and its totals by budget or delta."""
        by_mark = self.trial.run(self.replications)
        return encode_part(self.cell, self.trial.task.mark, by_mark, self.is_padded), {
            mark: Totals.of(each) for mark, each in by_mark.items()
        }
