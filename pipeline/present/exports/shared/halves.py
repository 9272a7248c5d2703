"""A run's periods as the formats see them: which frames count, and which way the home team plays."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from common.errors import ConfigError
from filter.types import BallState
from pipeline.config import MatchConfig
from pipeline.match.match_clock import MatchClock
from pipeline.present.exports.shared.squads import side_of_team
from pipeline.results import FrameResult, Period
from pipeline.store.positions import InferredPlayers
from pipeline.store.run import Run
from tracking_players import Person

LAST_PERIOD = 4


@dataclass(frozen=True)
class Half:
    number: int
    frames: range
    start_s: float
    end_s: float
    left_side: str | None  # home or away: who defends negative x, as the camera sees it

    def is_against(self, left_side: str | None) -> bool:
        """Whether its places must be turned for `left_side` to be on the left. What is unknown is never turned."""
        return None not in (self.left_side, left_side) and self.left_side != left_side


class Halves:
    def __init__(self, run: Run, match: MatchConfig) -> None:
        self._run = run
        if match.spans_s != run.match.spans_s:
            raise ConfigError(
                "match.periods changes the tables, not only the exports: give it to the command that made this run, "
                "which reuses its detections."
            )
        periods = run.periods or [Period(match.period, 0, -1, 0.0, 0.0, None)]
        shift = 0 if match.period == run.match.period else match.period - periods[0].number  # given for this export
        if periods[-1].number + shift > LAST_PERIOD:
            raise ConfigError(
                f"match.period={match.period} numbers the first of this run's {len(periods)} periods, "
                f"and a match has at most {LAST_PERIOD}: give a lower one."
            )
        self.all = [
            Half(
                period.number + shift,
                range(period.first_frame, period.last_frame + 1),
                period.start_s,
                period.end_s,
                side_of_team(period.left_team, match),
            )
            for period in periods
        ]

    def at(self, frame: int) -> Half | None:
        return next((half for half in self.all if frame in half.frames), None)

    def __getitem__(self, frame: int) -> Half:
        """For a frame that `play` gave."""
        return next(half for half in self.all if frame in half.frames)

    def play(self, with_inferred: bool = False) -> Iterator[FrameResult]:
        """The frames of play that lie in a period. `with_inferred`, their people include those out of view."""
        results = (result for result in only_play(self._run.frames()) if self.at(result.frame))
        return map(partial(_completed, InferredPlayers(self._run)), results) if with_inferred else results

    @cached_property
    def clock(self) -> MatchClock:
        return MatchClock(self._run)

    def seconds(self, frame: int, time_s: float) -> float:
        """Since the start of the frame's period: by the score graphic's clock, or else in the video."""
        by_clock = self.clock.in_period_s(frame, time_s)
        return max(time_s - self[frame].start_s, 0.0) if by_clock is None else by_clock

    @property
    def warnings(self) -> list[str]:
        """For formats that fix the direction of play."""
        unknown = " and ".join(str(half.number) for half in self.all if half.frames and half.left_side is None)
        return [
            f"The teams' ends in period {unknown} are not known, so its exports keep the camera's directions."
        ] * bool(unknown)


def _completed(positions: InferredPlayers, result: FrameResult) -> FrameResult:
    inferred, unknown = positions.at(result), [None] * (len(Person._fields) - Person._fields.index("speed"))
    people = [person for person in result.people if person.place]
    people += [Person._make((*who, round(x, 2), round(y, 2), *unknown)) for *who, x, y, _ in inferred]
    return replace(result, people=people, inferred={player.track_id: round(player.sigma, 2) for player in inferred})


def only_play(results: Iterable[FrameResult]) -> Iterator[FrameResult]:
    return (result for result in results if result.is_play)


def frames_without_play(run: Run) -> set[int]:
    views = run.camera["view"]
    return set(run.camera.frame[views.notna() & (views != "play")].tolist())


def is_in_play(ball: BallState) -> bool | None:
    """Tables without `in_play` tell only whether the ball is outside the lines."""
    if ball.in_play is not None or ball.mode is None:
        return ball.in_play
    return ball.mode != "O"


def turned(place: Sequence[float], turn: bool) -> tuple[float, ...]:
    """Rotates by 180° about the centre spot. Unlike mirroring, that keeps a left winger on the left."""
    x, y, *height = place
    return (0 - x, 0 - y, *height) if turn else tuple(place)  # not -x, which makes 0.0 into -0.0
