"""Stitches the ranges' cameras. Each range estimates the camera's position anew, so they are blended at seams."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from calibration.camera import Camera
from filter import Observation
from pipeline.perception.ranges.seams import Piece
from pipeline.perception.scan import CAMERAS
from pipeline.store.observations import read_cameras

FADE_SHARE = 0.5  # the last part of a lead-in, in which the later range's camera has settled and is blended in
SAME_VIEW = 0.02  # image widths; of two cameras that differ by more, one is wrong, and a mixture would be too
PROBES = np.array([[0.2, 0.8], [0.8, 0.8], [0.5, 0.55]])  # shares of the picture, where the grass usually is


def stitched_cameras(pieces: list[Piece], speed: float) -> Iterator[Observation]:
    for piece, following in zip(pieces, [*pieces[1:], None], strict=True):
        fading = _fading_in(following) if following else {}
        for seen in read_cameras(piece.folder / CAMERAS):
            if seen.frame < piece.lead_in:
                continue
            time_s = (piece.paces["time_s"][seen.frame] + piece.seconds_before) * speed
            seen.time_s = float(time_s) if np.isfinite(time_s) else seen.time_s + piece.seconds_before * speed
            seen.frame += piece.frames_before
            if seen.camera and seen.frame in fading:
                seen = replace(seen, camera=blended(seen.camera, *fading[seen.frame]))
            yield seen


def _fading_in(piece: Piece) -> dict[int, tuple[Camera, float]]:
    """For each blended frame, numbered as in the whole video: this range's camera and its weight."""
    frames, fading = max(round(FADE_SHARE * piece.lead_in), 1), {}
    for seen in read_cameras(piece.folder / CAMERAS):
        if seen.frame >= piece.lead_in:
            break
        if seen.camera and (share := 1 - (piece.lead_in - seen.frame) / (frames + 1)) > 0:
            fading[seen.frame + piece.frames_before] = seen.camera, share
    return fading


def blended(old: Camera, new: Camera, share: float) -> Camera:
    pixels = PROBES * (old.width, old.height)
    if not np.linalg.norm(new.project(old.to_ground(pixels)) - pixels, axis=1).max() < SAME_VIEW * old.width:
        return old
    theirs = new.to_row()
    return Camera.from_row({name: value + share * (theirs[name] - value) for name, value in old.to_row().items()})
