"""Data that a simulator seems to read, though the spec does not list it."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

SUFFIXES = "csv|tsv|txt|dat|json|ya?ml|toml|ini|xml|xlsx?|np[yz]|parquet|pkl|rds"
DATA = re.compile(rf"(?i)(?<![\w./-])[\w./-]{{1,200}}\.({SUFFIXES})\b")
MOST_BYTES, MOST_NAMES = 2**20, 200


def edited_inputs(scripts: Iterable[Path], texts: Iterable[str], folder: Path, since: Path) -> list[Path]:
    """The data files that these scripts or texts name, and that are newer than the file `since`."""
    named = [(folder, text) for text in texts]
    for script in scripts:
        with suppress(OSError), script.open("rb") as file:
            code = file.read(MOST_BYTES).decode(errors="replace")
            named += [(folder, code), (script.parent, code)]
    paths = dict.fromkeys(place / found[0] for place, text in named for found in DATA.finditer(text))
    return list(dict.fromkeys(path.resolve() for path in list(paths)[:MOST_NAMES] if _is_newer(path, since)))


def _is_newer(path: Path, other: Path) -> bool:
    with suppress(OSError, ValueError):
        return path.stat().st_mtime_ns > other.stat().st_mtime_ns
    return False
