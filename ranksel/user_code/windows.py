"""Finding and starting a program on Windows, which does neither as a shell would."""

import os
import re
from pathlib import Path, PureWindowsPath

from ranksel.core.files import is_a_file

BATCH = (".bat", ".cmd")
# What can be started, in the shell's order. PATHEXT also lists scripts, which only a shell can open.
ENDINGS = (".com", ".exe", *BATCH)
PLAIN = re.compile(r"[A-Za-z0-9_+\-./:\\@]+")
# cmd.exe acts on these even between quotes.
UNQUOTABLE = re.compile(r'["%!\r\n]')


def program_in(folder: Path, name: str) -> Path | None:
    """Find a program whose ending may have been left out."""
    names = [name] if name.lower().endswith(ENDINGS) else [name + ending for ending in ENDINGS]
    return next((folder / each for each in names if is_a_file(folder / each)), None)


def program_on_path(name: str) -> Path | None:
    """Search the PATH alone.

    Windows would add only .exe, and look first beside the running Python, which in a virtual environment is
    the base one. `shutil.which` would look first in the working folder, and may find what cannot be started.
    """
    folders = (Path(each.strip('"')) for each in os.get_exec_path() if each)
    return next(filter(None, (program_in(folder, name) for folder in folders)), None)


def command_line(words: list[str]) -> list[str] | str:
    """Return what to start. A batch file's arguments pass through cmd.exe, and must stay text there."""
    if not words[0].lower().rstrip(". ").endswith(BATCH):
        return words
    for word in words:
        if found := UNQUOTABLE.search(word):
            raise ValueError(
                f"it is a batch file, and cmd.exe would act on the {found[0]!r} in {word!r:.80}. "
                "Name the program that it starts, or pass the value in a file"
            )
    shell = PureWindowsPath(os.environ.get("SYSTEMROOT", "C:/Windows"), "System32", "cmd.exe")
    line = " ".join([f'"{words[0]}"', *map(_quoted, words[1:])])
    # /d skips the user's start-up commands, and /s removes just the outer quotes.
    return f'"{shell}" /d /s /c "{line}"'


def _quoted(word: str) -> str:
    if PLAIN.fullmatch(word):
        return word
    # The program that gets it in the end would take a last backslash to escape the quote.
    backslashes = word[len(word.rstrip("\\")) :]
    return f'"{word}{backslashes}"'
