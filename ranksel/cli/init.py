"""`ranksel init`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from ranksel.cli.terminal import note
from ranksel.core.errors import InputError

STARTER = """\
# `ranksel list` shows every problem and policy, with its options.
description: Five normal arms, sampled equally and by OCBA
problem:
  type: normal
  means: [0.5, 0.4, 0.3, 0.2, 0.1]
  sds: [1, 0.6, 0.6, 1, 1]
goal: max
policies:
  - equal
  - {type: ocba, initial: 10}
budgets: {start: 250, stop: 2000, step: 250}
replications: 10000
seed: 1
"""


def init(path: Annotated[Path, Argument(help="The file to write.")] = Path("experiment.yaml")) -> None:
    """Write a starter spec.

    Example: `ranksel init study.yaml`
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(STARTER)
    except FileExistsError:
        raise InputError(f"{path} already exists, and is left as it is. Name another file.") from None
    note(f"Wrote {path}. Next: ranksel run {path}")
