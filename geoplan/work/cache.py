"""Finished work on disk, under a hash of its inputs and of the code."""

import os
import pickle
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import pyarrow

from geoplan.core.hashes import code_version, fingerprint

_IN_USE_S = 86_400
_SIZE_BYTES = 8


def pack(value: object) -> bytes:
    """A value as the bytes that workers send back and the cache keeps."""
    # Streamed, and outside Arrow's own pool, which would hold on to the memory.
    sink = pyarrow.BufferOutputStream(pyarrow.system_memory_pool())
    with pyarrow.CompressedOutputStream(sink, "lz4") as stream:
        pickle.dump(value, stream, protocol=pickle.HIGHEST_PROTOCOL)
    packed = sink.getvalue()
    return b"".join([len(packed).to_bytes(_SIZE_BYTES), packed])


def unspool(path: Path) -> Any:
    """What `Cache.spool` put there. The file is then gone."""
    with path.open("rb") as file:
        value = pickle.load(file)
    path.unlink()
    return value


class Cache:
    """A folder of results. Several runs may share it, and it can be deleted between runs."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        marker = folder / "origin"
        with suppress(FileExistsError):
            marker.touch(exist_ok=False)
        # Loading a pickle can run code. The marker's inode and change time do not survive a copy,
        # so entries in a folder that came from someone else are never looked up.
        status = marker.stat()
        self._salt = fingerprint(status.st_ino, status.st_ctime_ns, code_version())
        self._folder = folder
        self._used: set[Path] = set()

    def has(self, key: str) -> bool:
        path = self._path(key)
        try:
            with path.open("rb") as file:
                packed_bytes = int.from_bytes(file.read(_SIZE_BYTES))
            os.utime(path)
        except FileNotFoundError:
            return False
        # A power cut can leave an entry short.
        return packed_bytes > 0 and path.stat().st_size == _SIZE_BYTES + packed_bytes

    def put(self, key: str, packed: bytes) -> None:
        scratch = self._scratch()
        try:
            scratch.write_bytes(packed)
            scratch.replace(self._path(key))
        finally:
            scratch.unlink(missing_ok=True)

    def get(self, key: str) -> Any:
        with self._path(key).open("rb") as file:
            file.seek(_SIZE_BYTES)
            with pyarrow.CompressedInputStream(file, "lz4") as stream:
                return pickle.load(stream)

    def spool(self, value: object) -> Path:
        """Put a value on disk for another process on this machine."""
        path = self._scratch()
        with path.open("wb") as file:
            pickle.dump(value, file, protocol=pickle.HIGHEST_PROTOCOL)
        return path.resolve()

    def prune(self, spare_bytes: int, *, shared: bool) -> None:
        """Delete the oldest entries that this run did not use, down to `spare_bytes`.

        In a shared cache the last day's entries stay, as another run may be reading them.
        """
        entries = []
        for path in {*self._folder.glob("*.work"), *self._folder.glob("*.part")} - self._used:
            with suppress(FileNotFoundError):
                status = path.stat()
                entries.append((status.st_mtime, status.st_size, path))
        for used_at, size_bytes, path in sorted(entries, reverse=True):
            spare_bytes -= size_bytes
            if spare_bytes < 0 and not (shared and time.time() - used_at < _IN_USE_S):
                path.unlink(missing_ok=True)

    def _scratch(self) -> Path:
        return self._folder / f"{uuid.uuid4().hex}.part"

    def _path(self, key: str) -> Path:
        path = self._folder / f"{fingerprint(self._salt, key)[:40]}.work"
        self._used.add(path)
        return path
