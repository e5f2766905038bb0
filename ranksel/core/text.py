"""Reading text files as people save them."""

import codecs
from pathlib import Path
from typing import Any

from ranksel.core.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: Path, most_bytes: int, guesses: list[str] | None = None) -> str:
    """A file's text with Unix line ends, in UTF-8 or the encoding that its byte-order mark names.

    A legacy code page cannot be told from the bytes, so it is refused unless `guesses` can take a note of it.
    """
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {(error.strerror or str(error)).lower()}.") from None
    if len(raw) > most_bytes:
        raise InputError(f"{path} is larger than the limit of {most_bytes // 2**20} MB.")
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError as error:
        if guesses is None:
            line = raw.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}, line {line}: this is not UTF-8 text. Save it as UTF-8.") from None
        guesses.append(f"What is not UTF-8 in {path} was read as Windows-1252 (cp1252).")
        # Byte by byte, so that one stray byte does not garble the rest.
        table = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
        text = raw.decode("utf-8", "surrogateescape").translate(table)
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(raw: bytes) -> str:
    for mark, encoding in MARKS.items():
        if raw.startswith(mark):
            return encoding
    if b"\0" in raw[:2]:  # UTF-16 without a mark
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8"


def label_of(value: Any) -> str:
    """A function's own text holds its address, which changes from run to run."""
    return str(getattr(value, "__name__", value))
