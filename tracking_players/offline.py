"""From the tracker's output for a whole video to its people: lasting ids, roles, teams and smooth paths."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from tracking_players.config import TrackingConfig
from tracking_players.identity.roster import Roster
from tracking_players.identity.splitting import Splitter
from tracking_players.identity.tracklet_builder import TrackletBuilder
from tracking_players.identity.tracklets import Tracklet
from tracking_players.people import Person, TrackedFrame
from tracking_players.physical.paths import Paths, finish_paths
from tracking_players.teams.colour_model import ColourModel, find_teams
from tracking_players.teams.kits import shirt_colour
from tracking_players.teams.matches import later_matches
from tracking_players.teams.roles import Identity, identify
from tracking_players.teams.sheets import CLEAR_ORDER, Sheets, numbers_for_order, pooled

MIN_DETECTIONS = 3  # a tracklet with fewer is more often false than a person
SURE = 0.85  # probability at which a tracklet goes to a person
Read = Callable[[], Iterable[TrackedFrame]]


class TeamOrder(NamedTuple):
    """Which kit became team 0."""

    shirts: list[str]  # each team's main colour
    is_darker_first: bool
    is_by_numbers: bool  # whether the shirt numbers clearly fit the sheets this way round


class Identities:
    """Who is who in a whole video. `read` gives its frames from the start.

    It reads twice rather than hold a match, because splitting the tracks needs the kits of the whole video.
    """

    def __init__(self, read: Read, pitch: Pitch, config: TrackingConfig, sheets: Sheets) -> None:
        self._splitter = Splitter(identify(*_with_kits(read(), pitch), pitch).colours, config.join_gap_s)
        tracklets, colours = _with_kits(self._splitter.learn(read()), pitch)
        self.order: TeamOrder | None = None  # without teams
        if colours.teams is not None:
            fit = numbers_for_order(tracklets, colours, pitch, sheets)
            kits = colours.teams[::-1] if fit < 0 else colours.teams
            colours = replace(colours, teams=kits)
            self.order = TeamOrder([*map(shirt_colour, kits)], fit >= 0, abs(fit) >= CLEAR_ORDER)
        sheets = sheets if self.order and self.order.is_by_numbers else pooled(sheets)
        self._roster = Roster(pitch, config.join_gap_s, sheets, SURE)
        self._roster.update(tracklets, colours)

    def finish(
        self, frames: Iterable[TrackedFrame], size: tuple[int, int], config: TrackingConfig
    ) -> Iterator[tuple[TrackedFrame, list[Person]]]:
        """Every frame with its people. `frames` are those that were read, and `size` is their width and height."""
        roster = self._roster
        ids = {tracklet: roster.lasting_id(tracklet) for tracklet in roster.identities}
        identities = {ids[tracklet]: who for tracklet, who in roster.identities.items()}
        for frame, paths in finish_paths((_with_ids(self._splitter.split(one), ids) for one in frames), size, config):
            yield frame, list(_listed(paths, identities, roster.shirts))


def shots_of_later_matches(frames: Iterable[TrackedFrame], pitch: Pitch) -> list[int]:
    """The first shot of each match but the first."""
    return later_matches(*_tracklets(frames, pitch))


def _with_kits(frames: Iterable[TrackedFrame], pitch: Pitch) -> tuple[list[Tracklet], ColourModel]:
    tracklets, kit_covariance = _tracklets(frames, pitch)
    return tracklets, find_teams(tracklets, kit_covariance)


def _tracklets(frames: Iterable[TrackedFrame], pitch: Pitch) -> tuple[list[Tracklet], Array]:
    """Those that may be people, and how a kit varies within one."""
    builder = TrackletBuilder(pitch)
    for frame in frames:
        if len(frame.people.ids):
            builder.add(frame.people, frame.time_s, frame.shot, frame.is_play)
    fewest = min(MIN_DETECTIONS, max((one.count for one in builder.tracklets.values()), default=0))
    usable = [one for one in builder.tracklets.values() if one.count >= fewest and not one.is_graphic]
    return usable, builder.kit_covariance


def _with_ids(frame: TrackedFrame, ids: dict[int, int]) -> TrackedFrame:
    if not len(frame.people.ids):
        return frame
    people = frame.people[np.array([tracklet in ids for tracklet in frame.people.ids.tolist()], bool)]
    people.ids = np.array([ids[tracklet] for tracklet in people.ids.tolist()], int)
    surest_first = np.argsort(-people.scores, kind="stable")  # where two tracklets overlap, a person has two boxes
    _, first_of_each = np.unique(people.ids[surest_first], return_index=True)
    return replace(frame, people=people[surest_first[first_of_each]])


def _listed(paths: Paths, identities: dict[int, Identity], shirts: dict[int, int]) -> Iterator[Person]:
    columns = paths.ids, paths.boxes, paths.scores, paths.ground, paths.speeds, paths.accelerations
    for track, box, score, (x, y), speed, acceleration in zip(*(part.tolist() for part in columns), strict=True):
        who, (left, top, right, bottom) = identities[track], box
        sides, shirt = (left, top, right - left, bottom - top), shirts.get(track)
        yield Person(track, who.role, who.team, x, y, speed, *sides, score, acceleration, shirt)
