"""One replication's likelihood under a GLM: its average over a prior, and its largest value in a half-space.

The loss is the log likelihood's shortfall from that of the arms' own means. It must be convex.
"""

import math
from dataclasses import dataclass

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.maths.families import mean_range, rate_functions, unit_variances
from ranksel.maths.glm.model import Model

# The links under which each family's loss is convex in the predictor.
CONVEX_LINKS = {
    "normal": ("identity",),
    "bernoulli": ("logit", "probit", "log", "identity"),
    "poisson": ("log", "identity"),
    "exponential": ("negative_inverse", "log"),
}
# A minimum counts as found at this Newton decrement, and is then taken to be lower by the slack.
CONVERGED, SLACK = 1e-7, 0.01
MOST_STEPS, MOST_HALVINGS = 60, 25


@dataclass(frozen=True)
class Likelihood:
    """The sampled arms' predictors are `centre + loads @ u`, for whitened coefficients u."""

    model: Model
    counts: Floats
    means: Floats
    centre: Floats
    loads: Floats

    def losses(self, predictors: Floats) -> Floats:
        """Return the loss for each row of predictors, which is infinite where a mean is impossible."""
        code, (fitted, _) = self.model.family.code, self.model.respond(predictors)
        low, high = mean_range(code)
        is_valid = (low < fitted) & (fitted < high)
        own = np.broadcast_to(self.means, fitted.shape).flatten()
        divergences = rate_functions(code, own, np.where(is_valid, fitted, 0.5).ravel())[0]
        return np.where(is_valid.all(axis=1), divergences.reshape(fitted.shape) @ self.counts, np.inf)

    def mixture_loss(self, squared_norm: float, eigenvalues: Floats) -> float:
        """Return an upper bound on minus the log of the likelihood's average over the prior.

        That is E[loss] + KL(q, prior), for q uniform on a ball of the whitened coefficients. `squared_norm`
        is that of the fitted coefficients, and the `eigenvalues` are those of their information.
        """
        size = len(eigenvalues)
        radius = (size + 2) ** 0.25
        reach = radius * np.linalg.norm(self.loads, axis=1)
        middle, up, down = self.losses(self.centre + np.outer([0, 1, -1], reach))
        expected_loss = middle + ((up + down) / 2 - middle) / math.sqrt(size + 2)
        log_volume = size / 2 * math.log(math.pi * radius**2) - math.lgamma(size / 2 + 1)
        entropy = log_volume - np.log(eigenvalues).sum() / 2
        second_moment = squared_norm + radius**2 / (size + 2) * (1 / eigenvalues).sum()
        # The prior mixes normals with the variances 4^k, of which the one that suits best is kept.
        k = round(math.log(second_moment / size, 4))
        log_prior = -size / 2 * math.log(2 * math.pi * 4.0**k) - second_moment / 4.0**k / 2
        log_weight = -math.log(2 * (abs(k) + 1) * (abs(k) + 2))
        return float(expected_loss - entropy - log_prior - log_weight)

    def least_losses(self, contrasts: Floats, leads: Floats, wanted: float) -> Floats:
        """Return lower bounds on the loss where lead + contrast · u ≤ 0, one for each row.

        Each is the least of loss + ν (lead + contrast · u) over all u, with a ν ≥ 0 that is about large
        enough to show a loss of `wanted`. Where that least value is not found, the bound is minus infinity.
        """
        lengths = np.linalg.norm(contrasts, axis=1) + 1e-100
        rise = max(wanted - self.losses(self.centre[None])[0], 1.0)
        multipliers = np.clip(leads / lengths, 0, 1.1 * math.sqrt(2 * rise)) / lengths
        return np.asarray(self._least_tilted(multipliers[:, None] * contrasts) + multipliers * leads)

    def _least_tilted(self, tilts: Floats) -> Floats:
        """Minimise loss + tilt · u for each row, by Fisher's scoring with steps that are halved as needed."""
        found, rows, points = np.full(len(tilts), -np.inf), np.arange(len(tilts)), np.zeros(tilts.shape)
        values = np.full(len(tilts), self.losses(self.centre[None])[0])
        for _ in range(MOST_STEPS):
            steps, decrements = self._newton(points, tilts[rows])
            found[rows[decrements < CONVERGED]] = values[decrements < CONVERGED] - SLACK
            has_fallen = np.zeros(len(rows), bool)
            for halvings in range(MOST_HALVINGS):
                if not len(at := np.flatnonzero(~has_fallen & (decrements >= CONVERGED))):
                    break
                tried = points[at] - steps[at] / 2**halvings
                new = self.losses(self.centre + tried @ self.loads.T) + (tilts[rows[at]] * tried).sum(axis=1)
                is_lower = new < values[at]
                at = at[is_lower]
                points[at], values[at], has_fallen[at] = tried[is_lower], new[is_lower], True
            rows, points, values = rows[has_fallen], points[has_fallen], values[has_fallen]
            if not len(rows):
                break
        return found

    def _newton(self, points: Floats, tilts: Floats) -> tuple[Floats, Floats]:
        fitted, slopes = self.model.respond(self.centre + points @ self.loads.T)
        pulls = self.counts * slopes / unit_variances(self.model.family.code, fitted)
        gradients = (pulls * (fitted - self.means)) @ self.loads + tilts
        informations = (self.loads.T * (pulls * slopes)[:, None]) @ self.loads
        ridges = (
            1e-10 * (1 + np.trace(informations, axis1=1, axis2=2))[:, None, None] * np.eye(points.shape[1])
        )
        steps = np.linalg.solve(informations + ridges, gradients[..., None])[..., 0]
        # At the edge of the means' range the information is vast, and the decrement small far from the least.
        return np.asarray(steps), np.maximum(
            (steps * gradients).sum(axis=1), 0.01 * (gradients**2).sum(axis=1)
        )
