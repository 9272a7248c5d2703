"""What the tracker says about a frame, and its form on disk for the offline pass."""

import math
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import IO, NamedTuple

import numpy as np

from calibration.camera import Camera
from common.arrays import Array
from common.parallel import ParallelArrays
from tracking_players.identity.features import FEATURE_SIZE
from tracking_players.shirts.crops import READING_SIZE
from tracking_players.teams.kits import KIT_SIZE

ROLES = ("goalkeeper", "player", "referee")
GOALKEEPER, PLAYER, REFEREE = range(3)  # columns of `People.roles`

_HEADER = struct.Struct("=q6d")  # the number of people, and the motion or NaN
_PERSON = np.dtype(
    [
        ("ids", "i8"),
        ("boxes", "f8", 4),
        ("scores", "f8"),
        ("roles", "f8", len(ROLES)),
        ("kits", "f4", KIT_SIZE),
        ("ground", "f8", 2),
        ("clear", "?"),
        ("graphic", "f2"),
        ("stature", "f2"),
        ("features", "f2", FEATURE_SIZE),
        ("readings", "f2", READING_SIZE),
    ]
)
_UNKNOWN_SHAPES = {name: _PERSON[name].shape for name in ("graphic", "stature", "features", "readings")}


@dataclass
class People(ParallelArrays):
    """The people of one frame."""

    ids: Array
    boxes: Array  # (n, 4) left, top, right, bottom
    scores: Array
    roles: Array  # (n, 3) the detector's shares of ROLES
    kits: Array  # (n, KIT_SIZE)
    ground: Array  # (n, 2) x and y on the pitch, NaN without a camera
    clear: Array  # detected in this frame, with no one else in the box
    # NaN where unknown.
    graphic: Array = field(default_factory=lambda: np.empty(0))  # 1 if fixed in the picture, 0 if not
    stature: Array = field(default_factory=lambda: np.empty(0))  # the box's size over an upright person's at its place
    features: Array = field(default_factory=lambda: np.empty(0))  # (n, FEATURE_SIZE)
    readings: Array = field(default_factory=lambda: np.empty(0))  # (n, READING_SIZE) of the shirt number

    def __post_init__(self) -> None:
        for name, shape in _UNKNOWN_SHAPES.items():
            if not len(given := getattr(self, name)) and given.shape != (len(self.ids), *shape):
                setattr(self, name, np.full((len(self.ids), *shape), np.nan))

    @property
    def placed(self) -> Array:
        return np.asarray(np.isfinite(self.ground).all(1))

    @classmethod
    def none(cls) -> "People":
        return _from_records(np.empty(0, _PERSON))


@dataclass
class TrackedFrame:
    frame: int
    time_s: float
    shot: int
    camera: Camera | None
    motion: Array | None  # (2, 3) takes pixels of the frame before to this one
    people: People  # none between detection frames
    is_play: bool = True  # False in a close-up or a view from another camera


class Person(NamedTuple):
    """A row of players.csv. What is unknown is None, or NaN until it is written."""

    track_id: int
    role: str | None
    team: int | None
    x: float | None
    y: float | None
    speed: float | None
    left: float | None
    top: float | None
    width: float | None
    height: float | None
    score: float | None
    acceleration: float | None
    shirt: int | None = None

    @classmethod
    def in_box(cls, track_id: int, role: str, team: int | None, corners: Sequence[float], score: float) -> "Person":
        """Someone without a place yet. `corners` are left, top, right and bottom."""
        left, top, right, bottom = corners
        return cls(track_id, role, team, None, None, None, left, top, right - left, bottom - top, score, None)

    @property
    def place(self) -> tuple[float, float] | None:
        return None if self.x is None or self.y is None else (self.x, self.y)

    @property
    def box(self) -> tuple[float, float, float, float] | None:
        """Left, top, width and height."""
        if self.left is None or self.top is None or self.width is None or self.height is None:
            return None
        return self.left, self.top, self.width, self.height


def write_people(file: IO[bytes], people: People | None, motion: Array | None) -> None:
    """Append one frame. Give `people` only for detection frames: the frames between are interpolated later."""
    records = np.empty(0 if people is None else len(people.ids), _PERSON)
    header = _HEADER.pack(len(records), *([math.nan] * 6 if motion is None else motion.flat))
    if people is not None and len(records):
        for name, values in vars(people).items():
            records[name] = values
    file.write(header + records.tobytes())


def read_people(file: IO[bytes]) -> Iterator[tuple[People, Array | None]]:
    """Each frame's people and image motion, as `write_people` left them."""
    nobody = People.none()  # for most frames
    while start := file.read(_HEADER.size):
        count, *motion = _HEADER.unpack(start)
        people = _from_records(np.frombuffer(file.read(count * _PERSON.itemsize), _PERSON)) if count else nobody
        yield people, None if math.isnan(sum(motion)) else np.array(motion).reshape(2, 3)


def _from_records(records: Array) -> People:
    return People(**{name: records[name].copy() for name in _PERSON.names or ()})
