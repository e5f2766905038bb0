"""Planning from a fitted GLM: what (7) needs at the estimates, and batches by the finite-budget criterion."""

from typing import NamedTuple

import numpy as np

from ranksel.blocks.block import Block
from ranksel.core.arrays import Floats, Ints
from ranksel.estimators.glm import GlmFit
from ranksel.maths.glm.model import floored

# Variances, informations and gaps count as at least this share of the replication's largest.
FLOOR = 1e-6
# A batch is planned in this many parts.
PARTS = 4
# The criterion is taken at this multiple of the counts so far, looking ahead of the batch.
HORIZON = 2.0


class PlugIn(NamedTuple):
    basis: Floats
    informations: Floats
    gaps: Floats
    leaders: Ints

    @classmethod
    def at(cls, block: Block, variances: Floats) -> "PlugIn":
        assert isinstance(block.task.estimation, GlmFit)
        model, estimates = block.task.estimation.model, block.estimates()
        _, slopes = model.respond(block.task.sign * estimates.values)
        informations = floored(slopes**2 / floored(variances, FLOOR), FLOOR)
        gaps = floored(estimates.values.max(axis=0) - estimates.values - estimates.width, FLOOR)
        return cls(model.basis, informations, gaps, block.best_by(estimates))


def plan_batch(block: Block, variances: Floats, size: int) -> Floats:
    """Quotas for a batch. Each part goes where the criterion falls fastest, given the counts so far.

    Rival j's term is Φ(-gap_j / q_j), q_j being the sd of its fitted gap. Plugging an estimate in would
    abandon a rival that ties with the leader, whose term no sample moves. So the term is integrated over
    all gaps beyond the estimate, which gives it the slope φ(gap_j / q_j) in q_j.
    """
    basis, informations, gaps, leaders = PlugIn.at(block, variances)
    contrasts = basis[leaders, None] - basis  # (replications, arms, features)
    is_rival = np.abs(contrasts).sum(axis=2) > 1e-12
    quotas = np.zeros(block.shape)
    for _ in range(PARTS):
        weights = ((block.tally.counts + quotas) * informations).T
        loads = contrasts @ np.linalg.inv(basis.T * weights[:, None] @ basis)
        spreads = np.where(is_rival, np.einsum("rja,rja->rj", loads, contrasts), 1.0)
        squares = np.where(is_rival, HORIZON * gaps.T**2 / spreads, 1e300)
        pulls = np.exp((squares.min(axis=1, keepdims=True) - squares) / 2) / np.sqrt(spreads)
        focus = (loads * pulls[:, :, None]).transpose(0, 2, 1) @ loads
        falls = informations * np.einsum("ria,ia->ir", basis @ focus, basis)
        steepest = falls >= falls.max(axis=0) * (1 - 1e-6)
        quotas += steepest * (size / PARTS / steepest.sum(axis=0))
    return quotas
