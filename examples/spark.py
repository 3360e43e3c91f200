#!/usr/bin/env python3
"""bwz on Apache Spark: split a .bz2, compress a file in parts, and read a .bwz by ranges.

Needs Java 17 or later and `pip install pyspark`. It runs in local mode on 127.0.0.1, on a log that
it makes up, and checks each result. On a cluster, every worker needs bwz and a shared folder.
"""

import argparse
import filecmp
import hashlib
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from pyspark import RDD, SparkConf, SparkContext

TASKS: int = 8


def output_of(*command: str | Path, given: bytes = b"") -> bytes:
    return subprocess.run(command, input=given, stdout=subprocess.PIPE, check=True).stdout


def read_range(file: Path, start: int, length: int) -> bytes:
    with file.open("rb") as reader:
        reader.seek(start)
        return reader.read(length)


def require(holds: bool, claim: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {claim}")
    print(f"ok: {claim}")


def write_log(log: Path, lines: int) -> None:
    """No two lines are the same."""
    generator: random.Random = random.Random(1)
    with log.open("w", newline="\n") as writer:
        for number in range(lines):
            writer.write(f"{number} GET /item/{generator.randrange(10**5)} took {generator.expovariate(0.1):.1f} ms\n")


def read_bz2_in_splits(spark: SparkContext, bwz: str, log: Path) -> None:
    """Hadoop cuts a .bz2 file at any byte, and each task starts at the next block."""
    archive: Path = log.with_suffix(".bz2")
    output_of(bwz, log, "-o", archive)
    splits: list[list[str]] = spark.textFile(archive.as_uri(), minPartitions=TASKS).glom().collect()
    used: int = sum(1 for split in splits if split)
    require(used > 1, f"Spark reads the .bz2 in {used} splits")
    lines: list[str] = [line for split in splits for line in split]
    require(lines == log.read_text().splitlines(), f"they hold each of the {len(lines):,} lines once, in order")


def compress_in_parts(spark: SparkContext, bwz: str, log: Path) -> Path:
    """Archives joined end to end are one archive, so each task makes its own."""
    part_length: int = -(-log.stat().st_size // TASKS)

    def compress(number: int) -> Path:
        part: Path = log.with_suffix(f".{number}.bwz")
        # A task may be run twice, hence -f. A part gets its name only once it is whole.
        output_of(bwz, "-T1", "-b1M", "-fo", part, given=read_range(log, number * part_length, part_length))
        return part

    archive: Path = log.with_suffix(".bwz")
    with archive.open("wb") as writer:
        for part in spark.parallelize(range(TASKS), TASKS).map(compress).collect():
            with part.open("rb") as reader:
                shutil.copyfileobj(reader, writer)
    restored: Path = log.with_suffix(".restored")
    output_of(bwz, "-d", archive, "-o", restored)
    require(filecmp.cmp(log, restored, shallow=False), f"{TASKS} tasks compress parts that join into one .bwz")
    return archive


def read_bwz_by_ranges(spark: SparkContext, bwz: str, log: Path, archive: Path) -> None:
    """The block table says where to cut, and --range decodes only the blocks asked for."""
    blocks: list[dict[str, int]] = json.loads(output_of(bwz, "-l", "--json", archive))[0]["blocks"]
    ranges: list[tuple[int, int]] = [(block["original_offset"], block["original_size"]) for block in blocks]
    contents: RDD[bytes] = spark.parallelize(ranges, TASKS).map(
        lambda span: output_of(bwz, "-T1", "--range", f"{span[0]}:{span[1]}", archive)
    )
    digests: list[bytes] = contents.map(lambda content: hashlib.sha256(content).digest()).collect()
    require(
        digests == [hashlib.sha256(read_range(log, *span)).digest() for span in ranges]
        and sum(length for _, length in ranges) == log.stat().st_size,
        f"tasks read the whole .bwz back in {len(ranges)} ranges",
    )


def main() -> None:
    parser: argparse.ArgumentParser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bwz", default="target/release/bwz", help="the program to run")
    parser.add_argument("--lines", type=int, default=1_000_000, help="the length of the log")
    args: argparse.Namespace = parser.parse_args()
    bwz: str = os.path.abspath(shutil.which(args.bwz) or sys.exit(f"{args.bwz} not found: build it, or use --bwz"))

    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    settings: SparkConf = SparkConf().setMaster("local[2]").setAppName("bwz").set("spark.ui.enabled", "false")
    settings.set("spark.ui.showConsoleProgress", "false")
    settings.set("spark.driver.bindAddress", "127.0.0.1").set("spark.driver.host", "127.0.0.1")
    with tempfile.TemporaryDirectory() as folder, SparkContext(conf=settings) as spark:
        log: Path = Path(folder, "requests.log")
        write_log(log, args.lines)
        read_bz2_in_splits(spark, bwz, log)
        read_bwz_by_ranges(spark, bwz, log, compress_in_parts(spark, bwz, log))


if __name__ == "__main__":
    main()
