"""Series that wait on disk: those of a country's connected lines would not fit in memory."""

import weakref
from collections.abc import Callable
from tempfile import SpooledTemporaryFile

import numpy as np

from geoplan.core.arrays import FloatArray

Kept = Callable[[], FloatArray]

_IN_MEMORY_BYTES = 16 * 10**6


class Spool:
    """A temporary file, which goes with the last of what it keeps."""

    def __init__(self, in_memory_bytes: int = _IN_MEMORY_BYTES) -> None:
        self._file = SpooledTemporaryFile(in_memory_bytes)  # noqa: SIM115
        self._size_bytes = 0
        weakref.finalize(self, self._file.close)

    def keep(self, values: FloatArray) -> Kept:
        """What gives these values back, in single precision."""
        start, shape = self._size_bytes, values.shape
        self._file.seek(start)
        size_bytes = self._file.write(np.asarray(values, np.float32).tobytes())
        self._size_bytes += size_bytes

        def read() -> FloatArray:
            self._file.seek(start)
            return np.frombuffer(self._file.read(size_bytes), np.float32).reshape(shape)

        return read
