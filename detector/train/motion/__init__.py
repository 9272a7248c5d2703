"""Training of the network that finds a moving ball. Needs the `train` extra."""
