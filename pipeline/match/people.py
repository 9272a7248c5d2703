"""Writes players.csv from the tracker's raw sightings."""

from collections.abc import Iterator
from pathlib import Path

from pipeline.config import Config
from pipeline.store import layouts
from pipeline.store.observations import read_cameras
from pipeline.tables.writing import TableWriter
from tracking_players import TrackedFrame, finish_players
from tracking_players.people import read_people


def write_players(cameras: Path, sightings: Path, size: tuple[int, int], config: Config, target: Path) -> None:
    def read() -> Iterator[TrackedFrame]:
        with sightings.open("rb") as file:
            for seen, (people, motion) in zip(read_cameras(cameras), read_people(file), strict=True):
                yield TrackedFrame(seen.frame, seen.time_s, seen.shot, seen.camera, motion, people)

    with TableWriter(target, layouts.PLAYERS) as table:
        for frame, people in finish_players(read, size, config.pitch.build(), config.tracking):
            table.write_all((frame.frame, frame.time_s, *vars(person).values()) for person in people)
