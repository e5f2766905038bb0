"""Text files whose cells are divided by commas or the like."""

import csv
import io
import re
from codecs import BOM_UTF8
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice

from ranksel.core.errors import InputError
from ranksel.tables.formats.quotes import check_quotes
from ranksel.tables.long_column import LongColumn
from ranksel.tables.numerals import NUMBER
from ranksel.tables.sheets import Sheet

MOST_BYTES = 200 * 2**20
# From so many bytes on, loading Arrow saves time.
LONG = 2**20
# A comma comes late, as it may be a decimal mark.
DELIMITERS = "\t;|,"
WORD = re.compile(r'"[^"]*"|[^ ]+')


def split_text(name: str, text: str, notes: Sequence[str] = (), is_prose: bool = False) -> Sheet:
    """Split the text into cells. In prose, a space never divides them."""
    if "\0" in text:
        raise InputError(f"{name} is not a text file. Save it as CSV, xlsx or Parquet.")
    csv.field_size_limit(MOST_BYTES)
    if (delimiter := _delimiter_of(text)) == " " and is_prose:
        delimiter = ","
    notes = [*notes, *check_quotes(name, text, delimiter)]
    content = text.encode()
    rows, columns = partial(_split, content, delimiter), partial(_even_columns, content, delimiter)
    return Sheet(name, delimiter, rows, notes=notes, even_columns=columns)


def _even_columns(content: bytes, delimiter: str, start: int, width: int) -> list[Sequence[str]] | None:
    """Split a long file with no quotes and no ragged row, many times as fast as the csv module does."""
    if len(content) < LONG or b'"' in content or delimiter == " " or width < 2:
        return None
    if len(parts := content.split(b"\n", start)) <= start or parts[-1].startswith(BOM_UTF8):
        return None
    import pyarrow.csv as arrow

    names, mark = list(map(str, range(width))), delimiter.encode()
    try:
        table = arrow.read_csv(
            io.BytesIO(parts[-1].rstrip(b"\n").replace(mark + b" ", mark)),
            arrow.ReadOptions(column_names=names),
            arrow.ParseOptions(delimiter=delimiter, quote_char=False, ignore_empty_lines=False),
            arrow.ConvertOptions(column_types=dict.fromkeys(names, "string")),
        )
    except ValueError:
        return None
    return [LongColumn(each.combine_chunks()) for each in table.columns]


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
    if best == "," and _has_decimal_commas_between_spaces(text[:100_000].split("\n", 200)[:200]):
        return " "
    return best if share(best) > 0.5 else " " if share(" ") > 0.5 else best if share(best) else ";"


def _has_decimal_commas_between_spaces(lines: list[str]) -> bool:
    """Every comma is inside a number. As "plan 1,5" may be CSV, words need a header that has no comma."""
    rows = [WORD.findall(line) for line in lines if not line.startswith("# ")]
    marked = [row for row in rows if any("," in word for word in row)]
    words, widths = [word for row in marked for word in row], set(map(len, marked))
    if len(widths) != 1 or (width := widths.pop()) < 2:
        return False
    if not all(NUMBER.fullmatch(word) and "," not in (word[0], word[-1]) for word in words if "," in word):
        return False
    has_header = any(len(row) in (width, width - 1) for row in rows[: rows.index(marked[0])] if row[1:])
    return has_header or all(map(NUMBER.fullmatch, words))
