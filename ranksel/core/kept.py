"""Running a results folder's own spec with the folder's copies, where the originals have changed."""

import json
import os
from pathlib import Path
from typing import NamedTuple

RECORD, RESOLVED, COPIES = "run.json", "resolved.yaml", "files"


class Kept(NamedTuple):
    """Where the originals were, where their copies are, and the digests that they had by name."""

    origin: Path
    home: Path
    digests: dict[str, str]

    @classmethod
    def beside(cls, spec: Path) -> "Kept | None":
        try:
            record = json.loads(spec.with_name(RECORD).read_bytes()) if spec.name == RESOLVED else {}
            origin = Path(os.path.normpath(spec.parent.resolve() / record["origin"]))
            return cls(origin, spec.parent.resolve() / COPIES, dict(record["files"]))
        except (OSError, ValueError, LookupError, TypeError):
            return None

    def copy_of(self, path: Path) -> Path:
        """Return the copy of a file, a folder or a module, or the path itself if there is none."""
        if not (whole := path.resolve()).is_relative_to(self.origin):
            return path
        copy = self.home / whole.relative_to(self.origin)
        return copy if copy.exists() or copy.with_name(f"{copy.name.partition('.')[0]}.py").exists() else path
