"""z = (I + λL)⁻¹ y for a graph's Laplacian L = D - S: (2.7) of Sun (2019)."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ranksel.core.arrays import Floats

MOST_DENSE_ARMS = 500
# A sparse factor has at most about as many entries as the matrix's band. Past this many, iterate instead.
MOST_BAND_ENTRIES = 20_000_000


class Smoother:
    def __init__(self, similarities: Any, penalty: float, weights: Floats | float = 1.0) -> None:
        from scipy.sparse import diags_array

        self.system = (
            diags_array(weights + penalty * similarities.sum(axis=1)) - penalty * similarities
        ).tocsr()

    def __getstate__(self) -> dict[str, Any]:
        return {"system": self.system}  # a factor cannot be pickled

    def __call__(self, values: Floats) -> Floats:
        """For each column. A constant passes unchanged, so it is taken out to keep the digits."""
        level = values.mean(axis=0)
        return np.ascontiguousarray(self.solve(values - level) + level)

    @cached_property
    def solve(self) -> Callable[[Floats], Floats]:
        """The inverse of the system, whose I gives way to any `weights`."""
        from scipy.sparse.csgraph import reverse_cuthill_mckee
        from scipy.sparse.linalg import splu

        if (arms := self.system.shape[0]) <= MOST_DENSE_ARMS:
            return np.linalg.inv(self.system.toarray()).__matmul__
        places, (rows, columns) = np.argsort(reverse_cuthill_mckee(self.system, True)), self.system.nonzero()
        if arms * int(np.abs(places[rows] - places[columns]).max()) > MOST_BAND_ENTRIES:
            return self._iterate
        factor = splu(self.system.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        return factor.solve  # type: ignore[no-any-return]

    def _iterate(self, values: Floats) -> Floats:
        """Conjugate gradients, in about the square root of the steps of the chapter's Algorithm 1."""
        from scipy.sparse import diags_array
        from scipy.sparse.linalg import cg

        jacobi = diags_array(1 / self.system.diagonal())
        return np.column_stack([cg(self.system, column, rtol=1e-13, M=jacobi)[0] for column in values.T])
