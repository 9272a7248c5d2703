"""Infers where the players are while the camera does not show them."""
