"""Writing a results folder, without losing what is already in it."""

import json
import logging
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from ranksel.core.errors import InputError
from ranksel.core.files import PARTIAL, write_whole
from ranksel.core.kept import RECORD, RESOLVED
from ranksel.core.rows import Row
from ranksel.figures import FIGURES
from ranksel.store.copies import Copies
from ranksel.store.lock import locked
from ranksel.store.record import Record
from ranksel.store.results import FIGURE_DATA, SUMMARY, TRUTH, Results, encode_rows
from ranksel.user_code.parameters import Unquoted, stays_text

PARTS, FIGURE_FOLDER, TIMES = "replications", "figures", "cpu.json"
TABLES = (SUMMARY, TRUTH, FIGURE_DATA, RESOLVED)
PART_NAME = re.compile(r"[0-9a-f]{16}-\d+-\d+\.parquet")


class Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def represent_data(self, data: Any) -> Any:
        if isinstance(data, Unquoted):  # under the tag that it would get anyway, it needs no quotes
            return yaml.ScalarNode(self.resolve(yaml.ScalarNode, str(data), (True, False)), str(data))
        if isinstance(data, str) and stays_text(data):
            return yaml.ScalarNode("tag:yaml.org,2002:str", data, style='"')
        return super().represent_data(data)


def part_name(digest: str, replications: range) -> str:
    return f"{digest}-{replications.start:010}-{replications.stop:010}.parquet"


