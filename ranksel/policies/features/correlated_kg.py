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
from ranksel.core.jit import inlined, kernel
from ranksel.estimators.base import Estimates
from ranksel.maths.normal_loss import log_expected_excess
from ranksel.policies.base import Policy, as_the_rule_saw
from ranksel.policies.sequential import SequentialPolicy
from ranksel.problems.base import Mean
from ranksel.problems.features import Numbers, as_matrix
from ranksel.questions.best import Best

# Each step works the posterior out anew.
MOST_ARMS = 500
Positive = Annotated[float, Field(gt=0, le=1e20)]


class CorrelatedKg(SequentialPolicy):
    """The knowledge gradient under a joint normal prior, so that a sample of one arm teaches about others."""

    questions = (Best,)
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
        return _log_gradients(*self._posterior(arms), arms.variances)

    def final_values(self, block: Block) -> Estimates:
        if block.task.deltas:
            return as_the_rule_saw(self.view_of(block))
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
        """Its means and covariances, by replication first."""
        prior, size = self._prior_covariance(arms.task), arms.shape[1]
        means = np.full((size, len(prior)), arms.task.sign * np.array(self.prior_mean), np.float64)
        covariances = np.tile(prior, (size, 1, 1))
        precisions = np.minimum(arms.counts / arms.variances, 1e10 / (prior.max() or 1))
        _condition(means, covariances, arms.means, precisions)
        return means, covariances


@kernel
def _condition(means: Floats, covariances: Floats, observed: Floats, precisions: Floats) -> None:
    """Update the belief in place by each arm's sample mean in turn, as if that were one precise sample."""
    size, arms = means.shape
    column = np.empty(arms)
    for r in range(size):
        for x in range(arms):
            precision = precisions[x, r]
            root = math.sqrt(precision / (1.0 + precision * max(covariances[r, x, x], 0.0)))
            surprise = root * (observed[x, r] - means[r, x])
            for i in range(arms):
                column[i] = root * covariances[r, x, i]
            for i in range(arms):
                load = column[i]
                if load != 0.0:
                    means[r, i] += load * surprise
                    for j in range(arms):
                        covariances[r, i, j] -= load * column[j]


@kernel
def _log_gradients(means: Floats, covariances: Floats, variances: Floats) -> Floats:
    """Their Algorithm 2: log Σ (b_next - b) f(-|c|) over the corners c, but for a constant."""
    size, arms = means.shape
    found, a, b, corners = np.empty((arms, size)), np.empty(arms), np.empty(arms), np.empty(arms)
    for r in range(size):
        for x in range(arms):
            spread = math.sqrt(variances[x, r] + max(covariances[r, x, x], 0.0))
            for i in range(arms):
                a[i], b[i] = means[r, i], covariances[r, x, i] / spread
            largest, total = -math.inf, 0.0
            for k in range(1, _keep_envelope(a, b, corners)):
                term = log_expected_excess(a[k] - a[k - 1], b[k] - b[k - 1])
                scale = math.exp(-abs(term - largest)) if term > -math.inf else 0.0
                largest, total = (term, total * scale + 1.0) if term > largest else (largest, total + scale)
            found[x, r] = largest + math.log(total)
    return found


@kernel
def _keep_envelope(a: Floats, b: Floats, corners: Floats) -> int:
    """Their Algorithm 1. Puts the lines a + bz that are ever on top first, by slope, and counts them."""
    _sort_by(b, a)
    top = -1
    for i in range(len(a)):
        corner = -math.inf
        while top >= 0:
            if b[i] == b[top]:
                corner = math.inf if a[i] <= a[top] else -math.inf
            else:
                corner = (a[top] - a[i]) / (b[i] - b[top])
            if corner > corners[top]:
                break
            top -= 1
        if corner < math.inf:
            top += 1
            a[top], b[top], corners[top] = a[i], b[i], corner if top else -math.inf
    return top + 1


@inlined
def _sort_by(keys: Floats, values: Floats) -> None:
    """Shell's sort, in place. On a few arms `argsort` would spend most of its time allocating."""
    gap = len(keys)
    while gap > 1:
        gap = gap // 3 if gap > 8 else 1
        for i in range(gap, len(keys)):
            key, value, j = keys[i], values[i], i
            while j >= gap and keys[j - gap] > key:
                keys[j], values[j], j = keys[j - gap], values[j - gap], j - gap
            keys[j], values[j] = key, value
