"""A policy of your own: Thompson sampling that avoids the leader half of the time."""

import numpy as np
from pydantic import Field
from scipy.special import ndtri

from ranksel import Arms, SequentialPolicy


class Challenger(SequentialPolicy):
    """Sample the leader, or else the rival that wins a draw from the posterior."""

    leader_share: float = Field(0.5, gt=0, lt=1)
    """The chance of sampling the leader."""

    def scores(self, arms: Arms) -> np.ndarray:
        # Arrays have a row for each arm and a column for each replication.
        count, replications = arms.means.shape
        noise = ndtri(arms.uniforms(count))
        draws = arms.means + noise * np.sqrt(arms.variances / arms.counts)
        heads = arms.uniforms(1)[0] < self.leader_share
        draws[arms.leaders, np.arange(replications)] = np.where(heads, np.inf, -np.inf)
        return draws  # the highest score gets the next sample
