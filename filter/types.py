"""What the ball filter takes and gives."""

from dataclasses import dataclass, field

import numpy as np

from calibration.camera import Camera
from common.arrays import Array

Vector = tuple[float, float, float]
BALL_RADIUS = 0.11
GRAVITY = 9.81


@dataclass
class Observation:
    """One frame's input."""

    frame: int
    time_s: float
    camera: Camera | None
    candidates: Array = field(default_factory=lambda: np.empty((0, 4)))  # (n, 4) u, v, diameter in pixels, score
    players: Array = field(default_factory=lambda: np.empty((0, 3)))  # (n, 3) track id, x, y
    shot: int = 0  # nothing is carried from one shot into the next
    teams: dict[int, int] = field(default_factory=dict)  # by track id, where known
    officials: set[int] = field(default_factory=set)  # track ids of people who do not play the ball
    searched: bool = True  # False when no one looked for the ball, so that it was not missed


@dataclass
class BallState:
    """One frame's estimate. What is unknown is None."""

    frame: int
    time_s: float
    position: Vector | None = None
    velocity: Vector | None = None
    mode: str | None = None  # J free, P with a player, W kicked and not seen since, O out of the pitch
    visible: bool = False
    pixel: tuple[float, float] | None = None
    track_id: int | None = None  # the holder
    sigma: float | None = None  # metres; the root of the expected squared error
    forecast: Vector | None = None  # position some frames ahead, from input up to this frame alone
    forecast_velocity: Vector | None = None


@dataclass
class Event:
    """Passes and shots stand at the frame that settles them; `start_frame` is their kick."""

    frame: int
    time_s: float
    type: str
    position: Vector
    track_id: int | None = None
    speed: float | None = None
    to_track_id: int | None = None
    completed: bool | None = None
    peak_height: float | None = None
    start_frame: int | None = None
    start_time_s: float | None = None


@dataclass
class BallResult:
    state: BallState
    events: list[Event]


@dataclass
class Reading:
    """A motion model's account of one frame on the best path."""

    position: Vector | None = None
    velocity: Vector | None = None
    mode: str | None = None
    visible: bool = False
    holder: int | None = None
    sigma: float | None = None
    ahead: Array | None = None  # (n, 3) this frame's position and those that are not yet final
    toucher: int | None = None  # who played the ball into this frame
    kicked: bool | None = None  # None leaves it to the change of velocity
    bounced: bool = False


def vector(values: Array) -> Vector:
    x, y, z = values.tolist()
    return x, y, z
