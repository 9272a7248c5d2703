"""Chooses the parts of a picture to search, and packs them into mosaics."""
