"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.extending import overload, register_jitable

from studyrunner.shaping.core.cache import cache_folder

# Kernels never allocate, so they need no reference counting (_nrt), which costs more than
# the arithmetic of the small ones.
_OPTIONS: Any = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_implementations: dict[Any, dict[type, Any]] = {}  # of each hook, by the class of the shape

kernel: Callable[[Any], Any] = register_jitable(**_OPTIONS)
inline: Callable[[Any], Any] = register_jitable(forceinline=True, **_OPTIONS)


class _KernelCache(FunctionCache):
    """numba's `cache=True`, but it loads a kernel without first loading the whole compiler.

    That takes most of a second in every process, and only code that allocates needs it.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)
        return None


def entry_point(function: Callable[..., Any]) -> Any:
    """A kernel that Python calls. It is compiled once and kept on disk, if any disk is writable."""
    folder = cache_folder()
    others_folder = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
    try:
        dispatcher: Any = numba.njit(nogil=True, **_OPTIONS)(function)
        if folder is not None:
            dispatcher._cache = _KernelCache(function)
        return dispatcher
    finally:
        numba.config.CACHE_DIR = others_folder  # type: ignore[attr-defined]


def hook(default: Callable[..., Any]) -> Any:
    """A kernel that each kind of shape, its first argument, may replace with `implements`."""
    implementations = _implementations[default] = {}

    def select(*arguments: Any) -> Any:
        return implementations.get(arguments[0].instance_class, default)

    overload(default, jit_options={"forceinline": True, **_OPTIONS}, strict=False)(select)
    return default


def implements(hooked: Callable[..., Any], *shape_classes: type) -> Callable[[Any], Any]:
    """Use the decorated kernel for calls of a hook whose first argument is of those classes."""

    def register(function: Any) -> Any:
        _implementations[hooked] |= dict.fromkeys(shape_classes, function)
        return function

    return register
