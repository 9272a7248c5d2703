"""What the camera sees of the ball: measurements, clutter and their association with hypotheses."""
