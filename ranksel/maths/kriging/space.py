"""The box that a surface lies over, with its grid of candidate points."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from ranksel.core.arrays import Floats


@dataclass(frozen=True)
class Space:
    names: tuple[str, ...]
    lows: Floats
    highs: Floats
    # Grid points along each axis.
    sizes: tuple[int, ...]

    @property
    def diameter(self) -> float:
        return float(np.linalg.norm(self.highs - self.lows))

    @cached_property
    def grid(self) -> Floats:
        """A row for each point, in rising order."""
        return self._lattice(self.sizes)

    @cached_property
    def volumes(self) -> Floats:
        """The trapezoid rule's weight for each grid point."""
        steps = (self.highs - self.lows) / (np.array(self.sizes) - 1)
        axes = [
            step * np.r_[0.5, np.ones(size - 2), 0.5] for step, size in zip(steps, self.sizes, strict=True)
        ]
        return np.ravel(reduce(np.multiply.outer, axes))

    def even_design(self, count: int) -> Floats:
        """The largest lattice that fits, ends included, and then the grid points furthest from the rest."""
        side = int(count ** (1 / len(self.names)) + 1e-9)
        points = list(
            self._lattice((side,) * len(self.names)) if side > 1 else [(self.lows + self.highs) / 2]
        )
        if len(points) < count:
            scaled = self.grid / (self.highs - self.lows)
            nearest = reduce(np.minimum, (self._squares(scaled, point) for point in points))
            while len(points) < count:
                points.append(self.grid[np.argmax(nearest >= nearest.max() * (1 - 1e-9))])
                nearest = np.minimum(nearest, self._squares(scaled, points[-1]))
        return np.array(points)

    def _squares(self, scaled: Floats, point: Floats) -> Floats:
        return np.asarray(((scaled - point / (self.highs - self.lows)) ** 2).sum(axis=1))

    def _lattice(self, sizes: tuple[int, ...]) -> Floats:
        axes = map(np.linspace, self.lows, self.highs, sizes)
        return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(sizes))


def squared_distances(first: Floats, second: Floats) -> Floats:
    """Between the rows of two stacks of points."""
    axes = range(first.shape[-1])
    return np.asarray(sum((first[..., :, None, axis] - second[..., None, :, axis]) ** 2 for axis in axes))
