"""Parts of kernels that become machine code only inside their callers.

numba optimises and assembles every jitted function by itself, with all that it calls, and then again in
each caller. For a kernel that is four calls deep, that is most of the wait.
"""

import functools
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, type_callable


class _Unassembled(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


def register_part(function: Callable[..., Any], options: dict[str, Any]) -> None:
    """Let kernels call `function`, with an argument for each of its parameters."""

    @functools.cache
    def compiled(*argument_types: Any) -> Any:
        flags, target = compiler.Flags(), cpu_target.target_context
        cpu_target.options.parse_as_flags(flags, options | {"nopython": True})
        flags.no_compile = True
        library = _Unassembled(target.codegen(), function.__name__)
        return compiler.compile_extra(
            cpu_target.typing_context, target, function, argument_types, None, flags, {}, library
        )

    @functools.wraps(function)
    def signature(*argument_types: Any) -> Any:
        return compiled(*map(types.unliteral, argument_types)).signature

    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        part = compiled(*signature.args)
        context.add_linking_libs([part.library])
        return context.call_internal(builder, part.fndesc, signature, arguments)

    type_callable(function)(lambda _: signature)
    lower_builtin(function, types.VarArg(types.Any))(call)
