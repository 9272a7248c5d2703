"""Finds a camera from one picture: named markings, a coarse search and a robust fit."""
