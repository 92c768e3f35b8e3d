"""Text, xlsx and Parquet tables, read as named columns of cells."""
