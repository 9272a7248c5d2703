"""Writes what one pass over the whole video would have left, from the files of its ranges."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import IO

import numpy as np

from calibration.checks.review import Review
from common.arrays import Array
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.perception.checkpoint import Checkpoint
from pipeline.perception.ranges.cameras import stitched_cameras
from pipeline.perception.ranges.seams import Piece
from pipeline.perception.ranges.shots import find_repeats, stitched_stretches, stitched_wipes
from pipeline.perception.scan import CAMERAS, CANDIDATES, CUES, PACES, TRACKED
from pipeline.scoreboard.strips import copy_strips
from pipeline.store import layouts, rows
from pipeline.tables.writing import TableWriter, sync_file
from pipeline.video.frames import Cursor, PartStart, SourceInfo
from pipeline.views.cues.records import write_cues
from tracking_players.people import People, read_people, write_people


def stitch(pieces: list[Piece], info: SourceInfo, config: Config, work: Path, errors: FrameErrors) -> Checkpoint:
    stretches = stitched_stretches(pieces, config.speed)
    with TableWriter(work / CAMERAS, layouts.CAMERA) as cameras, (work / TRACKED).open("wb") as tracked:

        def written() -> Iterator[tuple[float, People]]:
            frames = zip(stitched_cameras(pieces, config.speed), _people(pieces), strict=True)
            for seen, (people, motion) in frames:
                cameras.write(*rows.camera_row(seen, (info.width, info.height)))
                write_people(tracked, people, motion)
                yield seen.time_s, people

        find_repeats(stretches, written())
    with (work / CUES).open("wb") as cues, (work / PACES).open("wb") as paces, (work / CANDIDATES).open("wb") as file:
        write_cues(cues, [*stretches, *stitched_wipes(pieces)])
        for piece in pieces:
            _copy_candidates(piece, file)
            own = np.array(piece.paces[piece.lead_in :])
            own["time_s"] += piece.seconds_before
            paces.write(own.tobytes())
    for piece in pieces:
        copy_strips(piece.folder, work, piece.lead_in, piece.frames_before)
        errors.carry_over(error.renumbered(piece.frames_before) for error in piece.progress.errors)
    progress = _progress(pieces, config)
    progress.errors = errors.logged
    for name in (CAMERAS, CANDIDATES, TRACKED, CUES, PACES):
        sync_file(work / name)
        progress.sizes[name] = (work / name).stat().st_size
    progress.save(work)
    return progress


def _people(pieces: list[Piece]) -> Iterator[tuple[People, Array | None]]:
    """As `read_people` gives them. Each range's tracks get ids of their own; the assignment to people joins them."""
    highest = 0
    for piece in pieces:
        first_id = highest + 1
        with (piece.folder / TRACKED).open("rb") as file:
            for people, motion in islice(read_people(file), piece.lead_in, None):
                people.ids = people.ids + first_id
                highest = max(highest, int(people.ids.max(initial=0)))
                yield people, motion


def _copy_candidates(piece: Piece, target: IO[bytes]) -> None:
    with (piece.folder / CANDIDATES).open("rb") as lines:
        header = next(lines)
        target.write(b"" if target.tell() else header)
        for frame, _, rest in (line.partition(b",") for line in lines):
            if int(frame) >= piece.lead_in:
                target.write(b"%d,%b" % (int(frame) + piece.frames_before, rest))


def _progress(pieces: list[Piece], config: Config) -> Checkpoint:
    first, last, parts = pieces[0], pieces[-1], _parts(pieces)
    frame, time_s = last.last.frame + last.frames_before, last.last.time_s + last.seconds_before * config.speed
    progress = Checkpoint(Cursor(frame, time_s, last.last.stamp, first.last.origin_s, parts), done=True)
    progress.origin_s, progress.is_mended = first.progress.origin_s, any(p.progress.is_mended for p in pieces)
    progress.ending = " ".join(dict.fromkeys(filter(None, (piece.progress.ending for piece in pieces)))) or None
    reviews = [piece.progress.perception.cameras.review for piece in pieces if piece.progress.perception]
    progress.camera_warnings = Review.joined(reviews).warnings(config.pitch.build())
    progress.of_devices = list(dict.fromkeys(text for piece in pieces for text in piece.progress.of_devices))
    for piece in pieces:
        seam_s = float(piece.paces["time_s"][piece.lead_in - 1]) if piece.lead_in else -1
        for start_s, end_s in piece.progress.damage:
            if end_s > seam_s:
                progress.note_damage(start_s + piece.seconds_before, end_s + piece.seconds_before)
    return progress


def _parts(pieces: list[Piece]) -> list[PartStart]:
    """Where each of the video's files starts, according to the first range that reached it."""
    parts: dict[int, PartStart] = {}
    for piece in pieces:
        for own in piece.last.parts:
            first_frame, start_s = own.first_frame + piece.frames_before, own.start_s + piece.seconds_before
            parts.setdefault(own.index, replace(own, first_frame=first_frame, start_s=start_s))
    return list(parts.values())
