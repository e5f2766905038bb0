"""A cache on disk for compiled kernels. It uses numba's private names, so all must work without it."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from hashlib import blake2b
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from ranksel.core.files import write_whole


class Cache(FunctionCache):  # type: ignore[misc]
    """A file for each signature, which is stale once any kernel or constant that it uses has changed.

    numba's own cache watches one source file, and numbers its entries in an index that two processes
    compiling at once can mix up. Making one raises RuntimeError if no folder is writable.
    """

    def __init__(self, function: Callable[..., Any], stamps: list[str]) -> None:
        super().__init__(function)
        self._stamps, self._stem = stamps, Path(self.cache_path, self._impl.filename_base)

    @property
    def holds_any(self) -> bool:
        return any(self._stem.parent.glob(f"{self._stem.name}.*.nbc"))

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        with suppress(Exception):  # missing, or damaged in any way
            # All that loading needs. numba refreshes its whole context, which imports the compiler and scipy.
            rtsys.initialize(target_context)
            stamps, compiled = pickle.loads(self._file(signature, target_context.codegen()).read_bytes())
            if stamps == self._stamps:
                return self._impl.rebuild(target_context, compiled)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # a full disk, say, only costs the next run time
            if self._impl.check_cachable(compiled):
                content = dumps((self._stamps, self._impl.reduce(compiled)))
                write_whole(self._file(signature, compiled.codegen), content, durable=False)

    def _file(self, signature: Any, codegen: Any) -> Path:
        key = repr((signature, codegen.magic_tuple(), numba.__version__)).encode()
        return Path(f"{self._stem}.{blake2b(key, digest_size=8).hexdigest()}.nbc")
