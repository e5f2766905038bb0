"""What every figure provides. A figure draws one panel for each point of the sweep."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.component import Component
from ranksel.core.tally import Tally
from ranksel.estimators.base import Estimation
from ranksel.estimators.oracle import Oracle
from ranksel.policies.base import Policy
from ranksel.problems.base import Sampler

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Row: TypeAlias = dict[str, Any]

# Okabe and Ito's colours, then some of Tol's: both sets are made for colour-blind readers.
COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#332288",
    "#777777",
    "#882255",
    "#999933",
    "#000000",
    "#44AA99",
)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">", "*", "h")


class Look(NamedTuple):
    colour: str
    marker: str

    @classmethod
    def number(cls, place: int) -> "Look":
        return cls(COLOURS[place % len(COLOURS)], MARKERS[place % len(MARKERS)])


# Policies with these labels look the same in every figure. Others take the looks left over, in order.
USUAL_LOOKS = (
    "equal",
    "auto",
    "ocba",
    "bold",
    "ddoa",
    "knowledge_gradient",
    "mcei",
    "aoap",
    "top_two",
    "successive_rejects",
    "sequential_halving",
)
ALSO_USUAL = {
    "track_and_stop": 2,
    "glm_dynamic": 3,
    "uniform": 0,
    "max_mse": 1,
    "kdsk": 2,
    "temporal_exp2": 1,
    "temporal_exploit": 2,
    "best_mean": 3,
    "ucb": 4,
}


def looks_of(policies: Sequence[str]) -> dict[str, Look]:
    usual = {label: place for place, label in enumerate(USUAL_LOOKS)} | ALSO_USUAL
    places = {usual[label]: label for label in reversed(policies) if label in usual}
    free = (place for place in count() if place not in places)
    chosen = {label: place for place, label in places.items()}
    return {label: Look.number(chosen[label] if label in chosen else next(free)) for label in policies}


@dataclass(frozen=True)
class Panel:
    """The results at one point of the sweep."""

    title: str
    # Each policy's summary rows, by rising budget or falling delta.
    series: dict[str, list[Row]]
    arms: list[Row]
    looks: dict[str, Look]
    # What the figure gathered when the spec ran.
    data: dict[str, Floats] = field(default_factory=dict)
    # The point's swept values, and the column that tells a series' rows apart.
    labels: Row = field(default_factory=dict)
    across: str = "budget"

    def by_policy(self) -> list["Panel"]:
        return [
            replace(self, title=", ".join(filter(None, [self.title, policy])), series={policy: rows})
            for policy, rows in self.series.items()
        ]

    @property
    def rows(self) -> list[Row]:
        return [row for rows in self.series.values() for row in rows]

    def columns(self, policy: str, *names: str) -> list[Floats]:
        """A policy's values, with NaN for null."""
        return [np.array([row.get(name) for row in self.series[policy]], np.float64) for name in names]


class Study(NamedTuple):
    """What a figure may look at while a point of the sweep is run."""

    oracle: Oracle
    # By each policy's label.
    policies: dict[str, Policy]
    estimations: dict[str, Estimation]
    # Runs a policy's first replication again, to each of some budgets or else to its largest.
    replay: Callable[[str, Sequence[int] | None], Iterator[tuple[Tally, Sampler]]]


class Figure(Component):
    def gather(self, study: Study) -> dict[str, Floats]:
        """Numbers to store with the results, so that drawing needs no spec."""
        return {}

    def arrange(self, panels: list[Panel]) -> list[Panel]:
        """The panels to draw, from those of the sweep's points."""
        return panels

    @abstractmethod
    def suits(self, row: Row) -> bool:
        """Whether results with a row like this have what the figure shows."""

    @abstractmethod
    def draw(self, axes: "Axes", panel: Panel) -> dict[str, Any]:
        """Draw a panel, and return the legend's entries by their labels."""


class SpecialFigure(Figure):
    """A figure that a spec asks for by name, and that draws what it has gathered."""

    def suits(self, row: Row) -> bool:
        return True
