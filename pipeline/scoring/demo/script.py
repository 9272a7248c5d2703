"""What happens in the generated match: a round of about 100 s with every kind of restart, played over and over."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pipeline.config import RESTART_TYPES

TICK_S = 0.01
SIDE = 11  # players; team 0 comes first, and attacks towards positive x
TEAMS = [0] * SIDE + [1] * SIDE + [None]
ROLES = (["goalkeeper"] + ["player"] * (SIDE - 1)) * 2 + ["referee"]
STANDING = 17  # this player never moves
# A team's players, from the near touchline to the far one within each line.
KEEPER, NEAR_BACK, NEAR_STOPPER, FAR_STOPPER, FAR_BACK, NEAR_WING, _, PLAYMAKER, FAR_WING, NEAR_NINE, FAR_NINE = range(
    SIDE
)
OPPOSITE_FLANK = (0, 4, 3, 2, 1, 8, 6, 7, 5, 10, 9)  # who takes each player's part when a round changes flanks
THEIR = SIDE  # added to a player, gives the opponent in that position
VARIED = 0.6  # metres by which the seed moves a pass's end


class Play(NamedTuple):
    """One player's time with the ball, and its way to the next."""

    kind: str  # a restart, or pass, header, shot, save (a catch, then a throw) or return (of a dead ball)
    player: int
    wait_s: float  # from the ball's arrival to the kick
    to: tuple[float, ...]  # x and y, and z if it arrives in the air
    travel_s: float
    loft: float = 0.0  # m/s upwards, for a ball that arrives on the grass
    spot: tuple[float, float] | None = None  # where the ball is taken first
    lies_s: float = 0.0  # how long it lies before the player gets to it


class Turn(NamedTuple):
    """A play in the match, with the ticks at which the ball comes, is kicked, and arrives."""

    play: Play
    start: int
    kick: int
    arrival: int

    @property
    def is_restart(self) -> bool:
        return self.play.kind in RESTART_TYPES


KICK_OFF_WAIT_S = 9.0  # for the teams to line up after a goal; the match itself starts sooner
FIRST_WAIT_S = 1.0
ROUND = [
    # The default 18 s: a long ball in front of the crowd, a throw-in, a corner and a goal.
    Play("kick_off", NEAR_NINE, KICK_OFF_WAIT_S, (-9, 5), 0.9, spot=(0, 0)),
    Play("pass", PLAYMAKER, 0.6, (17, 25, 0.4), 2.4),
    Play("pass", THEIR + FAR_WING, 0.2, (23, 36), 1.2),
    Play("throw_in", FAR_WING, 1.9, (35, 28), 1.3, loft=3.0, spot=(23.4, 34.5)),
    Play("pass", THEIR + FAR_BACK, 0.2, (54.2, 31), 1.5),
    Play("corner", FAR_NINE, 3.4, (43.5, 1.5, 1.8), 1.8, spot=(52, 33.5)),
    Play("header", NEAR_NINE, 0, (54.2, -2.2, 0.7), 0.75),
    Play("return", THEIR + KEEPER, 4.0, (4, 2), 4.2, loft=11, spot=(51, -1), lies_s=2.0),
    # The other team shoots wide.
    Play("kick_off", THEIR + NEAR_NINE, KICK_OFF_WAIT_S, (10, 4), 1.0, spot=(0, 0)),
    Play("pass", THEIR + PLAYMAKER, 0.9, (-3, -19), 2.0),
    Play("pass", THEIR + NEAR_WING, 1.2, (-20, -8), 1.8, loft=5),
    Play("pass", THEIR + NEAR_NINE, 1.1, (-32, 3), 1.5),
    Play("shot", THEIR + FAR_NINE, 0.9, (-56.2, 8, 0.5), 1.15),
    Play("goal_kick", KEEPER, 10.0, (-8, -16), 3.4, loft=12, spot=(-47.3, 4), lies_s=2.5),
    # A foul, and the free kick is saved.
    Play("pass", NEAR_WING, 1.2, (9, -4), 1.7),
    Play("pass", PLAYMAKER, 1.0, (26, -9), 1.6),
    Play("free_kick", NEAR_NINE, 9.0, (51.2, 1.2, 1.3), 1.3, spot=(28, -8)),
    Play("save", THEIR + KEEPER, 3.5, (36, 19), 1.9, loft=4, spot=(48.5, 3)),
    # The ball is given away, and a penalty follows.
    Play("pass", THEIR + FAR_BACK, 1.0, (25, 9), 1.4),
    Play("pass", PLAYMAKER, 0.9, (39, 4), 1.3),
    Play("penalty", FAR_NINE, 9.0, (54.2, 2.7, 0.9), 0.6, spot=(41.5, 0)),
    Play("return", THEIR + KEEPER, 4.0, (4, 2), 4.2, loft=11, spot=(51, 1), lies_s=2.0),
]


def _mirrored(play: Play, ends: bool, flanks: bool) -> Play:
    team, position = divmod(play.player, SIDE)
    player = (team ^ ends) * SIDE + (OPPOSITE_FLANK[position] if flanks else position)
    along, across = -1 if ends else 1, -1 if flanks else 1
    spot = play.spot and (play.spot[0] * along, play.spot[1] * across)
    return play._replace(player=player, to=(play.to[0] * along, play.to[1] * across, *play.to[2:]), spot=spot)


def _plays(rng: np.random.Generator) -> Iterator[Play]:
    """The teams take turns to begin a round, and every second round changes flanks."""
    for number in itertools.count():
        for play, following in zip(ROUND, ROUND[1:] + ROUND[:1], strict=True):
            if following.spot is None:
                x, y = rng.uniform(-VARIED, VARIED, 2) + play.to[:2]
                play = play._replace(to=(x, y, *play.to[2:]))
            yield _mirrored(play, ends=number % 2 == 1, flanks=number % 4 > 1)


def turns_for(seconds: float, rng: np.random.Generator) -> list[Turn]:
    """Turns that together last at least `seconds`."""
    turns: list[Turn] = []
    start, plays = 0, _plays(rng)
    while start * TICK_S < seconds:
        play = next(plays)
        kick = start + round((play.wait_s if turns else FIRST_WAIT_S) / TICK_S)
        turns.append(Turn(play, start, kick, start := kick + round(play.travel_s / TICK_S)))
    return turns
