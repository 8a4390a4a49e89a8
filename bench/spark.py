"""The Spark dialect on a cluster of several executors, over Parquet, beside PostgreSQL on the same facts."""

import logging
import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import obda
from bench.command import alone
from bench.inputs import Skipped, corpus
from bench.measure import agree, digest, timed
from bench.report import duration, table
from bench.server import scratch

if TYPE_CHECKING:
    from pyspark.sql import SparkSession


@dataclass(frozen=True)
class Sizes:
    queries: tuple[int, ...]
    executors: int = 2


QUICK = Sizes((4, 7))
FULL = Sizes(tuple(range(1, 10)))

_LOOPBACK = "127.0.0.1"
_PATIENCE = 600
"""Seconds for the executors to start."""


def run(db: str, sizes: Sizes) -> None:
    if not (find_spec("pyspark") and (shutil.which("java") or os.environ.get("JAVA_HOME"))):
        raise Skipped("install the extra `spark`, and Java 17 or later")
    folder = corpus("lubm-exists")
    ontology = folder / "lubm-ex-20.owl"
    with scratch(db) as kb, TemporaryDirectory() as files, cluster(Path(files), sizes.executors) as spark:
        kb.init(ontology)
        kb.load(folder / "university0.nt.gz")
        tables = _as_parquet(kb, spark, Path(files))
        rows = []
        for number in sizes.queries:
            query = folder / f"queries/cq{number}.txt"
            sql = obda.rewrite(ontology, query, signature=tables, dialect="spark").sql
            ours = timed(lambda query=query: digest(kb.query(query)))
            theirs = timed(lambda sql=sql: digest(spark.sql(sql).collect()))
            agree(query.stem, {"PostgreSQL": ours.value, "Spark": theirs.value})
            rows.append(
                (query.stem, ours.value.rows, len(sql), duration(ours.seconds), duration(theirs.seconds))
            )
        table(
            "Spark",
            ("query", "answers in both", "characters of SQL", "PostgreSQL, combined", "Spark, datalog"),
            rows,
            f"lubm-exists as {len(tables)} Parquet tables. Spark {spark.version} has {_executors(spark)} "
            "executor processes of one core each. Each query runs once.",
        )


@contextmanager
def cluster(folder: Path, executors: int) -> Iterator["SparkSession"]:
    """A master, workers and executor processes, which listen on loopback only and write only in the folder."""
    import pyspark
    from pyspark.sql import SparkSession

    # Workers write their logs under SPARK_HOME, which should not be the installed package.
    (home := folder / "spark").mkdir()
    for part in ("bin", "jars", "python"):
        (home / part).symlink_to(Path(pyspark.__file__).with_name(part))
    environment = {
        "SPARK_HOME": str(home),
        "SPARK_LOCAL_IP": _LOOPBACK,
        "SPARK_LOCAL_HOSTNAME": _LOOPBACK,
        "SPARK_LOCAL_DIRS": str(folder),
        "SPARK_SCALA_VERSION": "2.13",
        "PYSPARK_PYTHON": sys.executable,
    }
    settings = {
        "spark.master": f"local-cluster[{executors},1,1024]",
        "spark.driver.host": _LOOPBACK,
        "spark.driver.bindAddress": _LOOPBACK,
        "spark.driver.memory": "2g",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.log.level": "ERROR",
        "spark.sql.shuffle.partitions": str(2 * executors),
        "spark.sql.warehouse.dir": str(folder / "warehouse"),
    }
    logging.getLogger("py4j").setLevel(logging.ERROR)
    os.environ.update(environment)
    spark = SparkSession.builder.config(map=settings).getOrCreate()
    try:
        deadline = time.monotonic() + _PATIENCE
        while _executors(spark) < executors:
            if time.monotonic() > deadline:
                raise TimeoutError(f"only {_executors(spark)} of {executors} executors have started")
            time.sleep(0.5)
        yield spark
    finally:
        spark.stop()


def _executors(spark: "SparkSession") -> int:
    """PySpark has no call of its own for this. The JVM's list includes the driver."""
    return len(spark.sparkContext._jsc.sc().statusTracker().getExecutorInfos()) - 1


def _as_parquet(kb: obda.KnowledgeBase, spark: "SparkSession", folder: Path) -> list[str]:
    """A view over Parquet files for each class and property that has asserted facts. Returns their names."""
    with (exported := folder / "facts.csv").open("w", newline="", encoding="utf-8") as out:
        kb.export(out)
    columns = "subject string, predicate string, object string, datatype string, language string"
    facts = spark.read.csv(str(exported), columns, header=True, escape='"').selectExpr(
        "if(predicate = 'rdf:type', object, predicate) AS name",
        "predicate = 'rdf:type' AS is_class",
        "subject",
        "object",
    )
    facts.write.partitionBy("name").parquet(str(folder / "parquet"))
    predicates = facts.select("name", "is_class").distinct().collect()
    for name, is_class in predicates:
        rows = spark.read.schema("subject string" if is_class else "subject string, object string")
        rows.parquet(str(folder / f"parquet/name={name}")).createOrReplaceTempView(f"`{name}`")
    return [name for name, _ in predicates]


if __name__ == "__main__":
    alone(run, QUICK, FULL)
