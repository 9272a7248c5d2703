"""What the two networks share in training. Needs the `train` extra."""
