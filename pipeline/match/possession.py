"""Who last had the ball."""

from collections.abc import Container

from pipeline.results import FrameResult


class Possession:
    """Give `update` every frame in order. Only `players`, by track id, can have the ball."""

    def __init__(self, players: Container[int]) -> None:
        self.last_touch: int | None = None
        self.owner: int | None = None  # the last touch, while the ball is known and in play, and the shot lasts
        self._players = players
        self._shot: int | None = None

    def update(self, result: FrameResult) -> None:
        if result.shot != self._shot or result.ball.mode in (None, "O"):
            self.owner = None
        self._shot = result.shot
        for track in result.on_the_ball:
            if track in self._players:
                self.owner = self.last_touch = track
        if result.ball.in_play is False:
            self.owner = None
