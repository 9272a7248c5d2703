"""Live sources: streams, devices and pipes."""
