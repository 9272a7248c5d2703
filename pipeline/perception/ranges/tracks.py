"""Stitches the ranges' detections. A track keeps its id where the next range has one in the same boxes."""

from collections.abc import Iterator

import numpy as np

from common.arrays import Array
from common.matching import match, overlap
from pipeline.perception.ranges.seams import Piece
from pipeline.perception.scan import SIGHTINGS
from tracking_players.people import People, read_people

COMPARED_SHARE = 0.25  # of a lead-in: its last second, since tracks may have swapped before
SAME_TRACK = 0.45  # mean overlap of the boxes; hindsight may still join what has less

DetectionFrames = list[tuple[int, People]]  # detection frames, by frame of the whole


def stitched_people(pieces: list[Piece]) -> Iterator[tuple[People, Array | None]]:
    """As `read_people` gives them."""
    before: DetectionFrames = []
    highest = 0
    for piece, following in zip(pieces, [*pieces[1:], None], strict=True):
        ids, first_new, latest = _continued(before, _around_seam(piece)), highest, []
        with (piece.folder / SIGHTINGS).open("rb") as file:
            for frame, (people, motion) in enumerate(read_people(file), piece.frames_before):
                if frame < piece.seam:
                    continue
                people.ids = np.array([ids.get(track, first_new + track) for track in people.ids.tolist()], int)
                highest = max(highest, int(people.ids.max(initial=0)))
                if following and len(people.ids) and frame >= following.seam - COMPARED_SHARE * following.lead_in:
                    latest.append((frame, people))
                yield people, motion
        before = latest


def _around_seam(piece: Piece) -> DetectionFrames:
    """Up to its first own detection frame, so that its boxes can be interpolated to the last frame of the lead-in."""
    detections = []
    with (piece.folder / SIGHTINGS).open("rb") as file:
        for frame, (people, _) in enumerate(read_people(file), piece.frames_before):
            if len(people.ids):
                detections.append((frame, people))
                if frame >= piece.seam:
                    break
    return detections


def _continued(before: DetectionFrames, after: DetectionFrames) -> dict[int, int]:
    """The earlier id of each later track that has one."""
    earlier, later = _by_track(before), _by_track(after)
    overlaps = np.zeros((len(earlier), len(later)))
    for column, (frames, boxes) in enumerate(later.values()):
        for row, (known_frames, known) in enumerate(earlier.values()):
            shared = (known_frames >= frames[0]) & (known_frames <= frames[-1])
            if shared.any():
                then = np.transpose([np.interp(known_frames[shared], frames, side) for side in boxes.T])
                overlaps[row, column] = overlap(known[shared], then).diagonal().mean()
    rows, columns = match(1 - overlaps, 1 - SAME_TRACK)
    return {list(later)[column]: list(earlier)[row] for row, column in zip(rows, columns, strict=True)}


def _by_track(detections: DetectionFrames) -> dict[int, tuple[Array, Array]]:
    """Frames and boxes."""
    frames = np.array([frame for frame, people in detections for _ in people.ids])
    everyone = People.concatenate([People.none(), *(people for _, people in detections)])
    rows = {int(track): everyone.ids == track for track in np.unique(everyone.ids)}
    return {track: (frames[own], everyone.boxes[own]) for track, own in rows.items()}
