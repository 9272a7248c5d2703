"""Finds the match's main camera, and says of each shot whether it comes from there."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from pipeline.views.cues.records import Stretch

Position = tuple[float, float, float]

PLACED_SHARE, PLACED_S = 0.3, 4.0  # a shot's camera position is used if known for this share of it, or this long
# Whether two cameras share a mount, by their angle from the centre spot. A fit gives direction well, distance poorly.
SAME_MOUNT_DEGREES, NEAR_MOUNT_DEGREES, SAME_DISTANCE_RATIO = 6, 11, 1.6
GANTRY_DEGREES_ASIDE, GANTRY_DEGREES_UP = 13, (7, 27)  # where broadcasters put the main camera; a roof is higher
OFF_GANTRY_WEIGHT = 0.25  # for a camera elsewhere, since highlights may show a replay camera for longest
MOST_MOUNTS = 32
# A shot is close if players are taller than this, in image widths and relative to the main camera's.
TIGHT_HEIGHT, TIGHT_RATIO = 0.14, 1.8
LONG_S = 30.0  # no director stays this long on any camera but the main one
STILL_SHARE, STILL_FRAMES = 0.9, 10  # a graphic has this share of still frames, out of at least this many
SAME_COLOURS = 0.3  # up to this `Stretch.colour_distance`, a shot without markings has the main camera's colours


class Source(Enum):
    MAIN = auto()
    MAYBE_MAIN = auto()  # it stands where a main camera would, or has no camera but looks like the main one
    ELSEWHERE = auto()  # another wide view
    CLOSE = auto()
    DRAWN = auto()  # a still picture without a pitch


@dataclass(frozen=True)
class Mount:
    """A place where a camera stands, with means over its shots."""

    position: Position
    person_height: float
    new_frames: float  # the share of its frames that are neither copies nor blends
    seconds: float

    @classmethod
    def of(cls, stretch: Stretch) -> "Mount | None":
        x, y, z, share = stretch.x.value, stretch.y.value, stretch.z.value, stretch.with_camera.value or 0
        if x is None or y is None or z is None or (share < PLACED_SHARE and share * stretch.seconds < PLACED_S):
            return None
        return cls((x, y, z), stretch.person_height.value or 0, 1 - (stretch.filled_in.value or 0), stretch.seconds)

    @property
    def is_on_gantry(self) -> bool:
        x, y, z = self.position
        aside, up = math.degrees(math.atan2(abs(x), -y)), math.degrees(math.atan2(z, math.hypot(x, y)))
        return aside < GANTRY_DEGREES_ASIDE and min(GANTRY_DEGREES_UP) < up < max(GANTRY_DEGREES_UP)

    @property
    def weight(self) -> float:
        return self.seconds * (1 if self.is_on_gantry else OFF_GANTRY_WEIGHT)

    def is_within(self, degrees: float, other: "Mount") -> bool:
        near, far = sorted(math.hypot(*mount.position) for mount in (self, other))
        along = sum(a * b for a, b in zip(self.position, other.position, strict=True))
        return far < SAME_DISTANCE_RATIO * near and along > math.cos(math.radians(degrees)) * near * far

    def joined(self, other: "Mount") -> "Mount":
        seconds = self.seconds + other.seconds

        def mean(mine: float, theirs: float) -> float:
            return mine + (theirs - mine) * other.seconds / seconds if seconds else mine

        x, y, z = map(mean, self.position, other.position)
        height, new_frames = mean(self.person_height, other.person_height), mean(self.new_frames, other.new_frames)
        return Mount((x, y, z), height, new_frames, seconds)


@dataclass(frozen=True)
class Mounts:
    known: tuple[Mount, ...] = ()  # the likeliest to be the main one first

    @property
    def main(self) -> Mount | None:
        return self.known[0] if self.known else None

    def including(self, stretch: Stretch) -> "Mounts":
        if (new := Mount.of(stretch)) is None:
            return self
        same = next((mount for mount in self.known if mount.is_within(SAME_MOUNT_DEGREES, new)), None)
        mounts = [*(mount for mount in self.known if mount is not same), same.joined(new) if same else new]
        return Mounts(tuple(sorted(mounts, key=lambda mount: -mount.weight)[:MOST_MOUNTS]))

    def source_of(self, stretch: Stretch) -> Source:
        mount, main = Mount.of(stretch), self.main
        if mount is None or main is None:
            return _source_without_camera(stretch)
        if stretch.seconds > LONG_S:
            return Source.MAIN
        if mount.person_height > max(TIGHT_HEIGHT, TIGHT_RATIO * main.person_height):
            return Source.CLOSE
        if mount.is_within(SAME_MOUNT_DEGREES, main):
            return Source.MAIN
        if not (mount.is_on_gantry or mount.is_within(NEAR_MOUNT_DEGREES, main)):
            return Source.ELSEWHERE
        # The camera beside the main one follows a few players, and finds markings now and then.
        return Source.MAYBE_MAIN if stretch.crowded.exceeds(0.5) else Source.CLOSE


def _source_without_camera(stretch: Stretch) -> Source:
    if stretch.close.exceeds(0.5):
        is_still = stretch.still.count >= STILL_FRAMES and stretch.still.exceeds(STILL_SHARE)
        return Source.DRAWN if is_still else Source.CLOSE
    if stretch.seconds > LONG_S:
        return Source.MAYBE_MAIN
    if not stretch.crowded.exceeds(0.5):
        return Source.CLOSE
    return Source.ELSEWHERE if stretch.colour_distance.exceeds(SAME_COLOURS) else Source.MAYBE_MAIN
