"""From the tracker's output for a whole video to its people: lasting ids, roles, teams and smooth paths."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from calibration.pitch import Pitch
from tracking_players.config import TrackingConfig
from tracking_players.identity.roster import Roster, Sheets
from tracking_players.identity.splitting import Splitter
from tracking_players.identity.tracklet_builder import TrackletBuilder
from tracking_players.identity.tracklets import Tracklet
from tracking_players.people import TrackedFrame
from tracking_players.physical.paths import Paths, finish_paths
from tracking_players.teams.colour_model import ColourModel, find_teams
from tracking_players.teams.roles import Identity, identify

MIN_DETECTIONS = 3  # a tracklet with fewer is more often false than a person
SURE = 0.85  # probability at which a tracklet goes to a person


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
    splitter = Splitter(identify(*_tracklets(read(), pitch), pitch).colours, config.join_gap_s)
    roster = Roster(pitch, config.join_gap_s, sheets or {}, SURE)
    roster.update(*_tracklets(splitter.learn(read()), pitch))
    ids = {tracklet: roster.lasting_id(tracklet) for tracklet in roster.identities}
    identities = {ids[tracklet]: who for tracklet, who in roster.identities.items()}
    for frame, paths in finish_paths((_with_ids(splitter.split(one), ids) for one in read()), size, config):
        yield frame, list(_listed(paths, identities, roster.shirts))


def _tracklets(frames: Iterable[TrackedFrame], pitch: Pitch) -> tuple[list[Tracklet], ColourModel]:
    """Those that may be people, and the teams' kits among them."""
    builder = TrackletBuilder(pitch)
    for frame in frames:
        if len(frame.people.ids):
            builder.add(frame.people, frame.time_s, frame.shot, frame.is_play)
    fewest = min(MIN_DETECTIONS, max((one.count for one in builder.tracklets.values()), default=0))
    usable = [one for one in builder.tracklets.values() if one.count >= fewest and not one.is_graphic]
    return usable, find_teams(usable, builder.kit_covariance)


def _with_ids(frame: TrackedFrame, ids: dict[int, int]) -> TrackedFrame:
    if not len(frame.people.ids):
        return frame
    people = frame.people.select(np.array([tracklet in ids for tracklet in frame.people.ids.tolist()], bool))
    people.ids = np.array([ids[tracklet] for tracklet in people.ids.tolist()], int)
    surest_first = np.argsort(-people.scores, kind="stable")  # where two tracklets overlap, a person has two boxes
    _, first_of_each = np.unique(people.ids[surest_first], return_index=True)
    return replace(frame, people=people.select(surest_first[first_of_each]))


def _listed(paths: Paths, identities: dict[int, Identity], shirts: dict[int, int]) -> Iterator[FinishedPerson]:
    columns = paths.ids, paths.boxes, paths.scores, paths.ground, paths.speeds, paths.accelerations
    for track, box, score, (x, y), speed, acceleration in zip(*(part.tolist() for part in columns), strict=True):
        who, (left, top, right, bottom) = identities[track], box
        sides, shirt = (left, top, right - left, bottom - top), shirts.get(track)
        yield FinishedPerson(track, who.role, who.team, x, y, speed, *sides, score, acceleration, shirt)
