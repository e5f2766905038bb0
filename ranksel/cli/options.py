"""Options that several commands share."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from ranksel.spec.experiment import Change


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"


SpecArgument = Annotated[Path, Argument(help="A spec file.", show_default=False)]
SpecsArgument = Annotated[
    list[Path] | None, Argument(help="Spec files, or folders of them.", show_default="experiments/")
]
FormatOption = Annotated[Format, Option("--format", case_sensitive=False, help="How to print the result.")]
SetOption = Annotated[
    list[str] | None, Option("--set", metavar="PATH=VALUE", help="Change a value of the spec. Repeatable.")
]
JobsOption = Annotated[int | None, Option(min=1, help="The most worker processes.", show_default="all cores")]
SchedulerOption = Annotated[
    str | None, Option(metavar="ADDRESS", help="Compute on the Dask cluster that has this scheduler.")
]
ReplicationsOption = Annotated[str | None, Option(metavar="N", help="In place of the spec's replications.")]
SeedOption = Annotated[str | None, Option(metavar="N", help="In place of the spec's seed.")]
DryRunOption = Annotated[
    bool, Option("--dry-run", help="Show the grid and a time estimate, and write nothing.")
]
IndifferenceOption = Annotated[
    float | None, Option(help="Stop on any arm that is surely within this of the best.")
]
StoppingOption = Annotated[
    str | None, Option(help="proven, or asymptotic: fewer samples, and no proof.", show_default="proven")
]
ForceOption = Annotated[bool, Option("--force", help="Replace the results that are there.")]


def changes_from(
    sets: Sequence[str] | None,
    replications: str | None = None,
    seed: str | None = None,
    grids: Sequence[str] | None = None,
) -> list["Change"]:
    from ranksel.spec.experiment import Change

    flags = {"replications": replications, "seed": seed}
    return [
        *(Change.parse("--set", text) for text in sets or ()),
        *(Change(key, value, f"--{key} {value}") for key, value in flags.items() if value is not None),
        *(Change.parse("--grid", text, as_axis=True) for text in grids or ()),
    ]
