"""Text files whose cells are divided by commas or the like."""

import csv
import io
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path

from ranksel.core.errors import InputError
from ranksel.core.text import read_text
from ranksel.tables.quotes import check_quotes
from ranksel.tables.sheets import Sheet

MOST_BYTES = 200 * 2**20
# A comma comes late, as it may be a decimal mark.
DELIMITERS = "\t;|,"


def read_delimited(path: Path) -> Sheet:
    notes: list[str] = []
    return split_text(str(path), read_text(path, MOST_BYTES, notes), notes)


def split_text(name: str, text: str, notes: Sequence[str] = ()) -> Sheet:
    if "\0" in text:
        raise InputError(f"{name} is not a text file. Save it as CSV, xlsx or Parquet.")
    csv.field_size_limit(MOST_BYTES)
    delimiter = _delimiter_of(text)
    notes = [*notes, *check_quotes(name, text, delimiter)]
    return Sheet(name, delimiter, partial(_split, text.encode(), delimiter), notes=notes)


def _split(content: bytes, delimiter: str) -> Iterator[Sequence[str]]:
    return csv.reader(
        io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="\n"),
        delimiter=delimiter,
        skipinitialspace=True,
    )


def _delimiter_of(text: str) -> str:
    """The mark that splits the most rows, or else a space if that does."""
    if text[:4].lower() == "sep=" and text[4:5] in DELIMITERS:
        return text[4:5] or ";"
    sample = text[:100_000].encode()

    def share(delimiter: str) -> float:
        rows = [
            row for row in islice(_split(sample, delimiter), 200) if any(row) and not row[0].startswith("# ")
        ]
        return sum(len(row) > 1 for row in rows) / max(len(rows), 1)

    best = max(DELIMITERS, key=share)
    return best if share(best) > 0.5 else " " if share(" ") > 0.5 else best if share(best) else ";"
