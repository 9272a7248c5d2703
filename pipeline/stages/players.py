"""Writes players.csv from the tracker's raw sightings."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pipeline.config import Config
from pipeline.observations import read_cameras
from pipeline.stages.sightings import read_sightings
from pipeline.tables import layouts
from pipeline.tables.writing import TableWriter
from tracking_players.fragments import FragmentBook
from tracking_players.paths import Sightings, finish_paths
from tracking_players.roster import make_roster


def write_players(cameras: Path, sightings: Path, size: tuple[int, int], config: Config, target: Path) -> None:
    book = FragmentBook(config.pitch.build())
    for seen, (people, _) in zip(read_cameras(cameras), read_sightings(sightings), strict=True):
        if len(people.ids):
            book.add(people, seen.time_s, seen.shot)
    roster = make_roster(list(book.fragments.values()), config.tracking.join_gap_s)

    def frames() -> Iterator[Sightings]:
        for seen, (people, motion) in zip(read_cameras(cameras), read_sightings(sightings), strict=True):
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
