"""A shorter way through Numba's compiler, for the version of Numba that it was checked on.

Numba optimises each function and makes machine code of it, and does both again in each caller, at
every level of calls. Here a function that a kernel calls is a *part*, which stays as LLVM code. So
a kernel is optimised once, whole.
"""

import inspect
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from llvmlite import binding
from numba import types

from regretless.kernels.runtime.private import Compiler, JITCodeLibrary

_IDLE_PASSES = {"nopython_rewrites", "inline_inlinables"}
"""For expressions of whole arrays, and for ``inline="always"``. No kernel has either."""
_PASSES_FOR_NAMES = {
    "with_lifting": {"objmode"},
    "find_literally": {"literally"},
    "literal_unroll": {"literal_unroll"},
    "LiteralPropagation": {"isinstance", "hasattr"},
}
_PASSES_FOR_CLOSURES = {"inline_closure_likes", "make_function_op_code_to_jit_function"}


def _relink(module: Any, old: str, new: str) -> None:
    for function in module.functions:
        if not function.is_declaration and function.linkage.name == old:
            function.linkage = new


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """Simplify the definitions. Numba would set up its passes for each declaration too."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        """Also drop the checks for errors, and the arguments, that called parts do not need."""
        super()._optimize_final_module()
        # Done earlier, this would inline rare paths. And with "internal" they would have symbols,
        # which the engine takes for other kernels' copies of them, whose arguments differ.
        _relink(self._final_module, "linkonce_odr", "private")
        passes = binding.create_new_module_pass_manager()
        passes.add_ipsccp_pass()
        passes.add_dead_arg_elimination_pass()
        passes.add_simplify_cfg_pass()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.run(self._final_module, self._codegen._pass_builder())


class _PartLibrary(_KernelLibrary):
    @property
    def codegen(self) -> Any:
        """What Numba hands a function's environment to, once it is finalized."""
        return self if self._finalized else self._codegen

    def set_env(self, *_: object) -> None:
        """Do nothing: without the runtime, only ``print`` uses an environment."""

    def finalize(self) -> None:
        _relink(self._final_module, "external", "weak_odr")  # kept even if linked before its caller
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _get_module_for_linking(self) -> Any:
        """Return the part with all that it calls, each of them once."""
        module, reached = self._final_module.clone(), [self]
        others: dict[Any, None] = {}
        for part in reached:
            for library in part._linking_libraries:
                if not isinstance(library, _PartLibrary):
                    others[library] = None
                elif library not in reached:
                    reached.append(library)
                    module.link_in(library._final_module, preserve=True)
        for library in others:
            module.link_in(library._get_module_for_linking(), preserve=True)
        _relink(module, "weak_odr", "linkonce_odr")
        return module


class KernelCompiler(Compiler):  # type: ignore[misc]
    """Compiles a function that Python calls, without the passes that would find nothing to do."""

    library = _KernelLibrary
    depth = 0
    """How many of our functions are being compiled, one inside another. Numba's lock guards it."""

    def define_pipelines(self) -> list[Any]:
        """Return Numba's passes, less the idle ones."""
        state, code = self.state, self.state.func_id.code
        state.library = self.library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        idle = set(_IDLE_PASSES)
        if not any(map(inspect.iscode, code.co_consts)):
            idle |= _PASSES_FOR_CLOSURES
            idle |= {
                one for one, names in _PASSES_FOR_NAMES.items() if names.isdisjoint(code.co_names)
            }
        (manager,) = super().define_pipelines()
        manager.passes = [one for one in manager.passes if one[0].name() not in idle]
        manager.finalize()
        return [manager]

    def compile_extra(self, func: Callable[..., Any]) -> Any:
        """Compile the function."""
        KernelCompiler.depth += 1
        try:
            return super().compile_extra(func)
        finally:
            KernelCompiler.depth -= 1


class PartCompiler(KernelCompiler):
    """Compiles a function that only compiled code calls."""

    library = _PartLibrary


def share_among_constants(part: Any) -> None:
    """Compile an inlined part once, and not for each constant that it is called with."""
    template = part.get_call_template

    def plain(kind: Any) -> Any:
        is_constant = isinstance(kind, types.IntegerLiteral | types.BooleanLiteral)
        return kind.literal_type if is_constant else kind

    part.get_call_template = lambda kinds, named: template(tuple(map(plain, kinds)), named)


def call_as_part(kernel: Any, make_part: Callable[[], Any]) -> None:
    """Make our compiled code call a part in a kernel's place. Users' code calls the kernel."""
    part = cache(make_part)

    def ask(method: str, *arguments: Any) -> Any:
        return getattr(type(kernel), method)(part() if KernelCompiler.depth else kernel, *arguments)

    for method in ("get_call_template", "get_overload"):
        setattr(kernel, method, partial(ask, method))
