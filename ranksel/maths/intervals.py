"""Confidence intervals."""

# Standard errors from the middle of a normal 95% interval to its ends.
Z_95 = 1.96


def proportion_interval(count: int, trials: int) -> tuple[float, float]:
    """Clopper and Pearson's 95% interval, which covers at least that often, at a count of 0 too."""
    from scipy.special import betaincinv

    low = betaincinv(count, trials - count + 1, 0.025) if count > 0 else 0.0
    high = betaincinv(count + 1, trials - count, 0.975) if count < trials else 1.0
    return float(low), float(high)
