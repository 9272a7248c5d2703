"""Drawn people, balls and scenery, and what a camera does to them: for the demo and for training images."""
