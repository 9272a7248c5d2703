"""Writes players.csv from the tracker's raw sightings."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from common.arrays import Array
from filter import Observation
from pipeline.config import Config
from pipeline.observations import read_cameras
from pipeline.stages.sightings import read_sightings
from pipeline.tables import layouts
from pipeline.tables.writing import TableWriter
from tracking_players.fragments import Fragment, FragmentBook
from tracking_players.paths import Sightings, finish_paths
from tracking_players.roster import make_roster
from tracking_players.switches import SwitchFinder
from tracking_players.teams import team_kits
from tracking_players.tracker import People


def write_players(cameras: Path, sightings: Path, size: tuple[int, int], config: Config, target: Path) -> None:
    """It reads the sightings several times rather than hold them: for the kits, the switches, the people, the paths."""
    switches = SwitchFinder(None)

    def read() -> Iterator[tuple[Observation, People, Array | None]]:
        for seen, (people, motion) in zip(read_cameras(cameras), read_sightings(sightings), strict=True):
            yield seen, switches.cut(people, seen.time_s), motion

    def fragments() -> list[Fragment]:
        book = FragmentBook(config.pitch.build())
        for seen, people, _ in read():
            if len(people.ids):
                book.add(people, seen.time_s, seen.shot)
        return list(book.fragments.values())

    switches = SwitchFinder(team_kits(fragments()))
    for seen, (people, _) in zip(read_cameras(cameras), read_sightings(sightings), strict=True):
        switches.add(people, seen.time_s)
    roster = make_roster(fragments(), config.tracking.join_gap_s)

    def frames() -> Iterator[Sightings]:
        for seen, people, motion in read():
            ids = np.array([roster.ids.get(track, 0) for track in people.ids.tolist()], int)
            rows = np.c_[ids, people.boxes, people.scores][ids > 0]
            yield Sightings(seen.frame, seen.time_s, seen.shot, seen.camera, size, motion, rows)

    with TableWriter(target, layouts.PLAYERS) as table:
        for frame, rows in finish_paths(frames(), config.tracking):
            for track, left, top, right, bottom, score, x, y, speed, acceleration in rows.tolist():
                who, box = roster.identities[int(track)], (left, top, right - left, bottom - top)
                table.write(
                    frame.frame, frame.time_s, track, who.role, who.team, x, y, speed, *box, score, acceleration
                )
