"""Naming files, and writing them whole or not at all."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

# Under results/: the baselines, and the runs that are checked against them.
RESERVED_NAMES = ("reference", "regress")
# No one function tells these in both Python 3.11 and 3.15.
WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[1-9¹²³]) *(\.|$)", re.IGNORECASE)
# What a killed writer leaves, around the name that it was writing.
PARTIAL = re.compile(r"\.(.+)\.\d+\.partial")


def write_whole(
    path: Path, content: bytes | Iterable[bytes], durable: bool = True, via: Path | None = None
) -> None:
    """By rename, so that a reader never sees part of a file. A durable one also outlasts a power cut.

    Until it is whole it lies in the folder `via`, by default its own.
    """
    partial = (via or path.parent) / f".{path.name}.{os.getpid()}.partial"
    try:
        with partial.open("wb") as file:
            file.writelines([content] if isinstance(content, bytes) else content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def is_a_file(path: Path) -> bool:
    """For whatever was typed as a name. `Path.is_file` raises an error for one that is too long."""
    return os.path.isfile(path)  # noqa: PTH113


def for_system(text: str) -> str:
    """A name or an argument as the locale can spell it, or else as its UTF-8 bytes."""
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        return os.fsdecode(text.encode(errors="surrogateescape"))
    return text


def from_system(text: str) -> str:
    """A name or an argument, with the bytes that the locale could not read taken for UTF-8."""
    return text.encode(errors="surrogateescape").decode(errors="replace")
