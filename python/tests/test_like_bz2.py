"""The same seeded calls give the same results and the same exceptions as in the standard module."""

import bz2
import io
import random

import pytest
from conftest import BLOCK

import bwz


def outcome(call, file):
    try:
        return call(file)
    except (ValueError, OSError, TypeError, EOFError, StopIteration) as error:
        return type(error)


def read_into(file, size):
    buffer = bytearray(size)
    return file.readinto(buffer), buffer


def some_text(generator, lines):
    words = ["a", "é", "banana", "\n", "\r\n", "\r", " ", "語" * 30]
    return "".join(generator.choices(words, k=lines))


def some_call(generator, is_text):
    size = generator.choice([-1, 0, 1, 7, 300, 9000, 70_000])
    offset, whence = generator.randrange(-300_000, 300_000), generator.choice([0, 0, 1, 2, 7])
    text = some_text(generator, generator.choice([0, 3, 20_000]))
    data = text if is_text else generator.choice([bytes, bytearray, memoryview])(text.encode())
    calls = [
        lambda file: file.read(size),
        lambda file: file.readline(size),
        lambda file: file.readline(),
        lambda file: file.readlines(max(size, 1)),
        lambda file: next(file),
        lambda file: file.tell(),
        lambda file: file.seek(0),
        lambda file: file.seek(0, 2),
        lambda file: file.write(data),
        lambda file: file.writelines([data, data]),
        lambda file: file.write(5),
        lambda file: file.flush(),
        lambda file: (file.readable(), file.writable(), file.seekable()),
        lambda file: file.closed,
    ]
    binary_calls = [
        lambda file: file.seek(offset, whence),
        lambda file: file.seek(abs(offset)),
        lambda file: read_into(file, abs(size)),
        lambda file: file.peek()[:1],
        lambda file: file.read1(1),
    ]
    return generator.choice(calls + ([] if is_text else binary_calls))


@pytest.mark.parametrize("seed", range(60))
def test_files_agree(seed, tmp_path):
    generator = random.Random(seed)
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    options = {"format": "bz2", "compresslevel": 1} if seed % 4 == 0 else {"block_size": BLOCK, "long": seed % 4 == 1}
    for mode in ["x", generator.choice("awx"), "r", "a", "r"]:
        is_text = generator.random() < 0.4
        keywords = {"encoding": "utf-8", "newline": generator.choice([None, "", "\n"])} if is_text else {}
        mode += "t" if is_text else generator.choice(["", "b"])
        if mode[0] == "x" and ours.exists():
            with pytest.raises(FileExistsError):
                bwz.open(ours, mode)
            continue
        with bwz.open(ours, mode, **keywords, **options) as one, bz2.open(theirs, mode, **keywords) as other:
            for number in range(40):
                call = (lambda file: file.close()) if number == 32 else some_call(generator, is_text)
                expected = outcome(call, other)
                # Before Python 3.13, a closed BZ2File can still be flushed.
                assert outcome(call, one) == expected or (one.closed and expected is None), (mode, number)
    assert bwz.decompress(ours.read_bytes()) == bz2.decompress(theirs.read_bytes())


@pytest.mark.parametrize(
    "call",
    [
        lambda module: module.open(io.BytesIO(), "rbt"),
        lambda module: module.open(io.BytesIO(), "q"),
        lambda module: module.open(io.BytesIO(), "rb", encoding="utf-8"),
        lambda module: module.open(io.BytesIO(), "wb", 0),
        lambda module: module.open(io.BytesIO(), "wb", compresslevel=10),
        lambda module: module.open(3.5),
        lambda module: module.open("no such file"),
        lambda module: module.open(filename=io.BytesIO()).read(),
        lambda module: module.open(io.BytesIO(bz2.compress(b"abc")[:-1])).read(),
        lambda module: module.BZ2File(io.BytesIO(bz2.compress(b"abc") * 2)).read(),
        lambda module: module.compress("text"),
        lambda module: module.compress(b"", -1),
        lambda module: module.decompress(b""),
        lambda module: module.decompress("text"),
        lambda module: module.decompress(module.compress(b"")),
        lambda module: module.BZ2Compressor("9"),
    ],
)
def test_edge_cases_agree(call):
    assert outcome(call, bwz) == outcome(call, bz2)


def test_a_name_that_ends_in_bz2_gets_that_format(tmp_path, table):
    with bwz.open(tmp_path / "a.bz2", "wb") as file:
        file.write(table)
    assert (tmp_path / "a.bz2").read_bytes()[:4] == b"BZh9"
    assert bz2.decompress((tmp_path / "a.bz2").read_bytes()) == table


@pytest.mark.parametrize("options", [{"block_size": BLOCK}, {"format": "bz2", "level": 1}, {"parity": True}])
@pytest.mark.parametrize("tail", [b"", b"more"])
def test_pieces_of_any_size_come_back_and_what_follows_is_unused(options, tail, table):
    generator = random.Random(1)
    compressor = bwz.Compressor(**options)
    archive = b"".join(compressor.compress(table[at : at + 9999]) for at in range(0, len(table), 9999))
    source = io.BytesIO(archive + compressor.flush() + tail)
    with pytest.raises(ValueError, match="flushed"):
        compressor.flush()
    decompressor, output = bwz.Decompressor(), b""
    while not decompressor.eof:
        data = source.read(generator.choice([1, 500, 50_000])) if decompressor.needs_input else b""
        assert data or not decompressor.needs_input
        limit = generator.choice([-1, 0, 1, 30_000])
        piece = decompressor.decompress(data, limit)
        assert limit < 0 or len(piece) <= limit
        output += piece
    assert (output, decompressor.unused_data + source.read(), decompressor.needs_input) == (table, tail, False)
    with pytest.raises(EOFError):
        decompressor.decompress(b"")
