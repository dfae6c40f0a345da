"""The Spark engine. Executors write the Parquet build, and the driver never holds it."""
