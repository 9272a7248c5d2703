"""Stitches the ranges' shots and wipes, and finds the replays of play that an earlier range saw."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import count

from pipeline.perception.ranges.seams import Piece
from pipeline.perception.scan import cues_of
from pipeline.views.cues.log import note_repeat
from pipeline.views.cues.records import Mean, Stretch, Wipe
from pipeline.views.cues.repeats import RepeatFinder
from pipeline.views.cues.wipes import WipeFinder
from tracking_players import People

SAME_CUT_S = 0.45  # two ranges may date one dissolve this far apart


def stitched_stretches(pieces: list[Piece], speed: float) -> list[Stretch]:
    whole: list[Stretch] = []
    for piece in pieces:
        own_shot, frames, seconds = None, piece.frames_before, piece.seconds_before * speed
        for own in (cue for cue in cues_of(piece.progress, piece.folder) if isinstance(cue, Stretch)):
            stretch = replace(own, first_frame=own.first_frame + frames, last_frame=own.last_frame + frames)
            stretch.start_s, stretch.end_s = own.start_s + seconds, own.end_s + seconds
            is_new_shot, own_shot = own.shot != own_shot, own.shot
            if not whole:
                whole.append(stretch)
            elif stretch.last_frame < piece.seam:
                continue
            elif stretch.first_frame >= piece.seam or _was_missed(whole[-1], stretch, piece):
                if whole[-1].last_frame >= stretch.first_frame:
                    whole[-1].last_frame, whole[-1].end_s = stretch.first_frame - 1, stretch.start_s
                whole.append(replace(stretch, shot=whole[-1].shot + is_new_shot))
            else:
                _extend(whole[-1], stretch)
    return whole


def _was_missed(earlier: Stretch, later: Stretch, piece: Piece) -> bool:
    """Whether `later` starts at a cut that the earlier range missed, since cuts are detected with some delay."""
    return later.first_frame > piece.seam - piece.lead_in / 2 and later.start_s - earlier.start_s > SAME_CUT_S


def _extend(earlier: Stretch, later: Stretch) -> None:
    earlier.last_frame, earlier.end_s = later.last_frame, later.end_s
    for ours, theirs in zip(vars(earlier).values(), vars(later).values(), strict=True):
        if isinstance(ours, Mean):
            ours.total, ours.count = ours.total + theirs.total, ours.count + theirs.count


def stitched_wipes(pieces: list[Piece]) -> list[Wipe]:
    """The wipes of all ranges, renumbered so that the same logo has the same number throughout."""
    whole: list[Wipe] = []
    logos, forgotten = WipeFinder(), count(-1, -1)
    for piece in pieces:
        assert piece.progress.perception is not None
        numbers = {logo.number: logos.recognise(logo.layouts) for logo in piece.progress.perception.shots.wipes.logos}
        for own in (cue for cue in cues_of(piece.progress, piece.folder) if isinstance(cue, Wipe)):
            if not whole or own.first_frame + piece.frames_before >= whole[-1].last_frame:
                number = numbers.setdefault(own.logo, next(forgotten))
                whole.append(Wipe(own.first_frame + piece.frames_before, own.last_frame + piece.frames_before, number))
    return whole


def find_repeats(stretches: list[Stretch], frames: Iterable[tuple[float, People]]) -> None:
    """Search each stretch for play that is repeated from any earlier range. `frames` cover the whole video."""
    repeats, starts = RepeatFinder(), {stretch.first_frame: stretch for stretch in stretches}
    stretch = stretches[0]
    for frame, (time_s, people) in enumerate(frames):
        if frame in starts:
            stretch = starts[frame]
            stretch.repeat_speed, stretch.is_new_play = None, False
            repeats.begin_shot(time_s)
        note_repeat(stretch, repeats, people, time_s)
