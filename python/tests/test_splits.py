import io
import pickle
import random

import pytest

import bwz


@pytest.mark.parametrize("seed", range(200))
def test_each_line_belongs_to_exactly_one_piece(seed):
    generator = random.Random(seed)
    # Each archive is a block, so that the cuts fall before, on and after line ends, and within long lines.
    letters = generator.choice([b"a\n", b"aaaaaaaab\n", b"ab"])
    blocks = [bytes(generator.choices(letters, k=generator.randrange(7))) for _ in range(generator.randrange(1, 9))]
    file = io.BytesIO(b"".join(map(bwz.compress, blocks)))
    splits = pickle.loads(pickle.dumps(bwz.splits(file, generator.randrange(1, 9))))
    assert [line for split in splits for line in bwz.lines(file, split)] == io.BytesIO(b"".join(blocks)).readlines()


def test_pieces_are_whole_blocks_and_bz2_is_one(path, table):
    assert bwz.splits(path, 100_000)[:2] == [(0, 131_072), (131_072, 262_144)]
    path.write_bytes(bwz.compress(table, format="bz2"))
    assert bwz.splits(path, 100_000) == [(0, len(table))]
    assert b"".join(bwz.lines(path, (0, len(table)))) == table


def test_a_truncated_archive_has_no_splits(path, archive):
    path.write_bytes(archive[: len(archive) // 2])
    with pytest.raises(EOFError):
        bwz.splits(path)
