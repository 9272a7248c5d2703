"""Training and export of the detector. Needs the `train` extra."""
