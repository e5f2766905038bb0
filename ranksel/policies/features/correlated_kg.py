"""The knowledge gradient for correlated beliefs, of Frazier, Powell and Dayanik (2009).

The means have a normal prior, and so a normal posterior N(μ, Σ). One more sample of arm x moves μ by bZ,
where b = Σ e_x / √(v_x + Σ_xx) and Z is standard normal. Its knowledge gradient is E max(μ + bZ) - max μ,
which is a sum over the corners of the upper envelope of the lines μ_i + b_i z.
"""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from ranksel.blocks.arms import Arms
from ranksel.blocks.block import Block
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.fields import CountOrZero, Many
from ranksel.core.jit import kernel
from ranksel.estimators.base import Estimates
from ranksel.maths.normal_loss import log_expected_excess
from ranksel.policies.base import Policy
from ranksel.policies.sequential import SequentialPolicy
from ranksel.problems.base import Mean
from ranksel.problems.features import Numbers, as_matrix

# Each step solves for the posterior.
MOST_ARMS = 500
Positive = Annotated[float, Field(gt=0, le=1e20)]


class CorrelatedKg(SequentialPolicy):
    """The knowledge gradient under a joint normal prior, so that a sample of one arm teaches about others."""

    open_defaults = ("initial", "variances")

    initial: CountOrZero = 2
    """Samples of each arm at the start. If the problem states its sds, they are known and it takes none."""
    prior_mean: Many[Mean] = Field([0.0])
    """The prior's mean for each arm, or one for all."""
    covariance: Numbers | None = None
    """The prior's covariance matrix, or a file of it. By default it comes from a kernel on the features."""
    prior_sd: Positive = 1.0
    """The kernel is prior_sd² exp(-|x - y|² / (2 length_scale²)). With no features, arms are independent."""
    length_scale: Many[Positive] = Field([1.0])
    """One for each feature, or one for all."""

    def settled(self, task: Task) -> Policy:
        is_known = task.sds is not None and self.given_options().get("variances") != "sample"
        return (
            self.model_copy(update={"variances": "known", "initial": 0} | self.given_options())
            if is_known
            else self
        )

    def check(self, task: Task) -> None:
        if task.arms > MOST_ARMS:
            raise InputError(f"correlated_kg takes at most {MOST_ARMS} arms. Use `knowledge_gradient`.")
        super().check(task)
        sizes = {
            "prior_mean": task.arms,
            "length_scale": 1 if task.features is None else task.features.shape[1],
        }
        for option, size in sizes.items():
            if len(getattr(self, option)) not in (1, size):
                raise InputError(f"give one number, or {size}.", option)
        prior = self._prior_covariance(task)
        if (
            prior.shape != (task.arms, task.arms)
            or not np.allclose(prior, prior.T)
            or np.linalg.eigvalsh(prior)[0] < -1e-8 * prior.max()
        ):
            raise InputError(
                f"give a symmetric, positive semi-definite matrix of {task.arms} rows.", "covariance"
            )

    def replications_a_block(self, task: Task) -> int:
        return max(1, min(1024, 2**18 // task.arms**2))

    def scores(self, arms: Arms) -> Floats:
        means, covariances = self._posterior(arms)
        spreads = np.sqrt(arms.variances.T + np.maximum(covariances.diagonal(axis1=1, axis2=2), 0))
        return _log_gradients(means, covariances / spreads[:, :, None]).T

    def final_values(self, block: Block) -> Estimates:
        means = self._posterior(self.view_of(block))[0].T
        return Estimates(np.ascontiguousarray(means), 1e-10 * np.abs(means).max(axis=0))

    def _prior_covariance(self, task: Task) -> Floats:
        if self.covariance is not None:
            return as_matrix(self.covariance)
        if task.features is None:
            return np.eye(task.arms) * self.prior_sd**2
        scaled = task.features / self.length_scale
        return np.asarray(self.prior_sd**2 * np.exp(-0.5 * ((scaled[:, None] - scaled) ** 2).sum(axis=2)))

    def _posterior(self, arms: Arms) -> tuple[Floats, Floats]:
        """By replication first. With W² the precisions of the sample means, the gain is ΣW (I + WΣW)⁻¹."""
        prior, centres = self._prior_covariance(arms.task), arms.task.sign * np.array(self.prior_mean)
        roots = np.sqrt(np.minimum(arms.counts / arms.variances, 1e10 / (prior.max() or 1))).T[:, :, None]
        loads = roots * prior
        gains = np.linalg.solve(np.eye(len(prior)) + loads * roots.transpose(0, 2, 1), loads).transpose(
            0, 2, 1
        )
        return centres + (gains @ (roots * (arms.means.T - centres)[:, :, None]))[
            ..., 0
        ], prior - gains @ loads


@kernel
def _log_gradients(means: Floats, moves: Floats) -> Floats:
    """Their Algorithms 1 and 2: log Σ (b_next - b) f(-|c|) over the corners c, but for a constant."""
    size, arms = means.shape
    found, lines, corners = np.full((size, arms), -np.inf), np.empty(arms, np.int64), np.empty(arms)
    for r in range(size):
        a = means[r]
        for x in range(arms):
            b, top = moves[r, x], -1
            for i in np.argsort(b):
                corner = -math.inf
                while top >= 0:
                    last = lines[top]
                    is_parallel = b[i] == b[last]
                    corner = (
                        (math.inf if a[i] <= a[last] else -math.inf)
                        if is_parallel
                        else (a[last] - a[i]) / (b[i] - b[last])
                    )
                    if corner > corners[top]:
                        break
                    top -= 1
                if corner < math.inf:
                    top += 1
                    lines[top], corners[top] = i, corner if top else -math.inf
            for k in range(1, top + 1):
                rise = b[lines[k]] - b[lines[k - 1]]
                found[r, x] = np.logaddexp(found[r, x], log_expected_excess(abs(corners[k]) * rise, rise))
    return found
