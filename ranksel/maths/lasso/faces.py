"""The signed features that can be in a support together: those on one face of their convex hull."""

from functools import lru_cache

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.jit import kernel
from ranksel.maths.glm.model import span_of

# Beyond these the hull costs more than it saves, and every support is taken to be possible.
MOST_RANK, MOST_FEATURES = 6, 1000


def facet_masks(columns: Floats) -> Ints:
    """For feature j with each sign, at 2j and 2j + 1: a bit for each facet that it lies on."""
    return _facet_masks(columns.tobytes(), len(columns))


@lru_cache(maxsize=8)
def _facet_masks(content: bytes, features: int) -> Ints:
    from scipy.spatial import ConvexHull, QhullError

    basis, anywhere = (
        span_of(np.frombuffer(content).reshape(features, -1)),
        np.ones((2 * features, 1), np.int64),
    )
    if not 2 <= basis.shape[1] <= MOST_RANK or features > MOST_FEATURES:
        return anywhere
    points = np.stack([basis, -basis], axis=1).reshape(2 * features, -1)
    try:
        planes = np.unique(ConvexHull(points).equations.round(12), axis=0)
    except QhullError:
        return anywhere
    lies_on = points @ planes[:, :-1].T >= -planes[:, -1] * (1 - 1e-7)
    return np.packbits(np.pad(lies_on, ((0, 0), (0, -len(planes) % 64))), axis=1).view(np.int64)


@kernel
def walls_of(masks: Ints, support: Ints) -> Ints:
    """The support's members, which can leave it, and the signed features that can join it."""
    found = np.zeros(len(masks), np.bool_)
    for word in range(masks.shape[1]):
        shared = -1
        for member in support:
            shared &= masks[member, word]
        for wall in range(len(masks) if shared else 0):
            found[wall] |= (masks[wall, word] & shared) != 0
    for member in support:
        found[member], found[member ^ 1] = True, False
    return np.flatnonzero(found)
