"""Reads events off the final trajectory, one frame at a time, looking no further ahead than the latency."""
