#!/usr/bin/env python3
"""A Spark DataFrame from one large .bwz table, read by several executors.

Needs Java 17 or later, and `pip install pyspark ./python`. It starts two executors on 127.0.0.1, makes up
a table, and checks the result. On a cluster, every executor needs the module and a path to the archive.
"""

import argparse
import os
import random
import sys
import tempfile
from pathlib import Path

from pyspark.sql import DataFrame, SparkSession, functions

import bwz

SCHEMA: str = "id LONG, item LONG, milliseconds DOUBLE"


def write_table(path: Path, rows: int) -> None:
    generator: random.Random = random.Random(1)
    with bwz.open(path, "wt", block_size=1 << 20) as table:
        for row in range(rows):
            table.write(f"{row},{generator.randrange(10**5)},{generator.expovariate(0.1):.1f}\n")


def read_table(spark: SparkSession, path: Path, split_size: int) -> DataFrame:
    """Each task decodes only the blocks of its own piece, and the end of its last line."""
    pieces: list[bwz.Split] = bwz.splits(path, split_size)
    tasks = spark.sparkContext.parallelize(pieces, len(pieces))
    return spark.read.csv(tasks.flatMap(lambda piece: bwz.lines(path, piece)).map(bytes.decode), SCHEMA)


def main() -> None:
    parser: argparse.ArgumentParser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000, help="the length of the table")
    rows: int = parser.parse_args().rows

    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", SPARK_LOCAL_HOSTNAME="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    builder: SparkSession.Builder = SparkSession.Builder().master("local-cluster[2,1,1024]")
    builder.config("spark.ui.enabled", "false").config("spark.ui.showConsoleProgress", "false")
    with tempfile.TemporaryDirectory() as folder, builder.getOrCreate() as spark:
        path: Path = Path(folder, "requests.csv.bwz")
        write_table(path, rows)
        table: DataFrame = read_table(spark, path, 2 << 20).withColumn("split", functions.spark_partition_id())
        ids, splits = functions.count_distinct("id"), functions.count_distinct("split")
        count, distinct, used = table.agg(functions.count("*"), ids, splits).collect()[0]
    print(f"{count:,} rows with {distinct:,} different ids, from {used} splits")
    if not count == distinct == rows:
        sys.exit(f"FAILED: the table has {rows:,} rows")


if __name__ == "__main__":
    main()
