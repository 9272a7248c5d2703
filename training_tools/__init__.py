"""What the networks share in training. Needs the `train` extra."""
