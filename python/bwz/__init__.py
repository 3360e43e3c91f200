"""Reads and writes .bwz and .bz2 on every core, with the interface of the standard bz2 module.

    import bwz, pandas
    table = pandas.read_csv(bwz.open("flights.csv.bwz"))

An archive that is cut short raises EOFError, and a damaged one bwz.Error, which is an OSError.

Keywords for reading and writing:
    threads       The most threads; by default, every core.
    memory_limit  The most bytes for blocks. Fewer threads are used, and then MemoryError is raised.
For reading:
    max_output    Raise bwz.Error if the original is longer. Set both limits for data from strangers.
For writing:
    level         From 1 (fastest) to 9 (smallest); by default 5, or 9 for .bz2. Also `compresslevel`.
    format        "bwz", "bz2" or "Z"; by default, the one that a path's suffix names, or else "bwz".
    long          True, or the bytes to remember: store once what repeats far apart.
    parity        True, or the percent to add: let `bwz --repair` mend damage.
    block_size, searchable, rsyncable, verify, compatible=(1, 1)
                  As the program's flags of those names.
"""

from importlib.util import find_spec

from ._codec import Compressor, Decompressor, compress, decompress
from ._file import BwzFile, open
from ._native import VERSION, Error
from ._splits import Split, lines, splits

__version__: str = VERSION
__all__ = [
    "BZ2Compressor",
    "BZ2Decompressor",
    "BZ2File",
    "BwzFile",
    "Compressor",
    "Decompressor",
    "Error",
    "Split",
    "compress",
    "decompress",
    "lines",
    "open",
    "splits",
]

BZ2Compressor = Compressor
BZ2Decompressor = Decompressor
BZ2File = BwzFile

if find_spec("fsspec"):
    from fsspec.compression import register_compression  # type: ignore[import-untyped,import-not-found,unused-ignore]

    register_compression("bwz", BwzFile, "bwz", force=True)
