"""All that moves in a broadcast and is not the ball. Speeds are in pixels a frame."""

from dataclasses import dataclass

import cv2
import numpy as np

from common.arrays import Array, Image
from common.boxes import heights, touching
from detector.train.cutouts import posed
from detector.train.staging import FLAG_COLOURS, Cast, smeared
from synthetic import scenery
from synthetic.figures import paste, person_sprite

AGES = (0, 1, 2)  # of the frames
SPRINT = 0.17  # player heights a frame
STEP_CYCLE = (0.25, 0.65)  # radians a frame, from a jog to a sprint


@dataclass
class Footage:
    frames: list[Image]  # the newest first
    person_height: float
    pan: Array  # how the camera moves over the scene
    shutter: float  # the share of a frame's time that it is exposed


def _smooth_noise(side: int, cell: float, rng: np.random.Generator) -> Array:
    coarse = rng.standard_normal((int(side / cell) + 2, int(side / cell) + 2, 2), np.float32)
    return cv2.resize(coarse, (side, side), interpolation=cv2.INTER_CUBIC)


def _running_velocity(height: float, rng: np.random.Generator) -> Array:
    return rng.uniform(-1, 1, 2) * [1, 0.3] * SPRINT * height * rng.uniform(0.1, 1)


def stirred(image: Image, people: Array, grass_from: float, rng: np.random.Generator) -> list[Image]:
    """A square still as three frames: people run, the crowd above row `grass_from` fidgets, alignment is imperfect."""
    side = len(image)
    drift, restless = np.zeros((side, side, 2), np.float32), np.zeros((side, side), np.float32)
    restless[: max(int(grass_from) - 10, 0)] = rng.choice([0, 0.2, 0.5, 1.2])
    for box in people[touching(people, np.array([0, 0, side, side]))]:
        height = float(heights(box))
        left, top, right, bottom = (box + np.array([-1, -0.4, 1, 0.4]) * 0.2 * height).clip(0, side).astype(int)
        drift[top:bottom, left:right] = _running_velocity(height, rng)
        down = ((np.arange(top, bottom) - box[1]) / height).clip(0, 1)[:, None]
        restless[top:bottom, left:right] = height * rng.uniform(0.01, 0.07) * (0.25 + down**2)
    if grass_from > 12 and rng.random() < 0.3:  # a real board scrolls
        row = int(min(grass_from, side) - rng.uniform(0, 12))
        drift[max(row - int(rng.integers(8, 30)), 0) : row] = rng.normal(0, 3), 0
    flow = cv2.blur(drift, (5, 5)) + cv2.blur(restless, (5, 5))[..., None] * _smooth_noise(
        side, rng.uniform(6, 14), rng
    )
    grid = np.stack(np.meshgrid(*[np.arange(side, dtype=np.float32)] * 2), -1)
    error, frames = rng.choice([0.1, 0.3, 0.6, 1.5], p=[0.4, 0.35, 0.18, 0.07]), [image]
    for age in AGES[1:]:
        source = grid + age * flow + rng.normal(0, error * age**0.5, 2).astype(np.float32)
        frames.append(cv2.remap(image, source[..., 0], source[..., 1], cv2.INTER_LINEAR, None, cv2.BORDER_REFLECT))
    return frames


