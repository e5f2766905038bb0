"""run.json: what a results folder holds, and what made it."""

import json
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from ranksel.core.errors import InputError
from ranksel.core.kept import RECORD

FORMAT_VERSION = 1


class Cell(BaseModel):
    """A row of the summary. `meaning` is a digest of all that its outcomes depend on."""

    name: str
    meaning: str
    replications: int
    # The same digest without the seed, which earlier versions did not keep.
    setup: str | None = None


class Applied(BaseModel):
    """What a policy of the spec came to, at these points of the sweep."""

    policy: str
    method: str
    settings: dict[str, Any]
    # At the least δ.
    promise: str | None
    points: list[str] = []


class Record(BaseModel):
    format_version: int = FORMAT_VERSION
    experiment: str
    description: str | None
    complete: bool = False
    seed: int
    versions: dict[str, str]
    axes: list[str]
    figures: list[dict[str, Any]]
    cells: list[Cell]
    # A digest of the problems and questions, which tells whether two folders can be merged.
    problems: str | None = None
    # A digest of the spec's own estimators, on which the truth depends even if no cell does.
    estimators: str | None = None
    has_figure_data: bool = False
    # The meanings of the cells whose steps a given `batch` of 1 keeps from growing.
    single_steps: list[str] = []
    policies: list[Applied] = []
    # The columns that policies have recorded.
    recorded: list[str] = []
    # The user's files that the folder has copies of, with their digests, and the way to the originals.
    files: dict[str, str] = {}
    origin: str | None = None

    @classmethod
    def read(cls, folder: Path) -> "Record | None":
        if not (path := folder / RECORD).is_file():
            return None
        try:
            data = json.loads(path.read_bytes())
            if data["format_version"] <= FORMAT_VERSION:
                return cls.model_validate(data)
        except (OSError, ValueError, LookupError, TypeError, ValidationError):
            raise InputError(
                f"{path} is damaged, or not ranksel's. Move it away, or use another folder."
            ) from None
        raise InputError(
            f"{folder} is in format {data['format_version']}, and this ranksel reads up to format "
            f"{FORMAT_VERSION}. Upgrade ranksel."
        )


def current_versions() -> dict[str, str]:
    packages = {name: version(name) for name in ("ranksel", "numpy", "scipy", "numba", "pyarrow")}
    return packages | {"python": platform.python_version(), "machine": platform.machine()}
