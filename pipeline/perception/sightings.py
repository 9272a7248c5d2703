"""The tracker's raw output, kept on disk between the pass over the pixels and the finishing of the paths."""

from typing import IO

from pipeline.perception.frame import Perceived
from tracking_players.people import write_people


def write_sightings(file: IO[bytes], perceived: Perceived) -> None:
    write_people(file, perceived.people if perceived.key_frame else None, perceived.view.motion)
