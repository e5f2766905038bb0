"""A live selection's observations, saved as they arrive in a file that `advise` reads."""

import csv
import io
import json
from itertools import count
from pathlib import Path
from typing import Literal, TypeAlias

from ranksel.core.errors import InputError
from ranksel.core.files import write_whole
from ranksel.core.tables.sheets import guarded, unguarded

OBSERVATIONS, ORIGIN = "observations.csv", "selection.json"
HEADER = "arm,number,seed,value\n"
FORMAT_VERSION = 1
# What to do with observations of a simulator that has since changed.
IfChanged: TypeAlias = Literal["refuse", "keep", "set aside"]


class Journal:
    def __init__(self, folder: Path, meaning: str, if_changed: IfChanged) -> None:
        self.path, origin = folder / OBSERVATIONS, folder / ORIGIN
        if self.path.exists() and not origin.exists():
            raise InputError(f"{self.path} is no part of a selection. Choose another --out.")
        if if_changed == "set aside" and self.path.exists():
            self.path.rename(
                next(path for n in count(1) if not (path := folder / f"observations-{n}.csv").exists())
            )
        # By the arm's name, the sample's number and its seed.
        self.known = self._read() if self.path.exists() else {}
        if self.known and if_changed == "refuse" and _meaning_in(origin) != meaning:
            raise InputError(
                f"{self.path} holds {len(self.known):,} observations, but the simulator, its arms or the "
                "seed has changed. Use --keep if they still hold, as after mending a crash; --force to set "
                "them aside and start afresh; or another --out."
            )
        write_whole(origin, json.dumps({"format_version": FORMAT_VERSION, "meaning": meaning}).encode())
        if not self.path.exists():
            write_whole(self.path, HEADER.encode())

    def add(self, arm: str, number: int, seed: int, value: float) -> None:
        csv.writer(line := io.StringIO(), lineterminator="\n").writerow(
            [guarded(arm), number, seed, repr(value)]
        )
        with self.path.open("ab") as file:
            file.write(line.getvalue().encode())

    def _read(self) -> dict[tuple[str, int, int], float]:
        content = self.path.read_bytes()
        if not content.endswith(b"\n"):  # the last row was cut short, and its value cannot be trusted
            write_whole(self.path, content := content[: content.rfind(b"\n") + 1] or HEADER.encode())
        rows, known = csv.reader(io.StringIO(content.decode("utf-8-sig", errors="replace"), newline="")), {}
        try:
            for arm, number, seed, value in (row for place, row in enumerate(rows) if place and row):
                known[unguarded(arm), int(number), int(seed)] = float(value)
        except (ValueError, csv.Error):
            raise InputError(
                f"{self.path}, line {rows.line_num}: `select` did not write this. Mend it, or use --force."
            ) from None
        return known


def _meaning_in(origin: Path) -> str | None:
    try:
        record = json.loads(origin.read_bytes())
        if record["format_version"] <= FORMAT_VERSION:
            return str(record["meaning"])
    except (ValueError, LookupError, TypeError):
        return None
    raise InputError(f"{origin} is in a newer format. Upgrade ranksel.")
