"""stills=: unrelated images, each by itself."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path

from calibration import Camera
from calibration.tracker import CameraTracker
from common.errors import ConfigError, InputError
from common.picture import ArrayPicture
from common.runtime import device_warnings
from detector import Detections
from filter import Observation
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import LOG, FrameErrors
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs.finishing import OBSERVED, publish
from pipeline.perception.stills import StillDetection
from pipeline.store import layouts, provenance, rows
from pipeline.store.destination import claimed
from pipeline.tables.writing import TableWriter
from pipeline.video.images import list_images, read_image
from tracking_players import Person
from tracking_players.people import ROLES
from tracking_players.tracking.ground import feet_on_pitch


def run(config: Config, out: Path, reporter: Reporter) -> None:
    given, pitch = Path(config.input.location), config.pitch.build()
    paths = [given] if given.is_file() else list_images(given)
    if config.calibration.source != "auto" or config.export:
        raise ConfigError("stills= has no exports and finds its own cameras: leave out export= and calibration=.")
    record = provenance.describe(config) | {"models": provenance.model_hashes(config)}
    with device_warnings() as warnings:
        cameras = CameraTracker(config.calibration, pitch, config.runtime)
        detect = StillDetection(config.detector, pitch, config.runtime)
    unreadable, with_camera, track_ids = [], 0, itertools.count(1)
    with claimed(config, out) as folder:
        folder.refuse_foreign((*OBSERVED, LOG))
        folder.begin(None)
        errors = FrameErrors(reporter.warn, folder.staged)
        with (
            TableWriter(folder.staged / "camera.csv", layouts.STILLS_CAMERA) as views,
            TableWriter(folder.staged / "players.csv", layouts.PLAYERS) as people,
            TableWriter(folder.staged / "ball_candidates.csv", layouts.CANDIDATES) as balls,
        ):
            for frame, path in enumerate(reporter.track(paths, "Images", len(paths))):
                seen = Observation(frame, math.nan, None, shot=frame, searched=False)
                size: rows.Size = None, None
                with errors.skipping("perception", frame):
                    if (image := read_image(path)) is None:
                        unreadable.append(path.name)
                    else:
                        picture = ArrayPicture(image)
                        size = picture.width, picture.height
                        with reporter.watch("calibration"):
                            fitted = cameras.fit_still(picture)
                            camera = fitted.camera
                        with reporter.watch("detection"):
                            found = detect(picture, camera)
                        listed = list(_people(found, camera, track_ids))
                        people.write_all((frame, None, *person) for person in listed)
                        seen = Observation(frame, math.nan, camera, found.balls, shot=frame, fit_error=fitted.fit_error)
                views.write(*rows.still_camera_row(seen, size, path.name))
                balls.write_all(rows.candidate_rows(seen))
                with_camera += seen.camera is not None
        if len(unreadable) == len(paths):
            raise InputError(f"{given} holds no image that can be read: check the files.")
        warnings += [f"{name} is not a readable image." for name in unreadable]
        warnings += [] if with_camera else ["No pitch was found in any image."]
        record |= {"counts": {"frames": len(paths), "with_camera": with_camera}, "warnings": warnings}
        publish(folder, record, reporter, errors)


def _people(found: Detections, camera: Camera | None, track_ids: Iterator[int]) -> Iterator[Person]:
    """Each with a new id, and with the role that the detector suggests."""
    places = feet_on_pitch(camera, found.people)
    for box, score, roles, (x, y) in zip(found.people, found.scores, found.roles, places, strict=True):
        yield Person.in_box(next(track_ids), ROLES[roles.argmax()], None, box, score)._replace(x=x, y=y)
