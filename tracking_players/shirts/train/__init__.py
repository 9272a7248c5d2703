"""Trains the shirt reader on numbers that are drawn on made-up players."""
