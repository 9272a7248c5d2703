"""A full camera for every frame, found from the pitch markings."""

from calibration.camera import Camera
from calibration.pitch import Pitch

__all__ = ["Camera", "Pitch"]
