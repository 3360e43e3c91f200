"""The recipes of docs/python.md, run as they stand there."""

import io
import re
import tarfile
from pathlib import Path

import duckdb
import fsspec
import pandas
import polars
import pytest

import bwz

PAGE = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")
ROWS = re.findall(r"^\| (pandas|polars|DuckDB|fsspec|tarfile) \| `(.+?)` \| `(.+?)` \|$", PAGE, re.MULTILINE)
RECIPES = {tool: (read, write) for tool, read, write in ROWS}
TOOLS = ["pandas", "polars", "DuckDB", "fsspec", "tarfile"]


def run(recipe, **names):
    names.update(bwz=bwz, duckdb=duckdb, fsspec=fsspec, pandas=pandas, polars=polars, tarfile=tarfile)
    exec(recipe, names)
    return names


@pytest.fixture
def folder(path, table, monkeypatch):
    monkeypatch.chdir(path.parent)
    path.rename("in.csv.bwz")
    with bwz.open("in.tar.bwz", "wb", block_size=1 << 16) as file, tarfile.open(fileobj=file, mode="w|") as tar:
        member = tarfile.TarInfo("data/table.csv")
        member.size = len(table)
        tar.addfile(member, io.BytesIO(table))
    return path.parent


@pytest.mark.parametrize("tool", TOOLS)
def test_what_is_read_is_written_again(tool, folder, table):
    run("\n".join(RECIPES[tool]))
    if tool == "tarfile":
        with tarfile.open(fileobj=bwz.open("out.tar.bwz")) as tar:
            assert tar.extractfile("data/table.csv").read() == table
    else:
        assert (folder / "out.csv.bwz").read_bytes()[1:3] == b"WZ"
        assert bwz.open("out.csv.bwz").read() == table


@pytest.mark.parametrize("tool", TOOLS)
@pytest.mark.parametrize("kept", [0.5, 0.9999])
def test_a_truncated_archive_raises(tool, kept, folder):
    for path in folder.glob("in.*"):
        path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(Exception, match="cut short"):
        run(RECIPES[tool][0])
