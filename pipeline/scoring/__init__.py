"""Measuring against truth, and the generated demo match, which has its own."""
