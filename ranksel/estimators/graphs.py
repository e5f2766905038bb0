"""Similarity graphs: given, or built from the features by (2.2) to (2.4) of Sun (2019)."""

from abc import abstractmethod
from typing import Annotated, Any, ClassVar, TypeAlias

import numpy as np
from pydantic import Field

from ranksel.core.amounts import LARGEST
from ranksel.core.arrays import Floats, Ints
from ranksel.core.component import Component
from ranksel.core.errors import InputError
from ranksel.core.fields import Many
from ranksel.core.registry import Registry
from ranksel.problems.base import Setting
from ranksel.problems.features import Numbers, as_matrix
from ranksel.problems.parameters import Parameters

MOST_EDGES = 10_000_000
# A level of a category is the neighbour of at most so many on each side.
MOST_LINKED_LEVELS = 10
# Similarities below exp(-this) are left out, which keeps a large graph sparse. They are under 1e-15.
FAINTEST = 35.0
Size: TypeAlias = Annotated[float, Field(ge=0, le=LARGEST)]
Edges: TypeAlias = tuple[Ints, Floats]


class Graph(Component):
    @abstractmethod
    def edges(self, setting: Setting) -> Edges:
        """Pairs of different arms, each pair once, and their similarities."""

    def similarities(self, setting: Setting) -> Any:
        """S, as a symmetric sparse matrix."""
        from scipy.sparse import coo_array

        pairs, weights = self.edges(setting)
        upper = coo_array((weights, (pairs[:, 0], pairs[:, 1])), (setting.arms, setting.arms))
        return (upper + upper.T).tocsr()


def check_matrix(matrix: Floats, arms: int) -> Edges:
    """A full matrix's edges. Its diagonal has no effect."""
    if matrix.shape != (arms, arms):
        raise InputError(
            f"the graph's size is {matrix.shape[0]} by {matrix.shape[1]}, and there are {arms} arms. "
            "Give a row and a column for each arm, or list pairs under `type: edges`."
        )
    if (matrix < 0).any():
        i, j = np.argwhere(matrix < 0)[0]
        raise InputError(f"row {i + 1}, column {j + 1} is {matrix[i, j]:g}. A similarity cannot be negative.")
    if (uneven := ~np.isclose(matrix, matrix.T, 1e-9, 0)).any():
        i, j = np.argwhere(uneven)[0]
        raise InputError(
            f"the graph is not symmetric: row {i + 1}, column {j + 1} is {matrix[i, j]:g}, and row {j + 1}, "
            f"column {i + 1} is {matrix[j, i]:g}. Make them equal."
        )
    pairs = np.argwhere(np.triu(matrix, 1))
    return pairs, matrix[pairs[:, 0], pairs[:, 1]]


class Matrix(Graph):
    """Every similarity. A bare matrix or file name stands for this."""

    values: Numbers
    """A symmetric matrix with a row for each arm, or a CSV or .npy file."""

    def edges(self, setting: Setting) -> Edges:
        return check_matrix(as_matrix(self.values), setting.arms)


class EdgeList(Graph):
    """The similar pairs alone, for a large sparse graph."""

    pairs: Numbers
    """Rows of two arms' places, from 1, and their similarity (by default 1); or a CSV or .npy file."""

    def edges(self, setting: Setting) -> Edges:
        rows = as_matrix(self.pairs)
        if rows.shape[1] not in (2, 3):
            raise InputError("each row needs two arms' places, and may add their similarity.", "pairs")
        places, weights = (
            np.sort(rows[:, :2], axis=1),
            rows[:, 2] if rows.shape[1] == 3 else np.ones(len(rows)),
        )
        _, first, copy_of = np.unique(places, axis=0, return_index=True, return_inverse=True)
        faults = {
            f"an arm's place must be a whole number from 1 to {setting.arms}": (
                (places % 1 != 0) | (places < 1) | (places > setting.arms)
            ).any(axis=1),
            "a similarity cannot be negative": weights < 0,
            "this pair is also given with another similarity, and a graph is symmetric": weights
            != weights[first][copy_of],
        }
        for fault, rows_at_fault in faults.items():
            if rows_at_fault.any():
                raise InputError(f"in row {rows_at_fault.argmax() + 1}, {fault}.", "pairs")
        first = first[places[first, 0] != places[first, 1]]
        return places[first].astype(np.int64) - 1, weights[first]


