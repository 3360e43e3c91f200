"""Compressing and decompressing bytes, at once or piece by piece."""

from __future__ import annotations

import io
import operator
import sys
import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ._native import Decoder, Encoder, Error, Options
from ._original import PIECE, Original, check_bound

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


def pieces(data: ReadableBuffer) -> Iterator[bytes]:
    """Copies, which no other thread can change while the GIL is released."""
    view: memoryview = memoryview(data)
    if view.nbytes:
        view = view.cast("B")
        for start in range(0, len(view), PIECE):
            yield view[start : start + PIECE].tobytes()


class Compressor:
    """Compresses one archive piece by piece. The keywords are those for writing: see help(bwz)."""

    def __init__(self, level: int | None = None, **options: Any) -> None:
        self._encoder: Encoder | None = Encoder(Options({"level": level, **options}))
        self._is_flushed: bool = False
        self._lock: threading.Lock = threading.Lock()

    def compress(self, data: ReadableBuffer, /) -> bytes:
        """Takes more of the original, and returns what is ready of the archive, which may be nothing."""
        return self._write(memoryview(data), is_last=False)

    def flush(self) -> bytes:
        """Returns the rest of the archive. The compressor is then used up."""
        return self._write(b"", is_last=True)

    def _write(self, data: ReadableBuffer, is_last: bool) -> bytes:
        with self._lock:
            if self._is_flushed:
                raise ValueError("the compressor has been flushed")
            # Any exception leaves it without its encoder, so that no archive with a hole is ever ended.
            encoder, self._encoder = self._encoder, None
            if encoder is None:
                raise Error("an earlier call failed, so the archive cannot be finished")
            output: list[bytes] = [encoder.write(piece, False) for piece in pieces(data)]
            output += [encoder.write(b"", True)] if is_last else []
            self._encoder, self._is_flushed = None if is_last else encoder, is_last
            return b"".join(output)


class Decompressor:
    """Decompresses one archive piece by piece, in any format. It was whole only if `eof` is set in the end."""

    def __init__(
        self, *, threads: int | None = None, memory_limit: int | None = None, max_output: int | None = None
    ) -> None:
        self._decoder: Decoder = Decoder(Options({"threads": threads, "memory_limit": memory_limit}))
        self._max_output: int | None = max_output
        self._length: int = 0
        self._lock: threading.Lock = threading.Lock()
        #: Whether the archive has ended.
        self.eof: bool = False
        #: Whether `decompress` can give no more without more input.
        self.needs_input: bool = True
        #: What followed the archive.
        self.unused_data: bytes = b""

    def decompress(self, data: ReadableBuffer, max_length: int = -1) -> bytes:
        """Takes more of the archive, and returns up to `max_length` bytes of the original, or all that is ready."""
        room: int = sys.maxsize if operator.index(max_length) < 0 else max_length
        with self._lock:
            if self.eof:
                raise EOFError("the archive has already ended")
            for piece in pieces(data):
                self._decoder.feed(piece)
            output: io.BytesIO = io.BytesIO()
            while (ready := self._decoder.fill()) and output.tell() < room:
                self._length += output.write(self._decoder.take(min(room - output.tell(), PIECE)))
                check_bound(self._length, self._max_output)
            self.eof, self.needs_input = ready == 0, ready is None
            self.unused_data = self._decoder.unused() if self.eof else b""
            return output.getvalue()


def compress(data: ReadableBuffer, level: int | None = None, **options: Any) -> bytes:
    """Returns an archive of `data`, by default as .bwz at level 5. For the keywords, see help(bwz)."""
    compressor: Compressor = Compressor(level, **options)
    return compressor.compress(data) + compressor.flush()


def decompress(
    data: ReadableBuffer, *, threads: int | None = None, memory_limit: int | None = None, max_output: int | None = None
) -> bytes:
    """Returns the original of an archive in any format, or of several that are joined."""
    options: Options = Options({"threads": threads, "memory_limit": memory_limit})
    with Original(io.BytesIO(data), options, max_output) as original:
        return original.readall() if memoryview(data).nbytes else b""
