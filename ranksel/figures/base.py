"""What every figure provides. A figure draws one panel for each point of the sweep."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, count
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from ranksel.core.arrays import Floats
from ranksel.core.component import Component
from ranksel.core.rows import Row
from ranksel.core.tally import Tally
from ranksel.estimators.base import Estimation
from ranksel.estimators.oracle import Oracle
from ranksel.policies.base import Policy
from ranksel.problems.base import Sampler

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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


def looks_of(experiments: Sequence[Sequence[str]]) -> dict[str, Look]:
    """A look for each label, the same in all these experiments, and its own within each."""
    usual = {label: place for place, label in enumerate(USUAL_LOOKS)} | ALSO_USUAL
    company: dict[str, set[str]] = {}
    for labels in experiments:
        for label in labels:
            company.setdefault(label, set()).update(labels)
    places: dict[str, int] = {}
    for label in sorted(company, key=lambda label: label not in usual):
        taken = {places[other] for other in company[label] if other in places}
        wishes = chain([usual[label]] if label in usual else [], count())
        places[label] = next(place for place in wishes if place not in taken)
    return {label: Look.number(place) for label, place in places.items()}


def short_names(paths: Sequence[str]) -> dict[str, str]:
    """Swept paths as a reader would name them: `problem.arms.0.ar` is `arms.ar`."""
    names = [".".join(step for step in path.split(".")[1:] if not step.isdigit()) or path for path in paths]
    return {path: name if names.count(name) == 1 else path for path, name in zip(paths, names, strict=True)}


def title_of(labels: Row) -> str:
    names = short_names(list(labels))
    return ", ".join(f"{names[path]} = {label}" for path, label in labels.items())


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


def along(panels: list[Panel], path: str) -> list[Panel]:
    """Merge the panels that differ only in this swept value, with a panel for each budget or delta."""
    merged: dict[str, Panel] = {}
    is_numeric = not any(isinstance(each.labels[path], str) for each in panels)
    efforts = {(row["budget"], row["delta"]) for panel in panels for row in panel.rows}
    is_effort = path.lower().startswith(("budgets", "deltas"))
    for panel in sorted(panels, key=lambda each: each.labels[path]) if is_numeric else panels:
        for row in panel.rows:
            parts = [title_of({other: label for other, label in panel.labels.items() if other != path})]
            if len(efforts) > 1 and not is_effort:
                parts.append(f"budget = {row['budget']:,}" if row["budget"] else f"δ = {row['delta']:g}")
            title = ", ".join(filter(None, parts))
            into = merged.setdefault(title, replace(panel, title=title, series={}, across=path))
            into.series.setdefault(row["policy"], []).append(row)
    return list(merged.values())


def along_any(panels: list[Panel]) -> list[Panel]:
    """With one budget or delta, go along the first swept number. Else go along those."""
    efforts = {(row["budget"], row["delta"]) for panel in panels for row in panel.rows}
    swept = [
        path
        for path in (panels[0].labels if panels else ())
        if path != "seed" and not any(isinstance(each.labels[path], str) for each in panels)
    ]
    if len(efforts) == 1 and swept and len(panels) > 1:
        return along(panels, swept[0])
    return [replace(each, across="budget" if each.rows[0]["budget"] else "delta") for each in panels]


class Study(NamedTuple):
    """What a figure may look at while a point of the sweep is run."""

    oracle: Oracle
    # By each policy's label.
    policies: dict[str, Policy]
    estimations: dict[str, Estimation]
    # Runs a policy's first replication again, to each of some budgets or else to its largest.
    replay: Callable[[str, Sequence[int] | None], Iterator[tuple[Tally, Sampler]]]


class Figure(Component):
    # Whether what it gathers depends on the problem alone, so that a baseline can hold it to the digit.
    is_exact: ClassVar[bool] = False

    width: Annotated[float, Field(ge=2, le=30)] | None = None
    """In inches, such as 3.3 for a journal's column. The type is then smaller, and there is no title."""
    title: str | None = None
    """The line above the figure; by default the spec's description. It may have $mathematics$."""

    @property
    def reads(self) -> str | None:
        """The score whose value in each replication it needs. Each row then has those as its `values`."""
        return None

    def check(self, swept: Sequence[str], recorded: Sequence[str]) -> None:
        """Raise InputError unless a run with these swept paths and recorded columns has what it shows."""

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
