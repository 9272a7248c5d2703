"""From the tracker's output for a whole video to its people: lasting ids, roles, teams and smooth paths."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from calibration.pitch import Pitch
from tracking_players.config import TrackingConfig
from tracking_players.identity.absences import cut_at_absences
from tracking_players.identity.roster import Roster, Sheets, learn_colours, make_roster
from tracking_players.identity.switches import SwitchFinder
from tracking_players.identity.tracklet_builder import TrackletBuilder
from tracking_players.people import TrackedFrame
from tracking_players.physical.paths import Paths, finish_paths


@dataclass
class FinishedPerson:
    """One person in one frame. Unknown numbers are NaN."""

    track_id: int
    role: str
    team: int | None
    x: float
    y: float
    speed: float
    left: float
    top: float
    width: float
    height: float
    score: float
    acceleration: float
    shirt: int | None = None


@dataclass
class Identities:
    """Who is who in a whole video."""

    switches: SwitchFinder
    roster: Roster

    @classmethod
    def learn(
        cls, read: Callable[[], Iterable[TrackedFrame]], pitch: Pitch, config: TrackingConfig, sheets: Sheets
    ) -> "Identities":
        def read_cut() -> Iterator[TrackedFrame]:
            return cut_at_absences(read(), config.join_gap_s)

        switches = SwitchFinder(learn_colours(_collect(read_cut(), pitch), pitch))
        return cls(switches, make_roster(_collect(switches.find(read_cut()), pitch), pitch, config.join_gap_s, sheets))

    def finish(
        self, frames: Iterable[TrackedFrame], size: tuple[int, int], config: TrackingConfig
    ) -> Iterator[tuple[TrackedFrame, list[FinishedPerson]]]:
        """`frames` are those that it has learnt from, from the start."""
        cut = map(self.switches.cut, cut_at_absences(frames, config.join_gap_s))
        for frame, paths in finish_paths((_with_lasting_ids(one, self.roster) for one in cut), size, config):
            yield frame, list(_listed(paths, self.roster))


def finish_players(
    read: Callable[[], Iterable[TrackedFrame]],
    size: tuple[int, int],
    pitch: Pitch,
    config: TrackingConfig,
    sheets: Sheets | None = None,
) -> Iterator[tuple[TrackedFrame, list[FinishedPerson]]]:
    """Every frame with its people. `read` gives the frames from the start; `size` is their width and height.

    It reads three times rather than hold a match, because each step needs the whole of the one before: the kits,
    then who is who, then the paths.
    """
    yield from Identities.learn(read, pitch, config, sheets or {}).finish(read(), size, config)


def _collect(frames: Iterable[TrackedFrame], pitch: Pitch) -> TrackletBuilder:
    builder = TrackletBuilder(pitch)
    for frame in frames:
        if len(frame.people.ids):
            builder.add(frame.people, frame.time_s, frame.shot, frame.is_play)
    return builder


def _with_lasting_ids(frame: TrackedFrame, roster: Roster) -> TrackedFrame:
    if not len(frame.people.ids):
        return frame
    people = frame.people.select(np.array([track in roster.ids for track in frame.people.ids.tolist()], bool))
    people.ids = np.array([roster.ids[track] for track in people.ids.tolist()], int)
    surest_first = np.argsort(-people.scores, kind="stable")  # where joined tracklets overlap, a person has two boxes
    _, first_of_each = np.unique(people.ids[surest_first], return_index=True)
    return replace(frame, people=people.select(surest_first[first_of_each]))


def _listed(paths: Paths, roster: Roster) -> Iterator[FinishedPerson]:
    columns = paths.ids, paths.boxes, paths.scores, paths.ground, paths.speeds, paths.accelerations
    for track, box, score, (x, y), speed, acceleration in zip(*(part.tolist() for part in columns), strict=True):
        who, (left, top, right, bottom) = roster.identities[track], box
        sides, shirt = (left, top, right - left, bottom - top), roster.shirts.get(track)
        yield FinishedPerson(track, who.role, who.team, x, y, speed, *sides, score, acceleration, shirt)