def _striding(sprite: Array, spread: Array) -> Array:
    """The legs moved apart by `spread` pixels (x, y) at the feet."""
    sprite = cv2.copyMakeBorder(sprite, 0, 0, pad := len(sprite) // 4, pad, cv2.BORDER_CONSTANT)
    y, x = np.indices(sprite.shape[:2], np.float32)
    leg = np.tanh((x - sprite.shape[1] / 2) / 2) * (2 * y / len(sprite) - 1).clip(0)
    return cv2.remap(sprite, x - leg * float(spread[0]), y - leg * float(spread[1]), cv2.INTER_LINEAR)


def add_runner(footage: Footage, cast: Cast) -> Array:
    """Someone whose boots, socks and head move as fast as a ball. Returns where their feet are."""
    rng, kit = cast.rng, cast.kit()
    height = footage.person_height * rng.uniform(0.85, 1.25)
    velocity, feet = _running_velocity(height, rng), rng.uniform([0, 0.2], [1, 1.15]) * len(footage.frames[0])
    if rng.random() < 0.3:
        phase, cycle, stride = rng.uniform(0, 7), rng.uniform(*STEP_CYCLE), rng.uniform(0.5, 1.3)
        facing = np.sign(velocity[0]) * rng.uniform(0.3, 1)
        poses = [person_sprite(height, kit, phase - age * cycle, stride, facing) for age in AGES]
    else:
        figure = cast.upright(height, kit if rng.random() < 0.7 else None)
        lean = rng.uniform(-1.7, 1.7) if rng.random() < 0.07 else rng.normal(0, 0.1)
        sprite, swing = posed(figure, height, lean, (rng.choice([-1, 1]), 1)).sprite, rng.normal(0, [0.07, 0.035])
        poses = [_striding(sprite, swing * height * age) for age in AGES]
    fall, darkness = rng.normal(0, [0.7, 0.15]), rng.uniform(0.15, 0.65) * (rng.random() < 0.25)
    for age, frame, pose in zip(AGES, footage.frames, poses, strict=True):
        at = feet - age * velocity + rng.normal(0, 0.008 * height, 2)
        if darkness:
            scenery.cast_shadow(frame, pose, at, fall, darkness)
        blurred = smeared(pose, (velocity - footage.pan) * footage.shutter)
        paste(frame, blurred, at[0] - blurred.shape[1] / 2, at[1] - (len(blurred) + len(pose)) / 2)
    return feet


def add_board(footage: Footage, rng: np.random.Generator) -> None:
    """An LED board that scrolls, rolls over, or fades or cuts to the next advertisement."""
    side, height = len(footage.frames[0]), round(footage.person_height * rng.uniform(0.4, 0.9))
    shown, kind = scenery.board_strip(2 * side, height, rng), rng.random()
    other = scenery.board_strip(2 * side, height, rng) if kind > 0.75 else shown
    speed, fade = rng.normal(0, 4), rng.choice([0.1, 0.3, 1.0])
    slope, top = rng.normal(0, 0.12), rng.uniform(-0.1, 0.8) * side
    for age, frame in zip(AGES, footage.frames, strict=True):
        strip = np.roll(shown, round(age * speed * (1 if kind < 0.6 else 0.4)), int(kind < 0.6))
        if kind > 0.75:
            strip = cv2.addWeighted(shown, 1 - min(age * fade, 1), other, min(age * fade, 1), 0)
        paste(frame, scenery.sloping(strip[:, side // 2 : side // 2 + side], slope), 0, top)


def add_flag(footage: Footage, rng: np.random.Generator) -> None:
    """At a corner, in an assistant's hand or in the crowd."""
    height, colour = footage.person_height * rng.uniform(0.5, 1.2), FLAG_COLOURS[rng.integers(len(FLAG_COLOURS))]
    corner, wave, flutter = (
        rng.uniform(-0.1, 0.8, 2) * len(footage.frames[0]),
        rng.uniform(-1.6, 1.6),
        rng.normal(0, 0.5),
    )
    velocity = _running_velocity(height, rng) * (rng.random() < 0.5)
    for age, frame in zip(AGES, footage.frames, strict=True):
        paste(frame, scenery.flag_sprite(height, colour, wave + age * flutter), *(corner - age * velocity))


def add_graphic(footage: Footage, rng: np.random.Generator) -> None:
    """It stays in the picture, so it moves over the aligned frames as fast as the camera does."""
    sprite = scenery.graphic_sprite(footage.person_height * rng.uniform(0.4, 1), rng).astype(np.float32)
    corner = rng.uniform(0, 1, 2) * len(footage.frames[0]) - np.array(sprite.shape[1::-1]) / 2
    for age, frame in zip(AGES, footage.frames, strict=True):
        paste(frame, sprite, *(corner - age * footage.pan))
