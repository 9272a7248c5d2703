"""Shirt numbers: reading one sighting, and voting over many."""
