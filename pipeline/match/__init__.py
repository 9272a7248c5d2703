"""What takes more than one frame to know: who the people are, the ball's path, events and figures."""
