"""Shortens compilation: a function that only kernels call gets no machine code of its own.

Numba optimises and assembles every function together with all that it calls, and then does so
again inside each caller. Here that is done once, in the kernel. These hooks are not part of
Numba's public interface, so they are used only with versions that have been tested.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_TESTED = (0, 62) <= tuple(map(int, numba.__version__.split(".")[:2])) <= (0, 68)

# Passes for closures, `with`, array expressions and the like, none of which kernels have.
_IDLE_PASSES = {
    "WithLifting",
    "InlineClosureLikes",
    "RewriteSemanticConstants",
    "RewriteDynamicRaises",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "NopythonRewrites",
    "InlineOverloads",
}


class _ForLinking(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Left to the kernel that links this in."""

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # keeps a copy of the functions, for the callers
        self._finalized = False
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_final_module()


class _LinkOnly(Compiler):
    def define_pipelines(self) -> list[Any]:
        [pipeline] = super().define_pipelines()
        pipeline.passes = [p for p in pipeline.passes if p[0].__name__ not in _IDLE_PASSES]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _ForLinking(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


HELPERS = _LinkOnly if _TESTED else Compiler
