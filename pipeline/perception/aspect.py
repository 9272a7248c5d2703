"""Finds out whether a 16:9 picture was squeezed into a narrower frame, such as 720x576, without a flag that says so.

The markings cannot tell, because a camera that stands higher explains them as well. People can: in a squeezed picture
they are too tall for the pitch.
"""

import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from calibration.checks.heights import heights_seen
from calibration.tracker import CameraTracker
from common.errors import NoFramesError
from pipeline.config import Config
from pipeline.perception.stills import StillDetection
from pipeline.video.frames import SourceInfo
from pipeline.video.sources import open_source

WIDESCREEN = 16 / 9
SQUEEZES = 1.15, 1.6  # 16:9 over the frame's shape: 720x480 has 1.19, 4:3 has 1.33, and 720x576 has 1.42
# People's height over 1.8 m. Broadcasts of adults give 0.93 to 1.04, so an unsqueezed picture stays below TOO_TALL.
USUAL_STATURES, TOO_TALL = (0.85, 1.1), 1.08
SAMPLED_AT = (0.5, 0.2, 0.8, 0.35, 0.65, 0.05, 0.95, 0.12, 0.28, 0.42, 0.58, 0.72)  # shares of the video's length
FEWEST_SAMPLES, ENOUGH_SAMPLES = 2, 4  # that show a pitch and people
ASSUMED_LENGTH_S = 30.0  # of a file whose header gives none
SQUEEZED = (
    "People are too tall for the pitch, so the picture was taken to be squeezed and was widened to 16:9. "
    "If that is wrong, give its shape, such as aspect=4:3."
)


def is_squeezed(path: Path, info: SourceInfo, config: Config) -> bool:
    """Never if the user has given the shape, or cameras that refer to the picture as it is."""
    squeeze = WIDESCREEN * info.height / info.width
    if config.aspect or config.calibration.source != "auto" or not min(SQUEEZES) < squeeze < max(SQUEEZES):
        return False
    statures = list(itertools.islice(_statures(path, info, config), ENOUGH_SAMPLES))
    if len(statures) < FEWEST_SAMPLES:
        return False
    stature = float(np.median(statures))
    return stature > TOO_TALL and min(USUAL_STATURES) < stature / squeeze < max(USUAL_STATURES)


def _statures(path: Path, info: SourceInfo, config: Config) -> Iterator[float]:
    pitch = config.pitch.build()
    cameras = CameraTracker(config.calibration, pitch, config.runtime)
    detect = StillDetection(config.detector, pitch, config.runtime)
    for share in SAMPLED_AT:
        start = f"{config.start_s + share * (info.duration_s or ASSUMED_LENGTH_S):.3f}"
        with contextlib.suppress(NoFramesError):
            picture = next(open_source(path, replace(config, start=start, end=None), may_guess=True).frames()).picture
            camera = cameras.fit_still(picture).camera
            if camera and (heights := heights_seen(camera, detect(picture, camera).people, pitch)):
                yield heights.stature
