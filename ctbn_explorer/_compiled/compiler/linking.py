"""Shortens compilation, by giving no machine code of its own to a function that only kernels call.

Numba optimises and assembles every function together with all that it calls, and then does so
again inside each caller. With `LinkOnlyCompiler` that is done once, in the kernel.

This overrides private methods of Numba's, so it is imported only if `environment.USE_INTERNALS`.
"""

from collections.abc import Callable

from llvmlite.binding import ModuleRef
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.compiler_machinery import PassManager

# Passes for closures, `with`, array expressions and the like, none of which kernels have.
_NEEDLESS_PASSES = {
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
    # These mark where reference counts drop, which kernels do not keep, and annotate the result.
    "IRLegalization",
    "AnnotateTypes",
}


class _LinkOnlyLibrary(JITCodeLibrary):
    """Holds a function's LLVM code for its callers, without optimising or assembling it."""

    def _optimize_functions(self, module: ModuleRef) -> None:
        """Do as Numba does, but set up no optimiser for a function that is only declared."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        """Do nothing, since the kernel that links this in will optimise it."""

    def _finalize_final_module(self) -> None:
        """Keep a copy of the functions for the callers, and then assemble none of them."""
        self._finalized = True  # Numba makes the copy only of a finished library
        self._get_module_for_linking()
        self._finalized = False
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # LLVM emits no code for these
        super()._finalize_final_module()


class LinkOnlyCompiler(Compiler):
    """Compiles a function just far enough to be linked into a kernel."""

    def define_pipelines(self) -> list[PassManager]:
        """Return Numba's usual pipeline, without the passes that kernels have no use for."""
        [pipeline] = super().define_pipelines()
        pipeline.passes = [
            (compiler_pass, description)
            for compiler_pass, description in pipeline.passes
            if compiler_pass.__name__ not in _NEEDLESS_PASSES
        ]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Callable[..., object]) -> CompileResult:
        """Compile the function into a library that is never assembled."""
        code_generator = self.state.targetctx.codegen()
        self.state.library = _LinkOnlyLibrary(code_generator, function.__qualname__)
        return super().compile_extra(function)
