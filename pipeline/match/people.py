"""Makes the rows of players.csv from the tracker's output: with hindsight for a file, from the recent past live."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from filter import Observation
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors, is_skippable
from pipeline.results import Person
from pipeline.store import layouts, rows
from pipeline.store.observations import read_cameras
from pipeline.tables.writing import TableWriter
from tracking_players import People, TrackedFrame, finish_players
from tracking_players.online import OnlineRoster
from tracking_players.people import read_people

STAGE = "player tracking"
# Hindsight works on blocks of frames, so an error shows some time after the frame that caused it. Each new attempt
# leaves out this many times more of the frames before the error, until it is passed.
WIDENING = 4
WIDEST = 1024  # frames: more than a block at 50 fps, so a longer error is no frame's fault
MOST_FAILURES = 50  # in one video, since each attempt reads it again


class _Failure(NamedTuple):
    left_out: range
    error: Exception


class _Sightings:
    """The tracker's saved output, which hindsight reads several times."""

    def __init__(self, cameras: Path, people: Path) -> None:
        self._cameras, self._people = cameras, people
        self.left_out: set[int] = set()
        self.last_read = 0

    def read(self) -> Iterator[TrackedFrame]:
        with self._people.open("rb") as file:
            for seen, (people, motion) in zip(read_cameras(self._cameras), read_people(file), strict=True):
                self.last_read = seen.frame
                frame = TrackedFrame(seen.frame, seen.time_s, seen.shot, seen.camera, motion, people)
                is_used = seen.frame not in self.left_out
                yield frame if is_used else replace(frame, camera=None, motion=None, people=People.none())


def write_players(
    cameras: Path, people: Path, size: tuple[int, int], config: Config, target: Path, errors: FrameErrors
) -> None:
    sightings = _Sightings(cameras, people)
    failures: dict[int, _Failure] = {}  # by the frame at which they showed
    while True:
        try:
            _write_with_hindsight(sightings, size, config, target)
            break
        except Exception as error:
            if not is_skippable(error):
                raise
            last = sightings.last_read
            span = WIDENING * len(failures[last].left_out) if last in failures else 1
            failures[last] = _Failure(range(last + 1 - span, last + 1), error)
            sightings.left_out.update(failures[last].left_out)
            if span > WIDEST or len(failures) > MOST_FAILURES:
                errors.log(STAGE, [last], error)
                raise errors.repeated(STAGE) from error
    for left_out, cause in failures.values():
        errors.log(STAGE, [frame for frame in left_out if frame >= 0], cause)


def _write_with_hindsight(sightings: _Sightings, size: tuple[int, int], config: Config, target: Path) -> None:
    with TableWriter(target, layouts.PLAYERS) as table:
        for frame, people in finish_players(sightings.read, size, config.pitch.build(), config.tracking):
            table.write_all(rows.person_row(frame.frame, frame.time_s, Person(**vars(person))) for person in people)


class LivePeople:
    def __init__(self, config: Config, errors: FrameErrors) -> None:
        self._roster, self._errors = OnlineRoster(config.tracking, config.pitch.build()), errors

    def add(self, seen: Observation, people: People, key_frame: bool) -> None:
        """Take the newest frame, and tell `seen` the teams and officials that are known so far."""
        with self._errors.skipping(STAGE, seen.frame):
            self._roster.add(people, seen.time_s, seen.shot, key_frame)
            known = {track: who for track in people.ids.tolist() if (who := self._roster.identity(track))}
            seen.teams = {track: who.team for track, who in known.items() if who.team is not None}
            seen.officials = {track for track, who in known.items() if who.role == "referee"}

    def listed(self, seen: Observation, people: People) -> list[Person]:
        """The people of a frame that has become final, without bystanders."""
        listed = []
        with self._errors.skipping(STAGE, seen.frame):
            paths = self._roster.paths_at(seen.time_s)
            for track, box, score in zip(
                people.ids.tolist(), people.boxes.tolist(), people.scores.tolist(), strict=True
            ):
                if who := self._roster.identity(track):
                    person = Person.in_box(track, who.role, who.team, box, score)
                    point = paths.get(track) if seen.camera else None
                    listed.append(person._replace(x=point.x, y=point.y, speed=point.speed) if point else person)
        return listed
