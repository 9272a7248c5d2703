"""Checks of the cameras that were found: people's heights, the picture's orientation and the pitch's size."""
