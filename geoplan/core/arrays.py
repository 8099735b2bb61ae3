"""Array types, and the decorator for compiled functions."""

from collections.abc import Callable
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
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
