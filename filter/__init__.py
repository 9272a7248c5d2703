"""The ball in 3D from one camera: a multi-mode beam filter, its events, and a forecast."""

from filter.ball_filter import BallFilter
from filter.config import FilterConfig
from filter.types import BallResult, BallState, Event, Observation

__all__ = ["BallFilter", "BallResult", "BallState", "Event", "FilterConfig", "Observation"]
