"""How the players stand around a dead ball."""

import math
from dataclasses import dataclass

import numpy as np

from calibration.pitch import CIRCLE_RADIUS, PENALTY_AREA, Area, Pitch
from common.arrays import Array
from filter.types import Observation, Vector, X, Y, Z

ENCROACHING = 1.5  # metres by which players overstep a line before a restart, with the camera's error
PRESSING, UNKNOWN_PRESSING = 4.0, 2.0  # metres: an opponent this near, or anyone but the taker when teams are unknown
HALVES_FROM, IN_OWN_HALF = 4, 0.85  # fewest players with a team; their share in their own half at a kick-off
WALL_DISTANCES, WALL_ASIDE, WALL_GAP = (7.0, 12.0), 4.0, 1.5  # metres from the ball, from its way to goal, and apart
WALL_SIZE = 2


def is_in_area(places: Array, area: Area, end: float, pitch: Pitch, margin: float = 0.0) -> Array:
    """`end` is any x in that half."""
    from_line = pitch.length / 2 - places[..., X] * math.copysign(1, end)
    return (from_line < area.depth + margin) & (np.abs(places[..., Y]) < area.half_width + margin)


@dataclass
class LineUp:
    """One frame's players, without the officials."""

    ids: list[int]
    places: Array  # (n, 2)
    teams: dict[int, int]
    pitch: Pitch

    @classmethod
    def of(cls, seen: Observation, pitch: Pitch) -> "LineUp":
        ids, places = seen.player_ids.astype(int).tolist(), seen.player_places
        if seen.officials:
            playing = [k for k, track in enumerate(ids) if track not in seen.officials]
            ids, places = [ids[k] for k in playing], places[playing]
        return cls(ids, places, seen.teams, pitch)

    def distances(self, place: Vector | Array) -> Array:
        return np.hypot(self.places[:, X] - place[X], self.places[:, Y] - place[Y])

    def nearest(self, place: Vector | Array, within: float) -> int | None:
        distances = self.distances(place)
        return self.ids[distances.argmin()] if distances.min(initial=np.inf) <= within else None

    def in_penalty_area(self, end: float) -> int:
        return int(is_in_area(self.places, PENALTY_AREA, end, self.pitch, -ENCROACHING).sum())

    def in_centre_circle(self) -> int:
        return int((self.distances((0, 0, 0)) < CIRCLE_RADIUS - ENCROACHING).sum())

    def is_pressed(self, ball: Array) -> bool:
        """Whoever is nearest to the ball has an opponent close by, which the Laws forbid at a restart."""
        distances = self.distances(ball)
        close = [k for k in distances.argsort() if distances[k] < PRESSING]
        for k in close[1:]:
            taker, other = self.teams.get(self.ids[close[0]]), self.teams.get(self.ids[k])
            if distances[k] < UNKNOWN_PRESSING if taker is None or other is None else taker != other:
                return True
        return False

    def in_own_halves(self) -> bool | None:
        """None when too few teams are known."""
        known = [
            (x, self.teams[track]) for track, x in zip(self.ids, self.places[:, X], strict=True) if track in self.teams
        ]
        if len(known) < HALVES_FROM or len({team for _, team in known}) < 2:
            return None
        towards = np.array([x if team == known[0][1] else -x for x, team in known])
        return bool(max((towards > -ENCROACHING).mean(), (towards < ENCROACHING).mean()) >= IN_OWN_HALF)

    def has_wall(self, ball: Array) -> bool:
        """Players stand shoulder to shoulder at the Laws' distance, towards the nearer goal, and no one before them."""
        x, y = math.copysign(self.pitch.length / 2, ball[X]) - ball[X], -ball[Y]
        along, aside = np.array([[x, y], [-y, x]]) @ (self.places - ball[:Z]).T / max(math.hypot(x, y), 1e-3)
        in_the_way = (np.abs(aside) < WALL_ASIDE) & (along > PRESSING) & (along < WALL_DISTANCES[1])
        if (along[in_the_way] < WALL_DISTANCES[0]).any():
            return False
        wall = self.places[in_the_way]
        return bool(((np.linalg.norm(wall[:, None] - wall, axis=2) < WALL_GAP).sum(axis=1) >= WALL_SIZE).any())
