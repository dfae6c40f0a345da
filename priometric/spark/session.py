"""Getting a Spark session."""

import atexit
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

from priometric.algorithms.errors import PriometricError


def session_for(master: str | None) -> SparkSession:
    """The running session if there is one. With no master, spark-submit's or else a local one."""
    builder = SparkSession.builder.appName("priometric")
    builder.config("spark.ui.showConsoleProgress", "false")
    builder.config("spark.cleaner.referenceTracking.cleanCheckpoints", "true")
    if master is not None:
        builder.master(master)
    is_submitted = "PYSPARK_GATEWAY_PORT" in os.environ
    if master.startswith("local") if master else not is_submitted:
        # On one machine, workers need this very environment, and nothing need listen outside.
        os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
        os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
        builder.config("spark.ui.enabled", "false").config("spark.log.level", "ERROR")
    is_ours = SparkSession.getActiveSession() is None
    session = builder.getOrCreate()
    if is_ours:  # left to the JVM's own shutdown, it ends with pages of stack traces
        atexit.register(session.stop)
    return session


@contextmanager
def spark_errors() -> Iterator[None]:
    """Spark's errors run to pages. The last exception that they name is the cause."""
    try:
        yield
    except (Py4JError, PySparkException) as error:
        lines = [line.strip() for line in str(error).splitlines() if not line[:1].isspace()]
        causes = [line for line in lines if "Error: " in line or "Exception: " in line]
        raise PriometricError(
            f"Spark failed: {(causes or lines or ['no reason given'])[-1][:400]}; every executor "
            "needs priometric installed and the --out folder within reach (--debug shows more)"
        ) from error
