"""A generated match with known truth."""
