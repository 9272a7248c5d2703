"""How the ball moves: what may happen to it in a step, and what that does to its state."""
