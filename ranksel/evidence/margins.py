"""By how much one mean is claimed to be above another."""

from typing import NamedTuple


class Margin(NamedTuple):
    """The claim is that the high mean is above `ratio` times the low one, less the `offset`."""

    offset: float
    ratio: float = 1.0
    # Whether it is false where the two sides are exactly equal, as it is with an indifference.
    is_strict: bool = False

    @classmethod
    def beyond(cls, side: int, slope: float, intercept: float, is_strict: bool = False) -> "Margin":
        """Return that for a mean above a line in another mean if `side` is 1, and below it if -1."""
        return cls(-intercept, slope, is_strict) if side > 0 else cls(intercept / slope, 1 / slope, is_strict)

    @property
    def is_plain(self) -> bool:
        """Whether it is an indifference in the units of the means, for which there are quicker ways."""
        return self.ratio == 1 and self.offset >= 0
