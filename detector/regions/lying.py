"""A second look for someone who dives or lies. The detector knows upright people best, so the crop is turned."""

from collections.abc import Callable

import numpy as np

from common.arrays import Array
from common.boxes import areas, centres, shared_areas, sizes
from common.picture import ArrayPicture, Picture
from detector.detections import Detections, DetectsObjects

SIDE = 128  # pixels of the crop in the network's input, about three person heights
UPRIGHT = 0.7  # the score of a detection at which it is not worth a second look
SURE = 0.55  # turned on their side, posts and nets score a little less
LENGTHS = 0.55, 1.45  # in person heights: curled up, and with the arms stretched out
LEAST_ELONGATION = 1.15  # length over thickness; someone who stands is wide in the turned crop
SAME_PERSON = 0.5  # share of a box's area inside the lying person, from which it is them or a part of them


def with_lying_person(
    found: Detections,
    detector: DetectsObjects,
    picture: Picture,
    expected: Array,
    person_height: float,
    scale: float,
    are_on_grass: Callable[[Array], Array],
) -> Detections:
    """`expected` is the box of their track, and `scale` the usual enlargement of a person there.

    `are_on_grass` judges boxes: a word on the boards, turned, looks much like a person.
    """
    is_theirs = _are_inside(found.people, expected)
    if (found.scores[is_theirs] >= UPRIGHT).any():
        return found
    seen = _in_turned_crop(detector, picture, centres(expected), scale)
    boxes = seen.people
    length, thickness = sizes(boxes).T
    fits = (length > min(LENGTHS) * person_height) & (length < max(LENGTHS) * person_height)
    scores = seen.scores * (fits & (length > LEAST_ELONGATION * thickness) & are_on_grass(boxes))
    if scores.max(initial=0) < SURE:
        return found
    best = [scores.argmax()]
    is_same = _are_inside(found.people, boxes[best[0]])
    stands_beside = (found.scores[is_theirs & ~is_same] >= SURE).any()  # then that is their shadow, or someone's legs
    if stands_beside or (found.scores[is_same] >= scores[best]).any():
        return found
    others = found.keep_people(~is_same)
    return Detections(
        np.r_[others.people, boxes[best]],
        np.r_[others.scores, scores[best]],
        np.r_[others.roles, seen.roles[best]],
        found.balls,
    )


def _in_turned_crop(detector: DetectsObjects, picture: Picture, centre: Array, scale: float) -> Detections:
    side = min(round(SIDE / scale / 2) * 2, min(picture.width, picture.height) // 2 * 2)
    left, top = (centre - side / 2).clip(0, [picture.width - side, picture.height - side]) // 2 * 2
    crop = picture.view((SIDE, SIDE), (int(left), int(top), int(left) + side, int(top) + side))
    # Mirrored in either diagonal, a head at either end points upwards.
    turned = crop.swapaxes(0, 1)
    seen = detector.detect(ArrayPicture(np.hstack([turned, turned[::-1]])))
    boxes, is_second = seen.people[:, [1, 0, 3, 2]], centres(seen.people)[:, 0] >= SIDE
    boxes[is_second] = boxes[is_second][:, [2, 1, 0, 3]] * [-1, 1, -1, 1] + [SIDE, -SIDE, SIDE, -SIDE]
    return Detections(boxes.clip(0, SIDE) * side / SIDE + [left, top, left, top], seen.scores, seen.roles)


def _are_inside(boxes: Array, box: Array) -> Array:
    return np.asarray(shared_areas(boxes, box[None])[:, 0] > SAME_PERSON * areas(boxes))
