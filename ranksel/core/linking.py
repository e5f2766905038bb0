"""Compiling the kernels that kernels call. It uses numba's private names, so all must work without it.

Such a kernel is linked into its caller as LLVM's own code. numba would also make machine code of it, which
is never run, and would compile it again for each set of options that a caller has.
"""

from types import SimpleNamespace
from typing import Any, ClassVar

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# A mismatch here could crash rather than raise, so a later numba compiles in its own way.
NEWEST_TRIED = (0, 68)
if numba.version_info.short > NEWEST_TRIED:
    raise ImportError(f"this has not been tried with numba {numba.__version__}")


class WithoutMachineCode(JITCodeLibrary):  # type: ignore[misc]
    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _finalize_final_module(self) -> None:
        self._finalized = True


class OnlySimplified(WithoutMachineCode):
    """For a kernel that takes no array. One that does runs faster if it is also optimised on its own."""

    def _optimize_final_module(self) -> None:
        pass


class ForLinking(Compiler):  # type: ignore[misc]
    _done: ClassVar[dict[Any, Any]] = {}

    def compile_extra(self, function: Any) -> Any:
        if (key := (function, tuple(self.state.args))) not in self._done:
            has_arrays = any(isinstance(each, numba.types.Array) for each in self.state.args)
            library = WithoutMachineCode if has_arrays else OnlySimplified
            self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
            self._done[key] = super().compile_extra(function)
        return self._done[key]._replace(metadata={})  # each dispatcher notes its own timings there
