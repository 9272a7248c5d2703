"""Makes the rows of players.csv from the tracker's output: offline for a file, from the recent past live."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from filter import BallResult, Observation
from pipeline.config import Config, MatchConfig
from pipeline.diagnostics.frame_errors import FrameErrors, is_skippable
from pipeline.options.sheet import numbers_by_team, read_sheet
from pipeline.results import FrameResult, SheetEntry
from pipeline.store import layouts
from pipeline.store.observations import read_cameras
from pipeline.tables.reading import Columns, read_chunks, read_table
from pipeline.tables.writing import TableWriter
from pipeline.video.reader import clock_time
from tracking_players import People, Person, TrackedFrame
from tracking_players.offline import Identities, TeamOrder, shots_of_later_matches
from tracking_players.online import OnlineRoster
from tracking_players.people import read_people
from tracking_players.physical.gait import Steps
from tracking_players.teams.sheets import fit_to_sheets

STAGE = "player tracking"
WITHOUT_PEOPLE = ("replay", "graphic")  # views; a replay would put someone in two places at once
# The offline pass works on blocks of frames, so an error shows after the frame that caused it. Each new attempt
# leaves out this many times more of the frames before the error, until it is passed.
WIDENING = 4
WIDEST = 1024  # frames: more than a block at 50 fps, so a longer error is no frame's fault
MOST_FAILURES = 50  # in one video, since each attempt reads it again


class _Failure(NamedTuple):
    left_out: range
    error: Exception


class _TrackerOutput:
    """The tracker's saved output on the action's clock, which the offline pass reads several times."""

    def __init__(self, cameras: Path, people: Path, match: range | None = None) -> None:
        self._cameras, self._people, self._match = cameras, people, match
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
                is_used &= self._match is None or seen.frame in self._match
                yield frame if is_used else replace(frame, camera=None, motion=None, people=People.none())


def find_main_match(
    cameras: Path, people: Path, named: list[range], config: Config, errors: FrameErrors
) -> tuple[range, list[str]]:
    """The frames of the match that is longest in wide view, and a warning if the video holds others.

    `named` are the matches that the score graphic shows. It overrules the kits, which only place the cuts between them.
    """
    frames = read_table(cameras, Columns(["frame", "time_s", "shot", "valid"]))
    firsts = []
    if frames.shot.nunique() > 1 and config.calibration.views:
        with errors.skipping("telling matches apart", 0):
            firsts = shots_of_later_matches(_TrackerOutput(cameras, people).read(), config.pitch.build())
        shots = [frames.shot.iloc[[match[0], match[-1]]].tolist() for match in named]
        firsts = [shot for shot in firsts if not any(first < shot <= last for first, last in shots)]
        for (_, last), (first, _) in pairwise(shots):
            if last < first and not any(last < shot <= first for shot in firsts):
                firsts = sorted([*firsts, first])
    matches = [rows for _, rows in frames.groupby(np.searchsorted(firsts, frames.shot, "right"))]
    main = max(matches, key=lambda rows: rows.valid.sum())

    def times(rows: pd.DataFrame) -> str:
        return " to ".join(clock_time(config.start_s + time_s / config.speed) for time_s in rows.time_s.iloc[[0, -1]])

    warning = (
        f"The video holds several matches. Only the longest was analysed, from {times(main)}; "
        f"for the others, run again with start= and end=: {', '.join(times(m) for m in matches if m is not main)}."
    )
    return range(int(main.frame.iloc[0]), int(main.frame.iloc[-1]) + 1), [warning] * bool(firsts)


def write_players(
    cameras: Path,
    people: Path,
    size: tuple[int, int],
    config: Config,
    target: Path,
    errors: FrameErrors,
    match: range | None = None,
) -> TeamOrder | None:
    """Only the frames of the `match` get people. Returns which kit became team 0, if there are teams."""
    detections = _TrackerOutput(cameras, people, match)
    sheets = numbers_by_team(read_sheet(config.match))
    failures: dict[int, _Failure] = {}  # by the frame at which they showed
    while True:
        try:
            who = Identities(detections.read, config.pitch.build(), config.tracking, sheets)
            with TableWriter(target, layouts.PLAYERS) as table:
                for frame, listed in who.finish(detections.read(), size, config.tracking):
                    table.write_all((frame.frame, detections.video_s[frame.frame], *person) for person in listed)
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
    return who.order


def about_names(order: TeamOrder, match: MatchConfig) -> list[str]:
    """Says which kit got which name, unless the shirt numbers confirm the usual order."""
    if (match.teams == MatchConfig().teams and not match.sheet) or (order.is_by_numbers and order.is_darker_first):
        return []
    kits = ("darker", "lighter") if order.is_darker_first else ("lighter", "darker")
    names = match.teams if match.teams != MatchConfig().teams else ["the sheet's team 0", "team 1"]
    given = " and ".join(map("{} the {} kit (mostly {})".format, names, kits, order.shirts))
    if order.is_by_numbers:
        return [f"By the shirt numbers, team 0 is not the darker one: the run gave {given}."]
    return [
        f"No shirt numbers clearly show which team is which, so the run gave {given}. "
        "If that is wrong, exchange the names in match.teams."
    ]


def names_after_live(players: Path, match: MatchConfig) -> tuple[MatchConfig, list[SheetEntry]]:
    """The options and the sheet, with the teams exchanged if the numbers say so. A live source's rows cannot change."""
    sheet, read = read_sheet(match), set[tuple[int, int]]()
    for chunk in read_chunks(players, Columns(["frame"], ["team", "shirt"])) if sheet else ():
        read.update(chunk[["team", "shirt"]].dropna().astype(int).itertuples(index=False, name=None))
    if fit_to_sheets(read, numbers_by_team(sheet)) >= 0:
        return match, sheet
    exchanged = [entry._replace(team=1 - entry.team) for entry in sheet]
    if match.teams == MatchConfig().teams:  # those names describe the kits
        return match, exchanged
    return replace(match, teams=match.teams[::-1], home=1 - match.home), exchanged


