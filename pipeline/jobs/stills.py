"""stills=: unrelated images, each by itself."""

from pathlib import Path

from calibration.tracker import CameraTracker
from common.errors import ConfigError, InputError
from common.picture import ArrayPicture
from detector.classes import CLASSES
from detector.detector import Detector
from pipeline.config import Config
from pipeline.diagnostics.progress import Reporter, Stopwatch
from pipeline.jobs.finishing import RESULTS, publish
from pipeline.lookout import Lookout
from pipeline.store import layouts, provenance
from pipeline.store.folder import RunFolder, exclusive
from pipeline.tables.writing import TableWriter
from pipeline.video.images import list_images, read_image
from tracking_players.ground import feet_on_pitch


def run(config: Config, out: Path, reporter: Reporter) -> None:
    given, watch, pitch = Path(config.input[1]), Stopwatch(), config.pitch.build()
    paths = [given] if given.is_file() else list_images(given)
    if config.calibration.source != "auto" or config.export:
        raise ConfigError("stills= has no exports and finds its own cameras: leave out export= and calibration=.")
    record = provenance.describe(config) | {"models": provenance.model_hashes(config)}
    cameras, lookout = (
        CameraTracker(config.calibration, pitch, config.runtime),
        Lookout(Detector(config.detector, config.runtime), pitch),
    )
    unreadable, with_camera, track = [], 0, 0
    with exclusive(out):
        folder = RunFolder(out)
        folder.refuse_foreign(RESULTS[:3])
        folder.begin(None)
        with (
            TableWriter(folder.staged / "camera.csv", layouts.STILLS_CAMERA) as views,
            TableWriter(folder.staged / "players.csv", layouts.PLAYERS) as people,
            TableWriter(folder.staged / "ball_candidates.csv", layouts.CANDIDATES) as balls,
        ):
            for frame, path in enumerate(reporter.track(paths, "Images", len(paths))):
                if (image := read_image(path)) is None:
                    unreadable.append(path.name)
                    views.write(*layouts.camera_row(frame, None, frame, None, (None, None)), False, path.name)
                    continue
                picture = ArrayPicture(image)
                with watch("calibration"):
                    camera = cameras.solve_still(picture)
                with watch("detection"):
                    found = lookout.still(picture, camera)
                with_camera += camera is not None
                views.write(
                    *layouts.camera_row(frame, None, frame, camera, (picture.width, picture.height)), True, path.name
                )
                balls.write_all((frame, *row) for row in found.balls.tolist())
                for box, score, roles, place in zip(
                    found.people, found.scores, found.roles, feet_on_pitch(camera, found.people), strict=True
                ):
                    track, role = track + 1, CLASSES[1 + roles.argmax()]
                    people.write(
                        frame, None, track, role, None, *place, None, *box[:2], *(box[2:] - box[:2]), score, None
                    )
        if len(unreadable) == len(paths):
            raise InputError(f"{given} holds no image that can be read: check the files.")
        warnings = [f"{name} is not a readable image." for name in unreadable]
        warnings += [] if with_camera else ["No pitch was found in any image."]
        publish(
            folder,
            record | {"counts": {"frames": len(paths), "with_camera": with_camera}, "warnings": warnings},
            reporter,
            watch,
        )
