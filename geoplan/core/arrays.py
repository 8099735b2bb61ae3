"""Array types, and the decorator for compiled functions."""

import hashlib
import re
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]

_IMPORT = re.compile(r"^from (geoplan[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_ANY_ORDER = {"reassoc", "nsz", "contract", "nnan"}
_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile with numba, keep the machine code on disk if it can, and keep the function's type."""
    return cast(_Function, _Kernel(function))


def vectorised(function: _Function) -> _Function:
    """As `compiled`, but free to add up in any order, and so several steps at a time. No NaN."""
    return cast(_Function, _Kernel(function, fastmath=_ANY_ORDER))


def inlined(function: _Function) -> _Function:
    """As `vectorised`, for a part of an inner loop. It cannot make an array."""
    return cast(_Function, _Kernel(function, fastmath=_ANY_ORDER, forceinline=True, _nrt=False))


def uncompiled(function: _Function) -> _Function:
    """The same in Python, for a call that is over before numba would have been imported."""
    return cast(_Function, cast(_Kernel, function).function)


def was_compiled(module: ModuleType) -> bool:
    """Whether an earlier run left machine code of this module, as it is now, on disk."""
    kernels = (each for each in vars(module).values() if isinstance(each, _Kernel))
    own = next(each for each in kernels if each.function.__module__ == module.__name__)
    folder, version = own.for_python.stats.cache_path, _source_version(module.__name__)
    return bool(folder) and any(Path(folder).glob(f"*_{version}-*.nbi"))


class _Kernel:
    """A function that numba first sees when it is called, since numba is slow to import."""

    def __init__(self, function: Callable[..., Any], **options: object) -> None:
        update_wrapper(self, function)
        # numba watches only a function's own file, so after an upgrade it could run old machine
        # code of a callee in another. It files the code under this name, which follows any import.
        function.__qualname__ += f"_{_source_version(function.__module__)}"
        self.function, self._options = function, options

    def __call__(self, *arguments: object, **named: object) -> Any:
        return self.for_python(*arguments, **named)

    def __reduce__(self) -> str:
        return self.function.__name__

    @cached_property
    def for_python(self) -> Any:
        try:
            return self._jit(cache=True)
        except RuntimeError:  # Neither the installation nor the user's home can be written to.
            return self._jit()

    @cached_property
    def _numba_type_(self) -> Any:
        """What other compiled functions call. It needs no code to unpack Python's objects."""
        from numba import types

        inner = self._jit(no_cpython_wrapper=True)
        template = inner.get_call_template
        # Otherwise it is compiled again for each constant that is passed to it.
        inner.get_call_template = lambda args, kws: template([*map(types.unliteral, args)], kws)
        # numba's type holds it only weakly.
        self._for_numba = inner
        return types.Dispatcher(inner)

    def _jit(self, **options: Any) -> Any:
        import numba

        options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        return numba.njit(**self._options, **options)(self.function)


@cache
def _source_version(module: str) -> str:
    """A hash of a module, and of every module of ours that it imports, directly or not."""
    root = Path(__file__).parents[2]
    sources: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        path = root.joinpath(*name.split(".")).with_suffix(".py")
        if name not in sources and path.is_file():
            sources[name] = path.read_bytes()
            for package, names in _IMPORT.findall(sources[name].decode()):
                waiting += [package, *(f"{package}.{each}" for each in re.findall(r"\w+", names))]
    return hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()[:8]
