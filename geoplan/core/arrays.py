"""Array types, and the decorator for compiled functions."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile with numba, keep the machine code on disk, and keep the function's type."""
    # numba watches only a function's own file, so after an upgrade it could run old machine code of
    # a callee in another file. It files the code under this name, which now changes with the stage.
    function.__qualname__ += f"_{_stage_version(function.__module__.split('.')[1])}"
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


@cache
def _stage_version(stage: str) -> str:
    core = Path(__file__).parent
    files = sorted({*core.glob("*.py"), *(core.parent / stage).rglob("*.py")})
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]
