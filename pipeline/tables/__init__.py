"""Reading and writing CSV, whatever its columns."""
