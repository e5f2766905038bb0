"""What work is, and what does it."""

from collections.abc import Generator, Sequence
from typing import Any, ClassVar, Protocol, Self, TypeAlias

# A piece's place among the pieces, and what it computed.
Computed: TypeAlias = tuple[int, Any]


class Piece(Protocol):
    """All that a worker is sent. Many pieces share a trial, which may hold the user's code and files."""

    @property
    def trial(self) -> Any: ...

    def of_trial(self, trial: Any) -> Self: ...

    def compute(self) -> Any: ...


class Workers(Protocol):
    start_up_seconds: ClassVar[float]

    def count(self, pieces: int, seconds: float) -> int:
        """The cores to use for so many pieces, which would take one core so long."""

    def compute(self, pieces: Sequence[Piece], cores: int) -> Generator[Computed, None, None]:
        """Every piece, as it finishes."""
