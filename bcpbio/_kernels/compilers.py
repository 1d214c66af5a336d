"""Two changes to how numba compiles a kernel that calls others.

By default numba optimizes a callee, then a copy of it in each caller, and so on up. That is slow, and each round may
reorder sums. A call then binds to one copy when just compiled and to another when loaded from the cache, and the two
round differently. Here callees are optimized once, as private parts of the kernel that Python called.

This stands on numba's private names. `jit.py` tries it on a small kernel first, and goes without it if that fails.
"""

from functools import cache
from typing import Any

from llvmlite.binding import Linkage, parse_assembly
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


@cache
def _can_mark_functions() -> bool:
    """Some releases of llvmlite put a function's attribute on its return value. The marks only save compile time."""
    module = parse_assembly("define void @probe() { ret void }")
    module.get_function("probe").add_function_attribute("noinline")
    try:
        module.verify()
    except RuntimeError:
        return False
    return True


class _CalleeLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions if _can_mark_functions() else ():
            if not function.is_declaration and function.linkage == Linkage.external:
                inlined = any(b"alwaysinline" in attributes for attributes in function.attributes)
                function.add_function_attribute("alwaysinline" if inlined else "noinline")


class _EntryLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            # Not numba's reference counting, which its optimizer must still find by name.
            if function.linkage == Linkage.linkonce_odr and not function.name.startswith("NRT_"):
                function.linkage = Linkage.internal
        super()._optimize_final_module()


class CalleeCompiler(Compiler):
    """For a kernel that another kernel calls."""

    def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
        super().__init__(typing, target, _CalleeLibrary(target.codegen(), "callee"), *others)


class EntryCompiler(Compiler):
    """For a kernel that Python calls."""

    def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
        library = _EntryLibrary(target.codegen(), "kernel")
        library.enable_object_caching()
        super().__init__(typing, target, library, *others)
