import random

import pytest

import bwz

BLOCK = 64 << 10


def make_table(rows, seed=1):
    generator = random.Random(seed)
    lines = (f"{row},{generator.randrange(10**6)},item {generator.random():.9f}\n" for row in range(rows))
    return ("id,price,name\n" + "".join(lines)).encode()


@pytest.fixture(scope="session")
def table():
    return make_table(30_000)


@pytest.fixture(scope="session")
def archive(table):
    return bwz.compress(table, block_size=BLOCK)


@pytest.fixture
def path(tmp_path, archive):
    path = tmp_path / "table.csv.bwz"
    path.write_bytes(archive)
    return path
