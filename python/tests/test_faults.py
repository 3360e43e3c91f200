"""Bad input, failing files, signals, threads and forks."""

import bz2
import io
import os
import random
import signal
import subprocess
import sys
import threading

import pytest
from conftest import BLOCK, make_table

import bwz


def test_every_cut_is_an_eof_error_and_every_changed_byte_an_error():
    archive = bwz.compress(make_table(20))
    assert issubclass(bwz.Error, OSError)
    for at in range(1, len(archive)):
        with pytest.raises(EOFError):
            bwz.decompress(archive[:at])
        with pytest.raises(EOFError):
            bwz.open(io.BytesIO(archive[:at])).seek(0, io.SEEK_END)
        with pytest.raises(bwz.Error):
            bwz.decompress(archive[:at] + bytes([archive[at] ^ 4]) + archive[at + 1 :])


def test_a_reader_that_has_failed_never_seems_to_have_ended(archive):
    file = bwz.open(io.BytesIO(archive[:-50]))
    for _ in range(3):
        with pytest.raises(EOFError):
            file.read()


def test_bytes_after_a_bz2_archive_get_a_warning():
    with pytest.warns(UserWarning, match="ignored"):
        assert bwz.decompress(bz2.compress(b"abc") + b"junk") == b"abc"


def test_the_limits_hold(archive, table):
    assert bwz.decompress(archive, max_output=len(table)) == table
    bound = {"max_output": len(table) - 1}
    for read in [
        lambda: bwz.decompress(archive, **bound),
        lambda: bwz.open(io.BytesIO(archive), **bound).read(),
        lambda: bwz.Decompressor(**bound).decompress(archive),
    ]:
        with pytest.raises(bwz.Error, match="longer than the limit"):
            read()
    with pytest.raises(MemoryError):
        bwz.decompress(archive, memory_limit=1000)


@pytest.mark.parametrize("options", [{"levle": 1}, {"format": "zip"}, {"long": 27}, {"threads": -1}, {"parity": "5"}])
def test_a_wrong_option_empties_no_file(options, path, archive):
    with pytest.raises((TypeError, ValueError)):
        bwz.open(path, "wb", **options)
    assert path.read_bytes() == archive


class Failing(io.BytesIO):
    """Raises `error` in place of the call of this `number`."""

    def __init__(self, data, number, error):
        super().__init__(data)
        self.left, self.error, self.threads = number, error, set()

    def count(self):
        self.threads.add(threading.get_ident())
        self.left -= 1
        if self.left == -1:
            raise self.error

    def read(self, size):
        self.count()
        return super().read(size)

    def write(self, data):
        self.count()
        return super().write(data)


@pytest.mark.parametrize("error", [KeyError("mine"), InterruptedError(), BlockingIOError(), KeyboardInterrupt()])
@pytest.mark.parametrize("number", [0, 1, 3])
@pytest.mark.parametrize("offset", [0, 99])
def test_an_exception_of_the_file_comes_through_as_it_is(error, number, offset, archive):
    source = Failing(archive, number, error)
    with pytest.raises(type(error)) as raised, bwz.open(source) as file:
        file.seek(offset)
        file.read()
    assert raised.value is error
    assert source.threads == {threading.get_ident()}


def test_after_a_failed_write_the_archive_is_never_ended():
    noise, sink = random.Random(1).randbytes(3 << 20), Failing(b"", 1, KeyError())
    file = bwz.open(sink, "wb", block_size=BLOCK)
    with pytest.raises(KeyError):
        file.write(noise)
    for call in [lambda: file.write(b"more"), file.close]:
        with pytest.raises(bwz.Error, match="unfinished"):
            call()
    with pytest.raises(EOFError):
        bwz.decompress(sink.getvalue())


@pytest.mark.parametrize("answer", [None, "text", 7])
def test_a_file_that_gives_no_bytes_is_a_type_error(answer):
    with pytest.raises(TypeError):
        bwz.open(type("File", (), {"read": lambda *_: answer})()).read()


def test_a_raw_file_that_takes_little_gets_all(table):
    class Trickle(io.RawIOBase):
        taken = b""

        def write(self, data):
            self.taken += data[:999]
            return min(len(data), 999)

    with bwz.open(sink := Trickle(), "wb") as file:
        file.write(table)
    assert bwz.decompress(sink.taken) == table


def test_a_seek_decodes_only_its_block_even_behind_other_data(archive, table):
    damaged = bytearray(b"head" + archive)
    damaged[200] ^= 1
    source = io.BytesIO(damaged)
    source.seek(4)
    file = bwz.open(source)
    assert (file.seek(-100, io.SEEK_END), file.read()) == (len(table) - 100, table[-100:])
    file.seek(0)
    with pytest.raises(bwz.Error, match="damaged"):
        file.read(1)


def test_threads_that_share_a_file_lose_nothing(tmp_path):
    pieces = [bytes([number]) * 300_000 for number in range(12)]
    with bwz.open(tmp_path / "a", "wb", block_size=BLOCK) as file:
        threads = [threading.Thread(target=file.write, args=[piece]) for piece in pieces]
        [thread.start() for thread in threads]
        [thread.join() for thread in threads]
    given = []
    with bwz.open(tmp_path / "a") as file:
        threads = [threading.Thread(target=lambda: given.append(file.read(300_000))) for _ in pieces]
        [thread.start() for thread in threads]
        [thread.join() for thread in threads]
    assert sorted(given) == pieces


def run(script, **keywords):
    return subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True, **keywords)


@pytest.mark.skipif(os.name != "posix", reason="it sends SIGINT")
def test_another_thread_runs_within_a_block_and_ctrl_c_ends_the_call():
    # The helper is left at work, which shows that the call did not wait for the block.
    child = run(
        """if True:
        import os, random, signal, threading, bwz
        signal.signal(signal.SIGINT, signal.default_int_handler)
        compressor = bwz.Compressor(9, threads=1)
        compressor.compress(random.randbytes(15 << 20).hex().encode())
        threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
        try:
            compressor.flush()
        except KeyboardInterrupt:
            print("interrupted", not os.path.isdir("/proc/self") or len(os.listdir("/proc/self/task")) > 1)
        """
    )
    assert (child.communicate(timeout=120)[0], child.returncode) == ("interrupted True\n", 0)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_works_and_spoils_no_file_of_its_parent(path, table, tmp_path):
    reader = bwz.open(io.BytesIO(path.read_bytes()), threads=2)
    writer = bwz.open(tmp_path / "out", "wb", threads=2, block_size=BLOCK)
    start, _ = reader.read(10), writer.write(table * 2)
    if (child := os.fork()) == 0:
        status = 1
        try:
            signal.alarm(60)
            assert bwz.decompress(bwz.compress(bwz.open(path).read(), threads=2, block_size=BLOCK)) == table
            for call in [reader.read, lambda: writer.write(b"x")]:
                with pytest.raises(bwz.Error, match="fork"):
                    call()
            reader.close()
            writer.close()
            del reader, writer, call
            status = 0
        finally:
            os._exit(status)
    assert os.waitpid(child, 0)[1] == 0
    writer.close()
    assert (start + reader.read(), bwz.open(tmp_path / "out").read()) == (table, table * 2)
