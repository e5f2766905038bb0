"""A short call option, whose loss at each date has to be simulated."""

import numpy as np

DATES, VOLATILITY, STRIKE = 4, 0.1, 100.0


def outer(rng: np.random.Generator) -> np.ndarray:
    """A scenario: the price at each date."""
    return STRIKE * np.exp(np.cumsum(rng.normal(-(VOLATILITY**2) / 2, VOLATILITY, DATES)))


def inner(rng: np.random.Generator, prices: np.ndarray, date: int) -> float:
    """One payoff at expiry, a period after the last date, given the price at this date."""
    spread = VOLATILITY * np.sqrt(DATES - date)
    return max(prices[date] * np.exp(rng.normal(-(spread**2) / 2, spread)) - STRIKE, 0.0)
