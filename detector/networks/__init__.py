"""Runs a detection network and turns its output into boxes."""
