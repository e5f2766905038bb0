"""Writing a results folder, without losing what is already in it."""

import re
from pathlib import Path
from typing import Any

import yaml

from ranksel.core.errors import InputError
from ranksel.figures import FIGURES as KINDS
from ranksel.figures.base import Row
from ranksel.store.parquet import write_whole
from ranksel.store.record import RECORD, Record
from ranksel.store.results import FIGURE_DATA, SUMMARY, TRUTH, Results, encode_rows

RESOLVED, PARTS, FIGURES = "resolved.yaml", "replications", "figures"
PART_NAME = re.compile(r"[0-9a-f]{16}-\d+-\d+\.parquet")
Dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def part_name(digest: str, replications: range) -> str:
    return f"{digest}-{replications.start:010}-{replications.stop:010}.parquet"


class Folder:
    """Making one only looks. It refuses a run that would replace results, unless forced."""

    def __init__(self, path: Path, record: Record, force: bool) -> None:
        self.path, self.record, self.force = path, record, force
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file, not a folder. Choose another --out.")
        self.previous = Record.read(path)
        if self.previous is None:
            if taken := [name for name in (SUMMARY, TRUTH, FIGURE_DATA, RESOLVED) if (path / name).exists()]:
                raise InputError(f"{path} holds a {taken[0]} that is no part of a run. Choose another --out.")
        elif not force and (loss := self._loss(self.previous)):
            raise InputError(
                f"{path} holds results that this run would replace: {loss}. "
                "Use --force to replace them, or --out to write elsewhere."
            )
        self.is_finished = not force and self._holds_all()

    def _loss(self, previous: Record) -> str | None:
        before, now = previous.versions.get("ranksel"), self.record.versions["ranksel"]
        if before != now:
            return f"they were made by ranksel {before}, and this is {now}"
        wanted = {cell.meaning: cell.replications for cell in self.record.cells}
        for cell in previous.cells:
            if cell.meaning not in wanted:
                return f"the spec has changed or dropped {cell.name}"
            if wanted[cell.meaning] < cell.replications:
                return f"they have {cell.replications:,} replications, and this run {wanted[cell.meaning]:,}"
        return None

    def _holds_all(self) -> bool:
        if self.previous is None or (self.previous.cells, self.previous.figures) != (
            self.record.cells,
            self.record.figures,
        ):
            return False
        try:
            return Results.read(self.path).record.experiment == self.record.experiment
        except InputError:
            return False

    def part(self, name: str) -> Path:
        return self.path / PARTS / name

    def begin(self, resolved: dict[str, Any]) -> None:
        """Record the run. Unless it is already finished, what the old summary led to is out of date."""
        self.part("").mkdir(parents=True, exist_ok=True)
        if self.force:
            self._remove_parts(keep=set())
        self._write_record(self.is_finished)
        text = yaml.dump(
            resolved, Dumper=Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True, width=110
        )
        write_whole(self.path / RESOLVED, text.encode())
        if self.previous and not self.is_finished:
            (self.path / SUMMARY).unlink(missing_ok=True)
            kinds = "|".join(
                map(re.escape, [*KINDS.built_in, *(figure["type"] for figure in self.previous.figures)])
            )
            _remove(self.path / FIGURES, re.compile(rf"({kinds})(-\d+)?\.(png|svg|pdf)"), keep=set())

    def finish(self, summary: list[Row], truth: list[Row], figure_data: list[Row], parts: set[str]) -> None:
        self._remove_parts(keep=parts)
        (self.path / FIGURE_DATA).unlink(missing_ok=True)
        if figure_data:
            write_whole(self.path / FIGURE_DATA, encode_rows(figure_data))
        write_whole(self.path / TRUTH, encode_rows(truth))
        write_whole(self.path / SUMMARY, encode_rows(summary))
        self._write_record(complete=True)

    def _remove_parts(self, keep: set[str]) -> None:
        _remove(self.part(""), PART_NAME, keep)

    def _write_record(self, complete: bool) -> None:
        unchanged = {"versions": self.previous.versions} if self.previous and self.is_finished else {}
        record = self.record.model_copy(update={"complete": complete, **unchanged})
        write_whole(self.path / RECORD, record.model_dump_json(indent=1).encode())


def _remove(folder: Path, names: re.Pattern[str], keep: set[str]) -> None:
    for path in folder.glob("*"):
        if names.fullmatch(path.name) and path.name not in keep:
            path.unlink()
