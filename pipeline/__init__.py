"""Football video to the ball in 3D. The command is `python -m pipeline`; the Python API is `pipeline.api`."""
