"""Finds a moving ball by comparing a frame with earlier ones."""
