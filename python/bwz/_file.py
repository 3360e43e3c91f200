"""Archives as file objects."""

from __future__ import annotations

import builtins
import io
import os
import threading
from types import TracebackType
from typing import TYPE_CHECKING, Any, Literal, NoReturn, overload

from ._codec import Compressor, pieces
from ._native import Error, Options
from ._original import Original
from ._source import PATHS, File

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer

FORMATS: dict[str, str] = {".bz2": "bz2", ".bz": "bz2", ".tbz2": "bz2", ".tbz": "bz2", ".z": "Z"}
BUFFER: int = 64 << 10


def _refuse(is_closed: bool, purpose: str) -> NoReturn:
    if is_closed:
        raise ValueError("I/O operation on closed file")
    raise io.UnsupportedOperation(f"File not open for {purpose}")


class BwzFile(io.BufferedIOBase):
    """The original of an archive, as a binary file that is either read or written.

    `filename` is a path or a binary file object, which is then left open. `mode` is "r", "w", "x" or "a", with or
    without "b". Reading takes any format, and joined archives. For the keywords, see help(bwz).
    """

    _reader: io.BufferedReader | None = None
    _compressor: Compressor | None = None
    _file: Any = None
    _owns_file: bool = False

    def __init__(self, filename: File, mode: str = "r", *, max_output: int | None = None, **options: Any) -> None:
        if mode not in ("", "r", "rb", "w", "wb", "x", "xb", "a", "ab"):
            raise ValueError(f"Invalid mode: {mode!r}")
        mode = (mode or "r")[0]
        if mode != "r" and isinstance(filename, PATHS) and options.get("format") is None:
            options["format"] = FORMATS.get(os.path.splitext(os.fsdecode(filename))[1].lower())
        # A mistake in the options must show before a file is emptied.
        codec: Options | Compressor = Options(options) if mode == "r" else Compressor(**options)
        if isinstance(filename, PATHS):
            self._file, self._owns_file = builtins.open(filename, mode + "b", 0 if mode == "r" else -1), True
        elif hasattr(filename, "read") or hasattr(filename, "write"):
            self._file = filename
        else:
            raise TypeError("filename must be a str, bytes, file or PathLike object")
        if isinstance(codec, Options):
            self._reader = io.BufferedReader(Original(self._file, codec, max_output), BUFFER)
        else:
            self._compressor = codec
            self._lock: threading.RLock = threading.RLock()
            self._process: int = os.getpid()
            self._written: int = 0
            self._has_failed: bool = False

    @property
    def name(self) -> Any:
        return self._file.name

    @property
    def mode(self) -> str:
        return "wb" if self._compressor else "rb"

    def fileno(self) -> int:
        """That of the archive."""
        return int(self._open_file().fileno())

    def readable(self) -> bool:
        self._open_file()
        return self._reader is not None

    def writable(self) -> bool:
        return not self.readable()

    def seekable(self) -> bool:
        return self.readable() and self._reading().seekable()

    def _open_file(self) -> Any:
        return _refuse(True, "") if self.closed else self._file

    def _reading(self) -> io.BufferedReader:
        return self._reader or _refuse(self.closed, "reading")

    def peek(self, size: int = 0, /) -> bytes:
        """Returns bytes without moving on: at least one, except at the end."""
        return self._reading().peek(size)

    def read(self, size: int | None = -1, /) -> bytes:
        return self._reading().read(size)

    def read1(self, size: int = -1, /) -> bytes:
        return self._reading().read1(size)

    def readinto(self, buffer: WriteableBuffer, /) -> int:
        return self._reading().readinto(buffer)

    def readline(self, size: int | None = -1, /) -> bytes:
        return (self._reader or self._reading()).readline(size)

    def readlines(self, hint: int = -1, /) -> list[bytes]:
        return self._reading().readlines(hint)

    def __next__(self) -> bytes:
        return next(self._reader or self._reading())

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        """Moves within the original, up to its end. In .bwz that decodes only the block that is then read."""
        return self._reading().seek(offset, whence)

    def tell(self) -> int:
        return self._reading().tell() if self.readable() else self._written

    def write(self, data: ReadableBuffer, /) -> int:
        """Returns the length of `data`. The archive is whole only once the file is closed."""
        compressor: Compressor = (not self.closed and self._compressor) or _refuse(self.closed, "writing")
        length: int = memoryview(data).nbytes
        if self._process != os.getpid():
            raise Error("it was opened before a fork; only the parent may write to it")
        with self._lock:
            self._begin_writing()
            for piece in pieces(data):
                self._put(compressor.compress(piece))
            self._written, self._has_failed = self._written + length, False
        return length

    def _begin_writing(self) -> None:
        if self._has_failed:
            raise Error("an earlier write failed, so the archive is left unfinished")
        self._has_failed = True

    def _put(self, data: bytes) -> None:
        while data:
            count: int | None = self._file.write(data)
            if isinstance(self._file, io.RawIOBase) and not count:
                raise BlockingIOError("the file takes no more bytes for now")
            data = data[count:] if isinstance(self._file, io.RawIOBase) else b""
        # What waited in a buffer would be written again by a forked child.
        if self._owns_file:
            self._file.flush()

    def close(self) -> None:
        """Ends the archive. After a failed write it is left unfinished, so that no reader takes it for whole."""
        if self.closed:
            return
        try:
            if self._reader:
                self._reader.close()
            elif self._compressor and self._process == os.getpid():
                with self._lock:
                    self._begin_writing()
                    self._put(self._compressor.flush())
        finally:
            super().close()
            if self._owns_file:
                self._file.close()

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        if error is not None and self._compressor and self._has_failed:
            # The exception under way says more than that of closing would.
            self._compressor = None
        self.close()


@overload
def open(
    file: File,
    mode: Literal["", "r", "rb", "w", "wb", "x", "xb", "a", "ab"] = "rb",
    level: int | None = None,
    **options: Any,
) -> BwzFile: ...
@overload
def open(
    file: File,
    mode: Literal["rt", "wt", "xt", "at"],
    level: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Any,
) -> io.TextIOWrapper: ...
def open(
    file: Any = None,
    mode: str = "rb",
    level: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Any,
) -> BwzFile | io.TextIOWrapper:
    """Opens an archive, given as a path or a binary file object.

    `mode` is "r", "w", "x" or "a", and with "t" it gives text, as `encoding`, `errors` and `newline` say.
    For the keywords, see help(bwz).
    """
    # That is its name in the bz2 module.
    file = options.pop("filename", file)
    if "t" not in mode:
        if (encoding, errors, newline) != (None, None, None):
            raise ValueError("'encoding', 'errors' and 'newline' are not supported in binary mode")
        return BwzFile(file, mode, level=level, **options)
    if "b" in mode:
        raise ValueError(f"Invalid mode: {mode!r}")
    binary: Any = BwzFile(file, mode.replace("t", ""), level=level, **options)
    return io.TextIOWrapper(binary, io.text_encoding(encoding), errors, newline)
