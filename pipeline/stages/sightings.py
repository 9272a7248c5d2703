"""The tracker's raw output, kept on disk between the pass over the pixels and the finishing of the paths."""

from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np

from common.arrays import Array
from pipeline.perception import Perceived
from tracking_players.kits import KIT_SIZE
from tracking_players.tracker import People

HEADER = 7  # the number of people, then the image's motion
EDGES = np.cumsum([1, 4, 1, 3, KIT_SIZE, 2, 1])


def write_sightings(file: IO[bytes], perceived: Perceived) -> None:
    people, motion = perceived.people, perceived.view.motion
    rows = np.c_[people.ids, people.boxes, people.scores, people.roles, people.kits, people.ground, people.clear]
    rows = rows if perceived.key_frame else rows[:0]
    file.write(np.r_[len(rows), np.full(6, np.nan) if motion is None else motion.ravel(), rows.ravel()].tobytes())


def read_sightings(path: Path) -> Iterator[tuple[People, Array | None]]:
    with path.open("rb") as file:
        while len(header := np.frombuffer(file.read(8 * HEADER))):
            rows = np.frombuffer(file.read(8 * int(header[0] * EDGES[-1]))).reshape(-1, EDGES[-1])
            ids, boxes, scores, roles, kits, ground, clear = np.split(rows, EDGES[:-1], axis=1)
            people = People(ids[:, 0].astype(int), boxes, scores[:, 0], roles, kits, ground, clear[:, 0] == 1)
            yield people, None if np.isnan(header[1]) else header[1:].reshape(2, 3)