class LivePeople:
    def __init__(self, config: Config, errors: FrameErrors) -> None:
        sheets = numbers_by_team(read_sheet(config.match))
        self._roster, self._errors = OnlineRoster(config.tracking, config.pitch.build(), sheets), errors
        self.steps = Steps()

    def add(self, seen: Observation, people: People, detection_frame: bool, hurry: bool = False) -> None:
        """Take the newest frame, and set in `seen` the teams, roles and ends that are known so far."""
        with self._errors.skipping(STAGE, seen.frame):
            self._roster.add(people, seen.time_s, seen.shot, detection_frame, hurry)
            if detection_frame and seen.is_play:
                self.steps.add(people, seen.time_s, seen.shot)
            known = {track: who for track in people.ids.tolist() if (who := self._roster.identities.get(track))}
            seen.teams = {track: who.team for track, who in known.items() if who.team is not None}
            seen.officials = {track for track, who in known.items() if who.role == "referee"}
            seen.keepers = {track for track, who in known.items() if who.role == "goalkeeper"}
            seen.left_team = self._roster.left_team

    def result(self, seen: Observation, people: People, ball: BallResult) -> FrameResult:
        """The result of a frame that has become final, with lasting ids in place of the tracker's."""

        def lasting(track: int | None) -> int | None:
            return None if track is None else self._roster.lasting_id(track)

        # Two tracks can share a person for a moment; the surer box stands.
        surest_last = sorted(self._listed(seen, people), key=lambda person: person.score or 0)
        by_id = {self._roster.lasting_id(person.track_id): person for person in surest_last}
        shirts = self._roster.shirts
        listed = [person._replace(track_id=track, shirt=shirts.get(track)) for track, person in sorted(by_id.items())]
        events = [
            replace(e, track_id=lasting(e.track_id), to_track_id=lasting(e.to_track_id), assist=lasting(e.assist))
            for e in ball.events
        ]
        ball = BallResult(replace(ball.state, track_id=lasting(ball.state.track_id)), events)
        return FrameResult.of(seen, listed, ball)

    def _listed(self, seen: Observation, people: People) -> list[Person]:
        """The frame's people with their teams, roles and places. Bystanders are left out."""
        listed = []
        with self._errors.skipping(STAGE, seen.frame):
            self._roster.judge_newcomers(people.ids.tolist())
            paths = self._roster.paths_at(seen.time_s)
            for track, box, score in zip(
                people.ids.tolist(), people.boxes.tolist(), people.scores.tolist(), strict=True
            ):
                if who := self._roster.identities.get(track):
                    person = Person.in_box(track, who.role, who.team, box, score)
                    x, y, speed = paths[track] if seen.camera and track in paths else (None, None, None)
                    listed.append(person._replace(x=x, y=y, speed=speed))
        return listed
