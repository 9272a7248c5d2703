"""Real training frames: labelled points become a camera, which then labels every marking in the frame."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import pandas as pd

from calibration.pitch import Pitch
from calibration.pose import POSITION, PoseEstimate, centred, pose_vector, project
from calibration.solving.paint import PaintFit, refine_on_paint, working_grey
from calibration.solving.points import pose_from_points
from calibration.solving.priors import any_main_camera
from common.arrays import Array, Image
from common.errors import InputError
from common.picture import ArrayPicture

MIN_SUPPORT = 0.45  # share of the projected markings on paint; a worse camera would teach wrong labels
MAX_POINT_MISS = 0.008  # image widths; a camera further from the labelled points has slid onto other paint
USUAL_AIM = pose_vector(tilt=0.25, zoom=0.4)
SHARED_POSITION_SPREAD = 0.5  # metres between the cameras of one folder, where they share one
LABEL_NOISE = 2  # times the standard deviations from the points, so that the paint can overrule loose labels
PAINT_REACHES = (10, 6, 3)  # pixels of the paint's image, one round each


@dataclass
class CalibratedFrame:
    image: Image
    pose: Array


def read_folder(folder: Path, *, widescreen: bool = False) -> list[CalibratedFrame]:
    """Read `images/` and `points.csv`, leaving out frames whose camera does not land on the paint."""
    try:
        table = pd.read_csv(folder / "points.csv", encoding="utf-8-sig")[["file", *"uvxyz"]]
    except (OSError, KeyError, ValueError) as error:
        raise InputError(f"{folder} needs images/ and a points.csv with the columns file,u,v,x,y,z.") from error
    labelled = []
    for file, rows in table.groupby("file"):
        image, pixels = cv2.imread(str(folder / "images" / str(file))), rows[["u", "v"]].to_numpy(float)
        if image is None:
            raise InputError(
                f"{folder / 'images' / str(file)} is missing or not an image: restore it or drop its rows."
            )
        if widescreen:
            pixels = pixels * [len(image) * 16 // 9 / image.shape[1], 1]
            image = cv2.resize(image, (len(image) * 16 // 9, len(image)), interpolation=cv2.INTER_CUBIC)
        labelled.append((image, pixels, np.ascontiguousarray(rows[list("xyz")], float)))
    usual = any_main_camera(USUAL_AIM)
    fits = [_fit(*entry, usual) for entry in labelled]
    # Few or collinear points leave the position open; the folder's better frames suggest one.
    positions = [fit.estimate.pose[POSITION] for fit in fits if fit.support > MIN_SUPPORT]
    if positions:
        usual.pose[POSITION] = np.median(positions, axis=0)
        usual.covariance[POSITION, POSITION] = np.eye(3) * SHARED_POSITION_SPREAD**2
        fits = [max(f, _fit(*entry, usual), key=lambda x: x.hits) for f, entry in zip(fits, labelled, strict=True)]
    pairs = zip(labelled, fits, strict=True)
    frames = [CalibratedFrame(image, fit.estimate.pose) for (image, _, _), fit in pairs if fit.support > MIN_SUPPORT]
    print(f"{folder}: {len(frames)} of {len(labelled)} frames fit the paint", flush=True)
    return frames


def _fit(image: Image, pixels: Array, points: Array, prior: PoseEstimate) -> PaintFit:
    size = image.shape[1], image.shape[0]
    estimate, _ = pose_from_points(pixels, points, size, prior)
    loosened = PoseEstimate(estimate.pose, estimate.covariance * LABEL_NOISE**2)
    fit = refine_on_paint(working_grey(ArrayPicture(image)), estimate.pose, loosened, Pitch(), PAINT_REACHES)
    miss = np.median(np.linalg.norm(project(fit.estimate.pose, points) - centred(pixels, *size), axis=1))
    return fit if miss < MAX_POINT_MISS else PaintFit(fit.estimate, fit.probes, 0)
