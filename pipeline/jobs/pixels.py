"""The pass over a video's pixels: whole if it is short, and else range by range, on as many cores as there are."""

import shutil
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import takewhile
from pathlib import Path

from calibration.checks.survey import Survey
from common.errors import NoFramesError
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs.pool import LOCK_WAIT_S, run_parts, workers_for
from pipeline.perception.checkpoint import Checkpoint
from pipeline.perception.pitch_size import PitchSize, survey_of
from pipeline.perception.ranges.plan import TimeRange, plan_ranges
from pipeline.perception.ranges.seams import Piece, laid_after
from pipeline.perception.ranges.stitching import stitch
from pipeline.perception.scan import scan
from pipeline.store.folder import exclusive
from pipeline.video.frames import Source
from pipeline.video.reader import clock_time


def read_pixels(
    path: Path, source: Source, config: Config, work: Path, reporter: Reporter, errors: FrameErrors
) -> tuple[Checkpoint, PitchSize]:
    """Write the files that `scan` makes, for the whole video, in `work`. `source` was opened from `path`.

    A pass also measures the pitch. If that has another size than was assumed, the video is read again with it.
    """
    ranges, size = plan_ranges(path, source, config), PitchSize.load(work, config)
    if len(ranges) > 1 and (stitched := Checkpoint.load(work)).done:
        errors.carry_over(stitched.errors)
        return stitched, size
    while True:
        sized = replace(config, pitch=size.pitch)
        if len(ranges) == 1:
            progress = scan(source, sized, work, reporter, errors)
            survey = survey_of([work])
        else:
            is_wrong = partial(size.for_next_pass, config=config)
            survey = _read_ranges(path, ranges, sized, work, reporter, is_wrong)
        if (measured := size.for_next_pass(survey, config)) is None:
            break
        reporter.say(f"The pitch measures {measured.pitch.length:g} by {measured.pitch.width:g} m: starting again.")
        errors.clear()
        Checkpoint().save(work)
        shutil.rmtree(ranges[0].folder(work).parent, ignore_errors=True)
        (size := measured).save(work)
    size.unmeasured = survey.unmeasured
    size.save(work)
    if len(ranges) > 1:
        pieces = _in_a_row(path, ranges, sized, work, source.info.fps, reporter)
        with reporter.watch("stitching"):
            progress = stitch(pieces, source.info, sized, work, errors)
        shutil.rmtree(ranges[0].folder(work).parent, ignore_errors=True)
    return progress, size


def _read_ranges(
    path: Path,
    ranges: list[TimeRange],
    config: Config,
    work: Path,
    reporter: Reporter,
    is_wrong: Callable[[Survey], object],
) -> Survey:
    """Scan the ranges that are not done yet, and return what they measured of the pitch.

    Two samples, from the middle of each half, go first. If by their survey the size `is_wrong`, the rest are left out.
    """
    samples = [ranges[len(ranges) // 4], ranges[len(ranges) * 3 // 4]]

    def is_done(one: TimeRange) -> bool:
        return Checkpoint.load(one.folder(work)).done

    def is_in_vain() -> bool:
        return all(map(is_done, samples)) and bool(is_wrong(survey_of(one.folder(work) for one in samples)))

    in_order = sorted(ranges, key=lambda one: one not in samples)
    waiting = [] if is_in_vain() else [one for one in in_order if not is_done(one)]
    if workers_for(config, len(waiting)):
        tasks = [partial(_read_range, path, one, one.folder(work).absolute()) for one in waiting]
        with reporter.watch("ranges"):
            run_parts(tasks, config, reporter, "Ranges", until=is_in_vain)
    else:
        for one in takewhile(lambda _: not is_in_vain(), waiting):
            reporter.say(f"Range {one.index + 1} of {len(ranges)}:")
            _read_range(path, one, one.folder(work), config, reporter)
    return survey_of(one.folder(work) for one in (samples if is_in_vain() else ranges))


def _read_range(path: Path, one: TimeRange, folder: Path, config: Config, reporter: Reporter | None = None) -> None:
    """Scan one range into `folder`, from its checkpoint if it has one."""
    reporter = reporter or Reporter(quiet=True)
    with exclusive(folder, LOCK_WAIT_S):
        saved = Checkpoint.load(folder)
        if saved.next_range > one.index + 1:  # `_in_a_row` has extended it over later ranges
            one = replace(one, end_s=saved.end_s)
        try:
            errors = FrameErrors(reporter.warn, folder)
            scan(one.open(path, config), config, folder, reporter, errors)
        except NoFramesError:  # a pause in the video, or its end
            if not one.index:
                raise
            Checkpoint(done=True).save(folder)


def _in_a_row(
    path: Path, ranges: list[TimeRange], config: Config, work: Path, fps: float, reporter: Reporter
) -> list[Piece]:
    """The ranges in order, ready to be stitched.

    Where two ranges show different pictures in their overlap, seeking has failed. The earlier range is then extended
    over the later one's time, and the later one is dropped.
    """
    one, pieces = ranges[0], [Piece(ranges[0].folder(work), Checkpoint.load(ranges[0].folder(work)))]
    while (index := max(pieces[-1].progress.next_range, one.index + 1)) < len(ranges):
        following, last = ranges[index], pieces[-1]
        if piece := laid_after(last, following.folder(work), Checkpoint.load(following.folder(work)), fps):
            one = following
            pieces.append(piece)
            continue
        reporter.say(f"The video's clock is uneven before {clock_time(following.seam_s)}, so it is read on in order.")
        replace(last.progress, done=False, next_range=index + 1, end_s=following.end_s).save(last.folder)
        _read_range(path, one, last.folder, config, reporter)
        pieces[-1] = replace(last, progress=Checkpoint.load(last.folder))
    return pieces
