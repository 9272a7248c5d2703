"""Chooses whose shirt to read in a detection frame: often while an unknown number is in view, otherwise seldom."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from common.arrays import Array
from common.picture import Picture
from common.timing import is_due
from tracking_players.config import TrackingConfig
from tracking_players.shirts.crops import READING_SIZE, SHOWN
from tracking_players.shirts.reader import WORTH_ANOTHER_LOOK
from tracking_players.shirts.votes import votes_of

ENOUGH_VOTES = 2.5  # clear readings
WELL_READ_S = 1.5  # between readings after that
FORGOTTEN_AFTER_S = 10.0  # a track that was not read for so long has ended


@dataclass
class Turn:
    track_id: int
    read_s: float | None = None
    pause_s: float = 0.0
    votes: float = 0.0  # that its readings have given to some number


@dataclass
class Turns:
    turned_away_s: float = TrackingConfig.shirt_every_s
    turns: list[Turn] = field(default_factory=list)

    def read_due(
        self, read: Callable[[Picture, Array], Array], picture: Picture, time_s: float, ids: Array, boxes: Array
    ) -> Array:
        """Readings (n, READING_SIZE); NaN for those whose turn it is not."""
        known = {turn.track_id: turn for turn in self.turns if not is_due(turn.read_s, time_s, FORGOTTEN_AFTER_S)}
        turns = [known.setdefault(track_id, Turn(track_id)) for track_id in ids.tolist()]
        due = [row for row, turn in enumerate(turns) if is_due(turn.read_s, time_s, turn.pause_s, early_share=0)]
        readings = np.full((len(ids), READING_SIZE), np.nan)
        readings[due] = read(picture, boxes[due])
        for row, votes in zip(due, votes_of(readings[due]).max(1, initial=0).tolist(), strict=True):
            turn, is_turned_away = turns[row], bool(readings[row, SHOWN] < WORTH_ANOTHER_LOOK)
            turn.read_s, turn.votes = time_s, turn.votes + votes
            turn.pause_s = WELL_READ_S if turn.votes >= ENOUGH_VOTES else self.turned_away_s * is_turned_away
        self.turns = list(known.values())
        return readings
