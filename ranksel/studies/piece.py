"""What a worker computes. It imports nothing of specs or folders, so that a worker starts sooner."""

import time
from dataclasses import replace
from typing import Any, NamedTuple

from ranksel.store.outcomes import encode_part
from ranksel.studies.totals import Timing, Totals
from ranksel.studies.trial import Trial


class Piece(NamedTuple):
    """A block of a job's replications: all that a worker is sent."""

    trial: Trial
    cell: dict[str, str | float]
    replications: range
    padding: tuple[str, ...] | None

    def of_trial(self, trial: Any) -> "Piece":
        return self._replace(trial=trial)

    def compute(self) -> tuple[bytes, dict[float, Totals]]:
        """The part's file, and its totals by budget or delta."""
        started = time.process_time()
        by_mark = self.trial.run(self.replications)
        seconds = time.process_time() - started
        part = encode_part(self.cell, self.trial.task.mark, by_mark, self.padding)
        timing = Timing(len(self.replications), seconds)
        return part, {mark: replace(Totals.of(each), timing=timing) for mark, each in by_mark.items()}
