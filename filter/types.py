"""What the ball filter takes and gives."""

from dataclasses import dataclass, field

import numpy as np

from calibration.camera import Camera
from common.arrays import Array

Vector = tuple[float, float, float]
RESTART_TYPES = ("kick_off", "corner", "throw_in", "goal_kick", "free_kick", "penalty")
BALL_RADIUS = 0.11
NET_DEPTH, NET_BULGE = 2.0, 0.5  # metres behind the goal line; the bulge includes the camera's error
GRAVITY = 9.81
FIRST_STEP_S = 0.04  # assumed until two frames give the frame rate
SHORTEST_STEP_S = 1e-3  # frames with the same time are taken to be this far apart
LONGEST_GAP_S = 1.0  # without a camera, or between frames; after it the ball is looked for afresh
X, Y, Z, VX, VY, VZ = range(6)  # places in a state vector
POSITION, VELOCITY = slice(X, Z + 1), slice(VX, VZ + 1)


@dataclass
class Observation:
    """One frame's input. The properties name the columns of its two arrays."""

    frame: int
    time_s: float
    camera: Camera | None
    candidates: Array = field(default_factory=lambda: np.empty((0, 4)))  # (n, 4) u, v, diameter in pixels, score
    players: Array = field(default_factory=lambda: np.empty((0, 3)))  # (n, 3) track id, x, y
    shot: int = 0  # nothing is carried from one shot into the next
    teams: dict[int, int] = field(default_factory=dict)  # by track id, where known
    officials: set[int] = field(default_factory=set)  # track ids of people who do not play the ball
    searched: bool = True  # False when no one looked for the ball, so that it was not missed
    # For camera.csv alone; None where unknown. The filter does not read them.
    view: str | None = None  # play, replay, other or graphic
    period: int | None = None
    fit_error: float | None = None  # pixels between the camera's markings and the paint
    action_s: float | None = None  # the time on the pitch, where the video's differs; give the filter this as `time_s`
    clock_s: int | None = None  # as the score graphic shows them
    score_left: int | None = None
    score_right: int | None = None
    # Facts of the match that the filter and the events use where they are known.
    keepers: set[int] = field(default_factory=set)  # track ids
    left_team: int | None = None  # who defends the goal at negative x

    @property
    def is_play(self) -> bool:
        """Tables without views are taken to hold live play throughout."""
        return self.view in (None, "play")

    @property
    def candidate_pixels(self) -> Array:
        """(n, 2) u, v."""
        return _columns(self.candidates, 4)[:, :2]

    @property
    def candidate_sizes(self) -> Array:
        """(n,) diameters in pixels; NaN or 0 where unknown."""
        return _columns(self.candidates, 4)[:, 2]

    @property
    def candidate_scores(self) -> Array:
        return _columns(self.candidates, 4)[:, 3]

    @property
    def player_ids(self) -> Array:
        """(n,) track ids, as floats."""
        return _columns(self.players, 3)[:, 0]

    @property
    def player_places(self) -> Array:
        """(n, 2) x, y on the pitch."""
        return _columns(self.players, 3)[:, 1:]


def _columns(rows: Array, count: int) -> Array:
    return np.asarray(rows).reshape(-1, count)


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
    in_play: bool | None = None  # False from an out, a goal or a stoppage until the restart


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
    team: int | None = None  # of `track_id`; or who takes the restart, or for whom the goal counts
    unsure: bool | None = None  # it rests on a ball that was poorly seen, or could as well be of another type
    cross: bool | None = None  # of a pass
    header: bool | None = None  # of a pass or a shot
    start_x: float | None = None  # where the ball was in `start_frame`, or else in `frame`
    start_y: float | None = None
    outcome: str | None = None  # of a pass: complete or lost; of a shot: goal, saved, blocked, missed or disallowed
    assist: int | None = None  # on a goal and its shot: who passed to the scorer
    confidence: float | None = None  # the probability that the row's type, player and moment are right
    speed_sigma: float | None = None  # of a pass or a shot: the likely error of `speed`


@dataclass
class BallResult:
    state: BallState
    events: list[Event]


@dataclass
class Estimate:
    """A motion model's estimate for one frame on the best path."""

    position: Vector | None = None
    velocity: Vector | None = None
    mode: str | None = None
    visible: bool = False
    holder: int | None = None
    sigma: float | None = None
    ahead: Array | None = None  # (n, 3) this frame's position and those that are not yet final
    confidences: Array | None = None  # (n,) how surely the ball was seen in each of those, from 0 to 1
    kicker: int | None = None  # who played the ball into this frame, by the published filter's modes
    misplaced: bool = False  # the model knows that the depth is wrong here


def vector(values: Array) -> Vector:
    x, y, z = values.tolist()
    return x, y, z
