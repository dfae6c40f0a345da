"""Arrow tables, Parquet builds and their manifest."""
