"""Training and export of the marking network. Needs the `train` extra."""
