"""Bets on bounded values round by round: on two arms' differences, or on one arm against a level.

Each round multiplies the wealth by (1 + cy) / (1 + cm), where m is the most that the scaled value y could
average if the claim were false. In a fixed set, that is over the cases that are left.
"""

import math
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.jit import inlined, kernel
from ranksel.core.tally import Tally
from ranksel.evidence.base import NO_ALLIES, Allies, PairedEvidence, Weight
from ranksel.evidence.margins import Margin
from ranksel.evidence.mixture import EFFECTS, LARGEST_EFFECT, place_below, prior

STAKE_WEIGHTS = prior(1.5, 1.3)
# So many neighbouring stakes are summed over.
STAKES = 6
# Stands for the low arm where one arm is held against a level.
ALONE = -1
# An ally whose z²/2 is this far short of what is needed would add next to nothing.
NEGLIGIBLE = 2.0


class Betting(PairedEvidence):
    """Differences of two arms whose values lie in a range of this `width`, from the `least` on."""

    def __init__(self, width: float, least: float = 0.0, cases: float = math.inf) -> None:
        self.width, self.least, self.cases = width, least, cases

    def weigh_pairs(self, tally: Tally, highs: Ints, lows: Ints, margin: Margin, allies: Allies) -> Weight:
        shift = (1 - margin.ratio) * self.least if math.isfinite(self.least) else 0.0
        game = Game(
            -margin.offset, shift - margin.ratio * self.width, shift + self.width, self.cases, margin.ratio
        )
        return weigh_rounds(tally, highs, lows, game, allies)


class Game(NamedTuple):
    """The claim is that the mean difference is beyond the level, going from the worst to the best."""

    level: float
    worst: float
    best: float
    cases: float
    # What the low arm's values are multiplied by.
    ratio: float = 1.0


def weigh_rounds(tally: Tally, highs: Ints, lows: Ints, game: Game, allies: Allies = NO_ALLIES) -> Weight:
    assert tally.rounds
    if math.isinf(game.best - game.worst):
        return Weight(np.full(highs.shape, -np.inf), np.zeros(highs.shape))
    values, ends = tally.rounds.arrays
    has_holes = (tally.counts < ends.T).any()
    return Weight(
        *_weigh(values, ends, highs, lows, Game(*map(float, game)), NO_ALLIES if has_holes else allies)
    )


@kernel
def _weigh(values: Floats, ends: Ints, highs: Ints, lows: Ints, game: Game, allies: Allies) -> Floats:
    """Allies add their wealth with no margin, if they and the insider have all of the outsider's rounds."""
    found, scaled = np.zeros((2, len(highs), len(values))), np.empty(values.shape[2])
    strict = Game(0.0, game.worst, game.best, game.cases, 1.0)
    for r in range(len(values)):
        for pair in range(len(highs)):
            high, low = highs[pair, r], lows[pair, r]
            length = ends[r, high] if low == ALONE else min(ends[r, high], ends[r, low])
            evidence, statistic = _bet(values[r], high, low, length, game, -math.inf, scaled)
            insider, outsider = (high, low) if allies.are_high else (low, high)
            for rank in range(len(allies.arms) if length == ends[r, outsider] else 0):
                ally, least = allies.arms[rank, r], allies.enough[r] - NEGLIGIBLE
                if (
                    evidence < allies.enough[r]
                    and ends[r, ally] >= length
                    and ally not in (insider, outsider)
                ):
                    first, second = (ally, outsider) if allies.are_high else (outsider, ally)
                    added, own = _bet(values[r], first, second, length, strict, least, scaled)
                    evidence, statistic = np.logaddexp(evidence, added), max(statistic, own)
            found[0, pair, r], found[1, pair, r] = evidence, statistic
    return found


@inlined
def _bet(
    values: Floats, high: int, low: int, length: int, game: Game, least: float, scaled: Floats
) -> tuple[float, float]:
    """Return a lower bound on the log of the mixed wealth, and the log wealth of the best stake.

    There is no bet unless the rounds' z²/2 is above the `least`.
    """
    per_unit, size, lead, squares = 1 / (game.best - game.worst), 0, 0.0, 0.0
    level = max((game.level - game.worst) * per_unit, 0.0)
    for number in range(length):
        difference = values[high, number] - (0.0 if low == ALONE else game.ratio * values[low, number])
        if not math.isnan(difference):
            scaled[size] = value = (difference - game.worst) * per_unit
            size, lead, squares = size + 1, lead + (value - level), squares + (value - level) ** 2
    if not (lead > 0 and lead**2 > 2 * least * squares * (1 - size / game.cases)):
        return -math.inf, 0.0
    bet = lead / squares
    stake = bet / (1 - bet * level) if bet * level < 1 else LARGEST_EFFECT
    first = min(max(place_below(stake) - STAKES // 2, 0), len(EFFECTS) - STAKES)
    logs = _log_wealths(scaled[:size], level, game.cases, EFFECTS[first : first + STAKES])
    top, total = logs.max(), 0.0
    for at in range(STAKES):
        total += STAKE_WEIGHTS[first + at] * math.exp(logs[at] - top)
    return top + math.log(total), max(top, 0.0)


@inlined
def _log_wealths(scaled: Floats, level: float, cases: float, stakes: Floats) -> Floats:
    """In a fixed set a stake grows as the cases run out, since so does the lead over what is left."""
    logs, wealths, surplus = np.zeros(STAKES), np.ones(STAKES), 0.0
    for number, value in enumerate(scaled):
        left = 1.0 - number / cases
        most = min(max(level - surplus / (cases - number), 0.0), 1.0)
        for at in range(STAKES):
            wealths[at] *= (left + stakes[at] * value) / (left + stakes[at] * most)
        surplus += value - level
        if number % 32 == 31 or number == len(scaled) - 1:  # before the products can overflow
            for at in range(STAKES):
                logs[at], wealths[at] = logs[at] + math.log(wealths[at]), 1.0
    return logs