class Neighbours(Graph):
    """Arms that are one step apart in one parameter. If that leaves islands, each arm's nearest are added."""

    def edges(self, setting: Setting) -> Edges:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        parameters, arms = setting.predictors("a graph of neighbours"), setting.arms
        pairs = np.concatenate([_steps_along(parameters, at) for at in range(len(parameters))])
        if connected_components(coo_array((np.ones(len(pairs)), tuple(pairs.T)), (arms, arms)))[0] > 1:
            pairs = np.r_[pairs, _nearest(parameters.sites().coordinates, min(2 * len(parameters) + 2, 12))]
        pairs = np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]], axis=1), axis=0)
        return pairs, np.ones(len(pairs))


def _steps_along(parameters: Parameters, at: int) -> Ints:
    """Return the pairs of arms that differ only in this parameter, by one value or in their category."""
    others = np.array([each.places for place, each in enumerate(parameters) if place != at], np.int64)
    others = others.reshape(-1, len(parameters[at].places))
    order, found = np.lexsort([parameters[at].places, *others]), []
    for step in range(1, min(parameters[at].width, MOST_LINKED_LEVELS) + 1):
        pairs = np.column_stack([order[:-step], order[step:]])
        found.append(pairs[(others[:, pairs[:, 0]] == others[:, pairs[:, 1]]).all(axis=0)])
    return np.concatenate(found)


def _nearest(points: Floats, size: int) -> Ints:
    from scipy.spatial import KDTree

    nearest = KDTree(points).query(points, min(size + 1, len(points)))[1]
    return np.column_stack([np.repeat(np.arange(len(points)), nearest.shape[1]), nearest.ravel()])


class Epsilon(Graph):
    """Arms whose features are within a Euclidean distance are similar."""

    radius: Size
    """The distance, itself included."""
    weight: Size = 1.0
    """Their similarity."""

    def edges(self, setting: Setting) -> Edges:
        pairs = _near_pairs(_features(setting), self.radius * (1 + 1e-12), 2)
        return pairs, np.full(len(pairs), self.weight)


class Fading(Graph):
    power: ClassVar[int]

    rate: Many[Size]
    """How fast similarity fades: one rate, or one for each feature."""

    def edges(self, setting: Setting) -> Edges:
        features = _features(setting)
        if len(self.rate) not in (1, features.shape[1]):
            raise InputError(f"there are {len(self.rate)} rates for {features.shape[1]} features.", "rate")
        points = features * np.array(self.rate) ** (1 / self.power)
        pairs = _near_pairs(points, FAINTEST ** (1 / self.power), self.power)
        distances = sum(
            np.abs(column[pairs[:, 0]] - column[pairs[:, 1]]) ** self.power for column in points.T
        )
        return pairs, np.exp(-distances)


class Gaussian(Fading):
    """exp(-Σ rate · difference²) over the features."""

    power = 2


class Exponential(Fading):
    """exp(-Σ rate · |difference|) over the features."""

    power = 1


def _features(setting: Setting) -> Floats:
    if setting.feature_matrix is None:
        raise InputError("this graph is built from the problem's `features`. Add them.")
    return setting.feature_matrix


def _near_pairs(points: Floats, radius: float, norm: int) -> Ints:
    from scipy.spatial import KDTree

    tree = KDTree(points)
    if len(points) ** 2 > 2 * MOST_EDGES and tree.count_neighbors(tree, radius, norm) > 2 * MOST_EDGES:
        raise InputError(
            f"this graph has more than {MOST_EDGES:,} edges. Lower its radius, or raise its rate."
        )
    return np.asarray(tree.query_pairs(radius, norm, output_type="ndarray"))


GRAPHS = Registry(
    "graph",
    "graphs",
    Graph,
    {
        name: f"{__name__}:{kind.__name__}"
        for name, kind in {
            "matrix": Matrix,
            "edges": EdgeList,
            "neighbours": Neighbours,
            "epsilon": Epsilon,
            "gaussian": Gaussian,
            "exponential": Exponential,
        }.items()
    },
    bare=("matrix", "values"),
)
