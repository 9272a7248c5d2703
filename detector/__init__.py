"""RTMDet-t detection of the ball, goalkeepers, players and referees."""

from detector.config import DetectorConfig
from detector.detections import Detections
from detector.detector import Detector

__all__ = ["Detections", "Detector", "DetectorConfig"]
