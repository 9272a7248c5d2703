"""Makes the rows of players.csv from the tracker's output: with hindsight for a file, from the recent past live."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from filter import BallResult, Observation
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors, is_skippable
from pipeline.options.sheet import numbers_by_team, read_sheet
from pipeline.results import FrameResult, Person
from pipeline.store import layouts, rows
from pipeline.store.observations import read_cameras
from pipeline.tables.writing import TableWriter
from tracking_players import FinishedPerson, People, TrackedFrame, finish_players
from tracking_players.online import OnlineRoster
from tracking_players.people import read_people

STAGE = "player tracking"
WITHOUT_PEOPLE = ("replay", "graphic")  # views; a replay would put someone in two places at once
# Hindsight works on blocks of frames, so an error shows some time after the frame that caused it. Each new attempt
# leaves out this many times more of the frames before the error, until it is passed.
WIDENING = 4
WIDEST = 1024  # frames: more than a block at 50 fps, so a longer error is no frame's fault
MOST_FAILURES = 50  # in one video, since each attempt reads it again


class _Failure(NamedTuple):
    left_out: range
    error: Exception


class _TrackerOutput:
    """The tracker's saved output on the action's clock, which hindsight reads several times."""

    def __init__(self, cameras: Path, people: Path) -> None:
        self._cameras, self._people = cameras, people
        self.left_out: set[int] = set()
        self.last_read = 0
        self.video_s: dict[int, float] = {}  # by frame

    def read(self) -> Iterator[TrackedFrame]:
        with self._people.open("rb") as file:
            for seen, (people, motion) in zip(read_cameras(self._cameras), read_people(file), strict=True):
                self.last_read, self.video_s[seen.frame] = seen.frame, seen.time_s
                time_s = seen.time_s if seen.action_s is None else seen.action_s
                frame = TrackedFrame(seen.frame, time_s, seen.shot, seen.camera, motion, people, seen.is_play)
                is_used = seen.frame not in self.left_out and seen.view not in WITHOUT_PEOPLE
                yield frame if is_used else replace(frame, camera=None, motion=None, people=People.none())


def write_players(
    cameras: Path, people: Path, size: tuple[int, int], config: Config, target: Path, errors: FrameErrors
) -> None:
    detections = _TrackerOutput(cameras, people)
    sheets = numbers_by_team(read_sheet(config.match))
    failures: dict[int, _Failure] = {}  # by the frame at which they showed
    while True:
        try:
            finished = finish_players(detections.read, size, config.pitch.build(), config.tracking, sheets)
            _write(finished, detections, target)
            break
        except Exception as error:
            if not is_skippable(error):
                raise
            last = detections.last_read
            span = WIDENING * len(failures[last].left_out) if last in failures else 1
            failures[last] = _Failure(range(last + 1 - span, last + 1), error)
            detections.left_out.update(failures[last].left_out)
            if span > WIDEST or len(failures) > MOST_FAILURES:
                errors.log(STAGE, [last], error)
                raise errors.repeated(STAGE) from error
    for left_out, cause in failures.values():
        errors.log(STAGE, [frame for frame in left_out if frame >= 0], cause)


def _write(
    finished: Iterable[tuple[TrackedFrame, list[FinishedPerson]]], detections: _TrackerOutput, target: Path
) -> None:
    cells_of = attrgetter(*Person._fields)
    with TableWriter(target, layouts.PLAYERS) as table:
        for frame, people in finished:
            when = frame.frame, detections.video_s[frame.frame]
            table.write_all(rows.person_row(*when, Person._make(cells_of(person)), person.shirt) for person in people)


class LivePeople:
    def __init__(self, config: Config, errors: FrameErrors) -> None:
        sheets = numbers_by_team(read_sheet(config.match))
        self._roster, self._errors = OnlineRoster(config.tracking, config.pitch.build(), sheets), errors

    def add(self, seen: Observation, people: People, key_frame: bool, hurry: bool = False) -> None:
        """Take the newest frame, and tell `seen` the teams, roles and ends that are known so far."""
        with self._errors.skipping(STAGE, seen.frame):
            self._roster.add(people, seen.time_s, seen.shot, key_frame, hurry)
            known = {track: who for track in people.ids.tolist() if (who := self._roster.identity(track))}
            seen.teams = {track: who.team for track, who in known.items() if who.team is not None}
            seen.officials = {track for track, who in known.items() if who.role == "referee"}
            seen.keepers = {track for track, who in known.items() if who.role == "goalkeeper"}
            seen.left_team = self._roster.left_team

    def result(self, seen: Observation, people: People, ball: BallResult) -> FrameResult:
        """Of a frame that has become final, with lasting ids in place of the tracker's."""

        def lasting(track: int | None) -> int | None:
            return None if track is None else self._roster.lasting_id(track)

        # Two tracks can share a person for a moment; the surer box stands.
        surest_last = sorted(self._listed(seen, people), key=lambda person: person.score or 0)
        by_id = {self._roster.lasting_id(person.track_id): person for person in surest_last}
        listed = [person._replace(track_id=track) for track, person in sorted(by_id.items())]
        events = [replace(e, track_id=lasting(e.track_id), to_track_id=lasting(e.to_track_id)) for e in ball.events]
        ball = BallResult(replace(ball.state, track_id=lasting(ball.state.track_id)), events)
        shirts = {track: shirt for track, shirt in self._roster.shirts.items() if track in by_id}
        return FrameResult.of(seen, listed, ball, shirts)

    def _listed(self, seen: Observation, people: People) -> list[Person]:
        """Without bystanders."""
        listed = []
        with self._errors.skipping(STAGE, seen.frame):
            self._roster.judge_newcomers(people.ids.tolist())
            paths = self._roster.paths_at(seen.time_s)
            for track, box, score in zip(
                people.ids.tolist(), people.boxes.tolist(), people.scores.tolist(), strict=True
            ):
                if who := self._roster.identity(track):
                    person = Person.in_box(track, who.role, who.team, box, score)
                    point = paths.get(track) if seen.camera else None
                    listed.append(person._replace(x=point.x, y=point.y, speed=point.speed) if point else person)
        return listed
