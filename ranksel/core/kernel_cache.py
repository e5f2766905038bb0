"""A cache on disk for compiled kernels. It uses numba's private names, so all must work without it."""

import pickle
from collections.abc import Callable
from hashlib import blake2b
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from ranksel.core.files import write_whole

SEAL_BYTES = 16


class Cache(FunctionCache):  # type: ignore[misc]
    """A file for each signature, which is stale once any kernel or constant that it uses has changed.

    numba's own cache watches one source file, and numbers its entries in an index that two processes
    compiling at once can mix up. Making one raises RuntimeError if no folder is writable.
    A damaged file is replaced. `on_failure` is told the folder and the error when compiling again is no cure.
    """

    def __init__(
        self, function: Callable[..., Any], stamps: list[str], on_failure: Callable[[Path, Exception], None]
    ) -> None:
        super().__init__(function)
        self._stamps, self._stem = stamps, Path(self.cache_path, self._impl.filename_base)
        self._on_failure = on_failure

    @property
    def holds_any(self) -> bool:
        return any(self._stem.parent.glob(f"{self._stem.name}.*.nbc"))

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            sealed = self._file(signature, target_context.codegen()).read_bytes()
            if sealed[:SEAL_BYTES] != self._seal(content := sealed[SEAL_BYTES:]):
                return None
            # All that loading needs. numba refreshes its whole context, which imports the compiler and scipy.
            rtsys.initialize(target_context)
            return self._impl.rebuild(target_context, pickle.loads(content))
        except OSError:  # missing, or else saving will tell what is wrong
            return None
        except Exception as error:
            self._on_failure(self._stem.parent, error)
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            if self._impl.check_cachable(compiled):
                content = dumps(self._impl.reduce(compiled))
                self._stem.parent.mkdir(parents=True, exist_ok=True)  # it may have been cleared since
                path = self._file(signature, compiled.codegen)
                write_whole(path, [self._seal(content), content], durable=False)
        except Exception as error:  # a full disk, say, only costs the next run time
            self._on_failure(self._stem.parent, error)

    def _seal(self, content: bytes) -> bytes:
        """It differs if the file is stale or damaged. Damaged machine code would load, and then crash."""
        return blake2b(repr(self._stamps).encode() + content, digest_size=SEAL_BYTES).digest()

    def _file(self, signature: Any, codegen: Any) -> Path:
        key = repr((signature, codegen.magic_tuple(), numba.__version__)).encode()
        return Path(f"{self._stem}.{blake2b(key, digest_size=8).hexdigest()}.nbc")
