"""The original of an archive, as a raw stream."""

from __future__ import annotations

import io
import sys
import warnings
from typing import TYPE_CHECKING, Any

from ._native import Error, Options, Reader
from ._source import Source

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

#: The bytes that are copied at once, so that they stay in the cache.
PIECE: int = 256 << 10
#: A seek this far ahead reads on, which keeps every core at work.
NEAR: int = 4 << 20


def check_bound(length: int, max_output: int | None) -> None:
    if max_output is not None and length > max_output:
        raise Error(f"the original is longer than the limit of {max_output} bytes")


class Original(io.RawIOBase):
    """Decodes from the front until a seek calls for the block table. Without one, seeking decodes too."""

    def __init__(self, file: Any, options: Options, max_output: int | None) -> None:
        self._source: Source = Source(file)
        self._options: Options = options
        self._max_output: int | None = max_output
        self._reader: Reader | None = None
        self._may_have_table: bool = True
        self._position: int = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._source.seekable()

    def tell(self) -> int:
        return self._position

    def close(self) -> None:
        self._reader = None
        super().close()

    def _read(self, size: int) -> bytes:
        self._reader = self._reader or Reader(self._source, self._options)
        data: bytes = self._reader.read(min(size, PIECE))
        self._position += len(data)
        check_bound(self._position, self._max_output)
        if size and not data and (tail := self._reader.ignored_tail()) is not None:
            warnings.warn(f"bytes after the archive were ignored, from byte {tail} on", stacklevel=4)
        return data

    def readinto(self, buffer: WriteableBuffer, /) -> int:
        with memoryview(buffer) as view, view.cast("B") as target:
            data: bytes = self._read(len(target))
            target[: len(data)] = data
        return len(data)

    def readall(self) -> bytes:
        whole: io.BytesIO = io.BytesIO()
        while data := self._read(PIECE):
            whole.write(data)
        return whole.getvalue()

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        if whence == io.SEEK_CUR:
            offset += self._position
        elif whence == io.SEEK_END:
            offset += self.seek(sys.maxsize)
        elif whence != io.SEEK_SET:
            raise ValueError(f"invalid whence: {whence}")
        offset = max(offset, 0)
        if offset == 0 < self._position:
            self._rewind()
        elif offset != self._position and not self._seek_by_table(offset):
            if offset < self._position:
                self._rewind()
            while offset > self._position and self._read(offset - self._position):
                pass
        return self._position

    def _rewind(self) -> None:
        self._reader, self._position = None, 0
        self._source.seek(0)

    def _seek_by_table(self, offset: int) -> bool:
        position: int | None = self._reader.seek(offset) if self._reader else None
        is_near: bool = self._reader is not None and 0 <= offset - self._position <= NEAR
        if position is None and self._may_have_table and not is_near:
            try:
                reader: Reader | None = Reader.by_table(self._source, self._options)
            finally:
                self._rewind()
            self._reader, self._may_have_table = reader, reader is not None
            position = reader.seek(offset) if reader else None
        self._position = self._position if position is None else position
        return position is not None
