"""Images with a target for every cell. Making one costs more than learning from it, so each is used several times."""

from collections import deque
from typing import NamedTuple

import cv2
import numpy as np
import torch
from mmdet.models.task_modules import DynamicSoftLabelAssigner
from mmengine.structures import InstanceData

from common.arrays import Array, Image
from common.boxes import centres, sizes
from common.runtime import Network
from detector.classes import BALL, CLASSES
from detector.detector import PAD_COLOUR
from detector.train.light.network import STRIDE
from detector.train.mosaics import Mosaic

# A cell's targets: the teacher's scores; the labelled class; which classes are labelled; and the distances to the
# sides of the labelled box, or else of the teacher's.
TAUGHT, LABELLED, KNOWN, DISTANCES = (slice(start, start + len(CLASSES)) for start in range(0, 16, 4))
KEPT = 4000  # samples; 0.8 GB
TEMPTING = 0.15  # a score of the teacher's that marks a place as worth a second look
ROW_CELLS = (6, 12)  # the least and most height of a row of crops, as a mosaic has them


class Sample(NamedTuple):
    image: Image
    targets: Array  # (rows, columns, 16)
    subjects: Array  # (n, 4) boxes, in cells, that are worth a crop


def sample_of(mosaic: Mosaic, teacher: Network) -> Sample:
    maps = teacher(mosaic.image[None])[0][0].transpose(1, 2, 0)
    targets = np.zeros((*maps.shape[:2], DISTANCES.stop), np.float32)
    targets[..., TAUGHT], targets[..., DISTANCES] = np.dsplit(maps, 2)
    for (left, top, right, bottom), cut in mosaic.tiles:
        known = [cut.item.ball_labelled] + [cut.item.people_labelled] * (len(CLASSES) - 1)
        targets[top // STRIDE : bottom // STRIDE, left // STRIDE : right // STRIDE, KNOWN] = known
    boxes = np.reshape(mosaic.boxes, (-1, 4))
    _assign(targets.reshape(-1, DISTANCES.stop), maps.shape[1], boxes, np.array(mosaic.labels, int))
    rows, columns = np.nonzero((maps[..., BALL] > TEMPTING) & (targets[..., LABELLED][..., BALL] == 0))
    tempting = np.c_[columns - 1, rows - 1, columns + 1, rows + 1][:: max(len(rows) // 2, 1)]
    return Sample(mosaic.image, targets, np.r_[boxes / STRIDE, tempting])


def _assign(cells: Array, columns: int, boxes: Array, labels: Array) -> None:
    """Each box goes to the cells in which the teacher sees it best, by RTMDet's own rule."""
    points = np.tile(np.c_[np.divmod(np.arange(len(cells)), columns)[::-1]] * STRIDE, 2)
    priors = np.c_[points[:, :2], np.full((len(cells), 2), STRIDE)]
    seen = InstanceData(
        bboxes=torch.tensor(points + cells[:, DISTANCES] * [-1, -1, 1, 1], dtype=torch.float32),
        scores=torch.tensor(cells[:, TAUGHT]).logit(1e-6),
        priors=torch.tensor(priors, dtype=torch.float32),
    )
    truth = InstanceData(bboxes=torch.tensor(boxes, dtype=torch.float32), labels=torch.tensor(labels))
    owners = DynamicSoftLabelAssigner().assign(seen, truth).gt_inds.numpy() - 1
    taken = np.flatnonzero(owners >= 0)
    for field in (LABELLED, KNOWN):
        cells[taken, field.start + labels[owners[taken]]] = 1
    cells[taken, DISTANCES] = (boxes[owners[taken]] - points[taken]) * [-1, -1, 1, 1]


class ReplayBuffer:
    """The latest samples."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.samples: deque[Sample] = deque(maxlen=KEPT)
        self._rng = rng

    def varied(self) -> Sample:
        """One of them, perhaps mirrored, and in other light."""
        rng = self._rng
        sample = self.samples[rng.integers(len(self.samples))]
        gains = np.exp(rng.normal(0, 0.08) + rng.normal(0, 0.04, 3))
        sample = sample._replace(image=cv2.transform(sample.image, np.c_[np.diag(gains), [rng.normal(0, 6)] * 3]))
        return mirrored(sample) if rng.random() < 0.5 else sample

    def packed(self) -> Sample:
        """Rows of crops around people and balls, as the search packs them."""
        rng, like = self._rng, self.samples[0]
        mosaic = Sample(np.full_like(like.image, PAD_COLOUR), np.zeros_like(like.targets), np.empty((0, 4)))
        (rows, columns), top = like.targets.shape[:2], 0
        while rows - top >= ROW_CELLS[0]:
            height, left = int(rng.integers(ROW_CELLS[0], ROW_CELLS[1] + 1)), 0
            height = rows - top if rows - top - height < ROW_CELLS[0] else height
            while columns - left >= 3:
                left += self._paste_crop(mosaic, np.array([left, top]), np.array([columns - left, height]))
            top += height
        return mosaic

    def _paste_crop(self, mosaic: Sample, corner: Array, room: Array) -> int:
        """Returns its width in cells."""
        rng, sample = self._rng, self.varied()
        limit = np.array(sample.targets.shape[1::-1])
        fitting = sample.subjects[sizes(sample.subjects)[:, 1] < room[1]]
        box = rng.choice(fitting) if len(fitting) else np.tile(rng.uniform(0, limit), 2)
        span = np.minimum([np.ceil(sizes(box)[0] + rng.uniform(2, 6)), room[1]], room).astype(int)
        start = (centres(box) - span / 2 + rng.normal(0, 0.5, 2)).round().clip(0, limit - span).astype(int)
        (width, height), targets = span, _part(sample.targets, start, span).copy()
        down, across = np.mgrid[:height, :width]
        to_edges = np.dstack([across, down, width - across, height - down]) * STRIDE
        targets[..., DISTANCES] = np.minimum(targets[..., DISTANCES], to_edges)
        _part(mosaic.targets, corner, span)[:] = targets
        filled = span * STRIDE - rng.integers(STRIDE // 2, size=2)  # a crop seldom ends on the grid
        _part(mosaic.image, corner * STRIDE, filled)[:] = _part(sample.image, start * STRIDE, filled)
        return int(width)


def mirrored(sample: Sample) -> Sample:
    """A cell stands for its left edge, so the first one has no mirror image: it gets its neighbour's scores."""
    targets = sample.targets[:, ::-1]
    targets = np.concatenate([targets[:, :1], targets[:, :-1]], 1)
    targets[..., DISTANCES] = targets[..., DISTANCES][..., [2, 1, 0, 3]]
    targets[:, 0, DISTANCES] += [-STRIDE, 0, STRIDE, 0]
    subjects = sample.subjects[:, [2, 1, 0, 3]] * [-1, 1, -1, 1] + [targets.shape[1], 0] * 2
    return Sample(cv2.flip(sample.image, 1), targets, subjects)


def _part(array: Array, corner: Array, span: Array) -> Array:
    return array[corner[1] : corner[1] + span[1], corner[0] : corner[0] + span[0]]
