"""Timings of single parts of the pipeline."""
