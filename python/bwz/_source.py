"""The user's file, as the native code reads it."""

from __future__ import annotations

import io
import os
from collections.abc import Callable
from typing import IO, Any, TypeAlias

#: A path, or a binary file object.
File: TypeAlias = "str | bytes | os.PathLike[str] | os.PathLike[bytes] | IO[bytes] | io.IOBase"
PATHS = (str, bytes, os.PathLike)


class Source:
    """An archive that begins where `file` stands."""

    def __init__(self, file: Any) -> None:
        self._file: Any = file
        # read1 does not wait for a pipe to fill the request.
        self._read: Callable[[int], Any] = file.read1 if type(file) is io.BufferedReader else file.read
        self._position: int = 0

    def seekable(self) -> bool:
        return hasattr(self._file, "seekable") and bool(self._file.seekable())

    def read(self, size: int) -> bytes:
        data: Any = self._read(size)
        if not isinstance(data, bytes):
            data = memoryview(data).tobytes()
        self._position += len(data)
        return bytes(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        start: int = self._file.tell() - self._position
        self._file.seek(offset + start if whence == io.SEEK_SET else offset, whence)
        self._position = int(self._file.tell()) - start
        return self._position
