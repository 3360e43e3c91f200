"""Pieces of one archive, for several processes or machines to read."""

from __future__ import annotations

import builtins
import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from ._file import BwzFile
from ._native import Options, Reader, block_ends
from ._original import Original
from ._source import PATHS, File, Source


class Split(NamedTuple):
    """The bytes of an original from `start` up to `end`."""

    start: int
    end: int


@contextmanager
def _from_the_start(file: File) -> Iterator[Any]:
    if isinstance(file, PATHS):
        with builtins.open(file, "rb", 0) as opened:
            yield opened
    else:
        file.seek(0)
        yield file


def splits(file: File, size: int = 128 << 20) -> list[Split]:
    """Cuts the original of `file` into whole blocks, of about `size` bytes together, by its block table alone.

    A .bz2 file has no table. It is read through, and is one piece.
    """
    if size < 1:
        raise ValueError("the size of a split is at least 1")
    options: Options = Options({})
    with _from_the_start(file) as opened:
        source: Source = Source(opened)
        if Reader.by_table(source, options):
            ends: list[int] = block_ends(source, options)
        else:
            # If the table is missing or damaged, this raises what a reader would.
            opened.seek(0)
            ends = [Original(opened, options, None).seek(sys.maxsize)]
    pieces: list[Split] = []
    start: int = 0
    for end in ends:
        if end - start >= size or start < end == ends[-1]:
            pieces.append(Split(start, end))
            start = end
    return pieces


def lines(file: File, split: Split, **options: Any) -> Iterator[bytes]:
    """The whole lines of one of the `splits`, with their line feeds. The keywords are those for reading.

    A line belongs to the piece that holds the line feed before it, and the first line to the first piece.
    """
    start, end = split
    with _from_the_start(file) as opened, BwzFile(opened, **options) as original:
        position: int = original.seek(start)
        is_inside_a_line: bool = start > 0
        while is_inside_a_line:
            part: bytes = original.readline(min(end - position, io.DEFAULT_BUFFER_SIZE))
            if not part:
                return
            position, is_inside_a_line = position + len(part), not part.endswith(b"\n")
        while position <= end and (line := original.readline()):
            position += len(line)
            yield line
