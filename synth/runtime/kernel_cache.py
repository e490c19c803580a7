"""Guarding numba's cache on disk. Left alone, one damaged or unwritable file there would fail every later run."""

import contextlib
import pickle
import zlib
from typing import Any


def with_guarded_cache(dispatcher: Any) -> Any:
    """This reaches into what numba does not document, and changes nothing where that is not as expected."""
    cache = getattr(dispatcher, "_cache", None)
    files = getattr(cache, "_cache_file", None)
    if cache and all(hasattr(files, name) for name in ("load", "save", "flush", "_dump")):
        cache._cache_file = _GuardedFiles(files)
    return dispatcher


def _checksum(key: Any, data: bytes) -> int:
    """It covers the argument types too, since two processes that save at once can mix up a kernel's variants."""
    return zlib.crc32(data, zlib.crc32(str(key[0]).encode()))


class _GuardedFiles:
    """Keeps a checksum with the machine code, since a hole in that would crash the process, or give wrong results."""

    def __init__(self, files: Any) -> None:
        self._files = files

    def __getattr__(self, name: str) -> Any:
        return getattr(self._files, name)

    def load(self, key: Any) -> Any:
        try:
            checksum, data = self._files.load(key)
            return pickle.loads(data) if _checksum(key, data) == checksum else None
        except Exception:
            # A missing entry ends here too. Unpickling a damaged one can fail in any way.
            return None

    def save(self, key: Any, code: object) -> None:
        data = self._files._dump(code)
        entry = _checksum(key, data), data
        try:
            self._files.save(key, entry)
        except Exception:
            # Saving reads the index first, so a damaged one is emptied. If the disk refuses, this process does without.
            with contextlib.suppress(OSError):
                self._files.flush()
                self._files.save(key, entry)
