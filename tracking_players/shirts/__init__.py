"""Shirt numbers: reading one detection, and voting over many."""
