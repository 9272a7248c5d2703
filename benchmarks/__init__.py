"""Measurements behind the figures in the docs. Run them from the project folder: python -m benchmarks.<name>."""
