"""Compiling what kernels call. It uses numba's private names, so all must work without it.

Another kernel, or a function of numba's, is linked into its caller as LLVM's own code. numba would also make
machine code of it, which is never run, and would compile it again for each set of options that a caller has.
"""

from collections.abc import Container
from types import SimpleNamespace
from typing import Any, ClassVar

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.event import Listener

# A mismatch here could crash rather than raise, so a later numba compiles in its own way.
NEWEST_TRIED = (0, 68)
if numba.version_info.short > NEWEST_TRIED:
    raise ImportError(f"this has not been tried with numba {numba.__version__}")


class WithoutMachineCode(JITCodeLibrary):  # type: ignore[misc]
    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _finalize_final_module(self) -> None:
        self._finalized = True


class OnlySimplified(WithoutMachineCode):
    """For a function that takes no array. One that does runs faster if it is also optimised on its own."""

    def _optimize_final_module(self) -> None:
        pass


class ForLinking(Compiler):  # type: ignore[misc]
    _done: ClassVar[dict[Any, Any]] = {}

    def compile_extra(self, function: Any) -> Any:
        self.state.flags.no_cfunc_wrapper = True
        key = function, tuple(self.state.args), self.state.flags.get_mangle_string()
        if key not in self._done:
            has_arrays = any(isinstance(each, numba.types.Array) for each in self.state.args)
            library = WithoutMachineCode if has_arrays else OnlySimplified
            self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
            self._done[key] = super().compile_extra(function)
        return self._done[key]._replace(metadata={})  # each dispatcher notes its own timings there


class Linker(Listener):  # type: ignore[misc]
    """While one of these kernels compiles, what Python cannot call is compiled for linking."""

    def __init__(self, kernels: Container[Any]) -> None:
        self._kernels, self._compiling = kernels, 0

    def on_start(self, started: Any) -> None:
        dispatcher = started.data["dispatcher"]
        if self._compiling and dispatcher.targetoptions.get("no_cpython_wrapper"):
            dispatcher._compiler.pipeline_class = ForLinking
        self._compiling += dispatcher in self._kernels

    def on_end(self, ended: Any) -> None:
        self._compiling -= ended.data["dispatcher"] in self._kernels