class Folder:
    """Making one only looks. It refuses a run that would replace results, unless forced."""

    def __init__(self, path: Path, record: Record, force: bool) -> None:
        self.path, self.record = path, record
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file, not a folder. Choose another --out.")
        self._as_found, self.previous = self._stamp(), Record.read(path)
        if self.previous is None:
            if taken := [name for name in TABLES if (path / name).exists()]:
                raise InputError(f"{path} holds a {taken[0]} that is no part of a run. Choose another --out.")
        elif not force and (loss := self._loss(self.previous)):
            raise self._refusal(loss)
        # Parts count only under a record, which says what made them.
        self.keeps_parts = not force and self.previous is not None
        self.is_finished = self.keeps_parts and self._has_summary()
        # Those that computed the parts.
        self._versions = self.previous.versions if self.previous and self.keeps_parts else record.versions
        # Another version may have cut its blocks elsewhere, so its finished results are taken as they are.
        self.is_closed = self.is_finished and self._versions.get("ranksel") != record.versions["ranksel"]

    def expect_more(self, alike: Collection[str]) -> None:
        """Allow for missing replications, which join only those of this version or of one `alike`."""
        self.is_finished = False
        if not (self.previous and self.keeps_parts):
            return
        before, now = self.previous.versions, self.record.versions
        if before.get("ranksel") not in (now["ranksel"], *alike):
            raise self._refusal(f"they were made by ranksel {before.get('ranksel')}, not {now['ranksel']}")
        self._versions = now
        if changed := [f"{name} {before[name]}" for name in before if before[name] != now.get(name)]:
            logging.getLogger("ranksel").warning(
                f"Warning: {self.path} was begun with {', '.join(changed)}. The results stay valid, but "
                "their last digits may differ from an unbroken run's."
            )

    def _refusal(self, loss: str) -> InputError:
        return InputError(
            f"{self.path} holds results that this run would replace: {loss}. "
            "Use --force to replace them, or --out to write elsewhere."
        )

    def _loss(self, previous: Record) -> str | None:
        wanted = {cell.meaning: cell.replications for cell in self.record.cells}
        is_same_version = previous.versions.get("ranksel") == self.record.versions["ranksel"]
        restepped = set(previous.single_steps) ^ set(self.record.single_steps) if is_same_version else set()
        for cell in previous.cells:
            if cell.meaning not in wanted or cell.meaning in restepped:
                return f"the spec, an option or a file has changed, so the row for {cell.name} would go"
            if wanted[cell.meaning] < cell.replications:
                return f"they have {cell.replications:,} replications, and this run {wanted[cell.meaning]:,}"
        return None

    def _has_summary(self) -> bool:
        try:
            (results := Results.read(self.path)).figure_data()
        except InputError:
            return False
        before, now = results.record, self.record
        return _tabulated(before) == _tabulated(now) and before.estimators in (None, now.estimators)

    def _stamp(self) -> tuple[int, int] | None:
        """Every run starts by writing the record anew."""
        try:
            status = (self.path / RECORD).stat()
        except OSError:
            return None
        return status.st_ino, status.st_mtime_ns

    @contextmanager
    def held(self) -> Iterator[None]:
        with locked(self.path):
            if self._stamp() != self._as_found:
                raise InputError(f"another run wrote to {self.path} as this one started. Repeat the command.")
            yield

    def part(self, name: str) -> Path:
        return self.path / PARTS / name

    def add_part(self, name: str, content: bytes) -> None:
        """Only whole parts are ever among the parts. One that a power cut damages is computed again."""
        write_whole(self.part(name), content, durable=False, via=self.path)

    def begin(self, resolved: dict[str, Any], copies: Copies) -> None:
        """Record the run. Unless it is already finished, what the old summary led to is out of date."""
        self.part("").mkdir(parents=True, exist_ok=True)
        self._remove_partial_files()
        if not self.keeps_parts:
            self._remove_parts(keep=set())
            if self.previous:
                (self.path / TIMES).unlink(missing_ok=True)
        copies.write(self.path, self.previous.files if self.previous else ())
        has_figure_data = self.is_finished and (self.path / FIGURE_DATA).exists()
        self._write_record(self.is_finished, has_figure_data)
        text = yaml.dump(
            resolved, Dumper=Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True, width=110
        )
        write_whole(self.path / RESOLVED, text.encode())
        if self.previous and not self.is_finished:
            (self.path / SUMMARY).unlink(missing_ok=True)
            kinds = "|".join(
                map(re.escape, [*FIGURES.built_in, *(figure["type"] for figure in self.previous.figures)])
            )
            _remove(
                self.path / FIGURE_FOLDER,
                re.compile(rf"({kinds})(-\d+)?(-pooled)?\.(png|svg|pdf)"),
                keep=set(),
            )

    def add_times(self, rows: dict[str, Row]) -> None:
        """Keep CPU times apart from the tables, which are the same in every run. Earlier ones add up."""
        try:
            kept = {row.pop("meaning"): row for row in json.loads((self.path / TIMES).read_bytes())}
            for meaning, row in rows.items():
                sums = {
                    key: row[key] + kept.get(meaning, {}).get(key, 0) for key in ("replications", "seconds")
                }
                kept[meaning] = row | sums
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            kept = rows
        listed = [row | {"meaning": meaning} for meaning, row in kept.items()]
        write_whole(self.path / TIMES, json.dumps(listed, indent=1).encode())

    def finish(self, summary: list[Row], truth: list[Row], figure_data: list[Row], parts: set[str]) -> None:
        self._remove_parts(keep=parts)
        (self.path / FIGURE_DATA).unlink(missing_ok=True)
        if figure_data:
            write_whole(self.path / FIGURE_DATA, encode_rows(figure_data))
        write_whole(self.path / TRUTH, encode_rows(truth))
        write_whole(self.path / SUMMARY, encode_rows(summary))
        self._write_record(complete=True, has_figure_data=bool(figure_data))

    def _remove_partial_files(self) -> None:
        for path in [*self.path.glob(".*"), *self.part("").glob(".*")]:
            found = PARTIAL.fullmatch(path.name)
            if found and (found[1] in (RECORD, TIMES, *TABLES) or PART_NAME.fullmatch(found[1])):
                path.unlink()

    def _remove_parts(self, keep: set[str]) -> None:
        _remove(self.part(""), PART_NAME, keep)

    def _write_record(self, complete: bool, has_figure_data: bool) -> None:
        state = {"complete": complete, "has_figure_data": has_figure_data, "versions": self._versions}
        record = self.record.model_copy(update=state)
        write_whole(self.path / RECORD, record.model_dump_json(indent=1).encode())


def _tabulated(record: Record) -> tuple[object, ...]:
    """Return what the tables follow from, without anything that only later versions record."""
    figures = [{key: each for key, each in figure.items() if each is not None} for figure in record.figures]
    return record.experiment, [(each.name, each.meaning, each.replications) for each in record.cells], figures


def _remove(folder: Path, names: re.Pattern[str], keep: set[str]) -> None:
    for path in folder.glob("*"):
        if names.fullmatch(path.name) and path.name not in keep:
            path.unlink()
