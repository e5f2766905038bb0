"""A simulator's command line: what it names, and whether that can run."""

import shutil
from pathlib import Path
from typing import NamedTuple

from ranksel.core.errors import InputError, suggest
from ranksel.core.fields import digest_of
from ranksel.core.files import is_a_file
from ranksel.user_code.programs import program_file
from ranksel.user_code.simulators import PLACEHOLDER
from ranksel.user_code.source import Source

SCRIPTS = (".py", ".r", ".jl", ".sh", ".js")


class Command(NamedTuple):
    """A function's has no words."""

    words: list[str]
    folder: Path

    @property
    def placeholders(self) -> set[str]:
        return {found[1] for each in self.words for found in PLACEHOLDER.finditer(each) if found[1]}

    @property
    def paths(self) -> list[Path]:
        """Return the file that each word would name. On Windows the program's ending may be left out."""
        return [
            self.folder / word if place else program_file(word, self.folder)
            for place, word in enumerate(self.words)
        ]

    def check_is_split(self) -> None:
        if len(self.words) == 1 and " " in self.words[0] and not is_a_file(self.paths[0]):
            raise InputError(
                "no shell splits the command, so list its parts, as in [python3, model.py, '{seed}'].",
                "command",
            )

    def check_exists(self) -> None:
        for place, (word, path) in enumerate(zip(self.words, self.paths, strict=True)):
            is_file = (place == 0 or word.lower().endswith(SCRIPTS)) and not PLACEHOLDER.search(word)
            if is_file and not digest_of(path) and not shutil.which(word):
                raise InputError(f"there is no {word} in {self.folder} or on the PATH.", "command", place)

    def check_is_filled(self, arm: str, parameters: list[str]) -> None:
        if lacking := sorted(self.placeholders - {"seed", *parameters}):
            hint = suggest(lacking[0], ["seed", *parameters])
            raise InputError(
                f"arm {arm} has no parameter '{lacking[0]}'. {hint} For a brace, write two.", "command"
            )

    def contents(self) -> list[str | None]:
        """For each word that is a file, a digest of it and of any Python that it imports."""
        return [_content_of(path) for path in self.paths]

    def travelling_files(self) -> list[Path]:
        """Absolute paths are for a cluster's workers to have themselves."""
        pairs = zip(self.words, self.paths, strict=True)
        named = [path for word, path in pairs if not Path(word).is_absolute() and digest_of(path)]
        helpers = [each for path in named if path.suffix == ".py" for each in Source.read(path).helpers]
        return [*named, *helpers]


def _content_of(path: Path) -> str | None:
    digest = digest_of(path)
    return Source.read(path).digest if digest and path.suffix == ".py" else digest
