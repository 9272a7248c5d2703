"""Finds out whether a whole video is in slow motion: by the score graphic's clock, or else by people's steps."""

import math
from dataclasses import replace
from pathlib import Path

from calibration.config import CalibrationConfig
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.diagnostics.progress import Reporter
from pipeline.match.clocks import on_action_clock
from pipeline.perception.scan import CAMERAS, TRACKED, scan
from pipeline.store.observations import read_cameras
from pipeline.store.unknown import FIGURES, Unknown
from pipeline.tables.reading import Columns, read_table
from pipeline.video.sources import open_source
from tracking_players.people import read_people
from tracking_players.physical.gait import PLAYBACK_SPEEDS, STEPS_SEEN_EVERY_S, Steps

SLOWEST_REAL_RATE = 0.7  # of a clock in real time, as far as a short clip can tell it
RATE_ERROR = 0.12  # relative, since a clock shows whole seconds
CLOSER_LOOK_S = 20.0  # of the video, which are read again if people were detected too rarely to show their steps
SLOWED = (
    "The clock or people's steps show that the video plays at {0:.3g} of real time, so speed={0:.3g} was used. "
    "If that is wrong, give the right speed=."
)
SLOWED_BY_UNKNOWN = (
    "People's steps are too slow for real time, so speeds, distances run, the score and the counts of events are "
    "unknown. Give the video's speed, such as speed={0:.3g}."
)


def measure_playback(path: Path, config: Config, cameras: Path, work: Path, clock_rate: float | None) -> float | None:
    """As `Steps.playback_speed`. `cameras` has the views, and `work` the tracker's output."""
    if clock_rate and clock_rate > 0:
        return speed_by_clock(clock_rate)
    steps = _steps(cameras, work)
    if config.detector.people_every_s > STEPS_SEEN_EVERY_S and steps.is_all_slow:
        steps = _closer_look(path, config, cameras, work / "steps")
    return steps.playback_speed()


def speed_by_clock(rate: float) -> float:
    """The nearest of the usual speeds. A rare one must be clearly nearer."""
    misfits = {speed: abs(math.log(speed / rate)) / RATE_ERROR + rare for speed, rare in PLAYBACK_SPEEDS.items()}
    return 1.0 if rate > SLOWEST_REAL_RATE else min(misfits, key=misfits.__getitem__)


def unknown_in_live(steps: Steps, config: Config) -> Unknown:
    """A live source in slow motion cannot be read again at its true speed."""
    speed = 1 if config.speed != 1 or config.was_given("speed") else steps.playback_speed()
    return {} if speed == 1 else dict.fromkeys(FIGURES, SLOWED_BY_UNKNOWN.format(speed or 0.5))


def _steps(cameras: Path, work: Path) -> Steps:
    steps = Steps()
    with (work / TRACKED).open("rb") as file:
        for seen, (people, _) in zip(on_action_clock(read_cameras(cameras)), read_people(file), strict=True):
            if steps.is_full:
                break
            if seen.is_play:
                steps.add(people, seen.time_s, seen.shot)
    return steps


def _closer_look(path: Path, config: Config, cameras: Path, work: Path) -> Steps:
    """At the start of the longest shot of play. Cameras that the user gave are numbered for the whole video."""
    frames = read_table(cameras, Columns(["time_s", "shot", "view"], text=["view"])).query("view == 'play'")
    start_s, end_s = frames.time_s[frames.shot == frames.shot.mode()[0]].iloc[[0, -1]] + config.start_s
    config = replace(
        config,
        start=f"{start_s:.3f}",
        end=f"{min(end_s, start_s + CLOSER_LOOK_S):.3f}",
        detector=replace(config.detector, people_every_s=STEPS_SEEN_EVERY_S),
        calibration=replace(config.calibration, source=CalibrationConfig.source, path=None),
    )
    work.mkdir(exist_ok=True)
    scan(open_source(path, config), config, work, Reporter(quiet=True), FrameErrors(lambda _: None))
    return _steps(work / CAMERAS, work)
