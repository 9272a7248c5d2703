"""Negative examples: things other than the ball that move in a broadcast. Speeds are in pixels a frame."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from common.arrays import Array, Image
from common.boxes import heights, touching
from detector.train.cutouts import posed
from detector.train.staging import BOOT_COLOURS, FLAG_COLOURS, Cast, smeared
from synthetic import scenery
from synthetic.figures import Kit, paste, person_sprite

AGES = (0, 1, 2)  # of the frames
SPRINT = 0.17  # player heights a frame
GREEN_KIT_SHARE = 0.12  # against grass, little but such a player's boots is seen
SKIN = (130, 160, 210)
STEP_CYCLE = (0.25, 0.65)  # radians a frame, from a jog to a sprint


@dataclass
class Footage:
    frames: list[Image]  # the newest first
    person_height: float
    pan: Array  # how the camera moves over the scene
    shutter: float  # the share of a frame's time that it is exposed
    field_gap: float = 0.0  # and between its two fields, if it was interlaced and then blended

    def doubled(self, image: Array, velocity: Array) -> Array:
        """The mean of the two fields, of a picture that moves."""
        if not self.field_gap:
            return image
        half = velocity * self.field_gap / 2
        first, second = (
            cv2.warpAffine(image, np.c_[np.eye(2), shift], image.shape[1::-1], borderMode=cv2.BORDER_REPLICATE)
            for shift in (-half, half)
        )
        return cv2.addWeighted(first, 0.5, second, 0.5, 0)

    def doubled_sprite(self, sprite: Array, velocity: Array) -> Array:
        """The same, with room for both on every side."""
        x, y = np.ceil(np.abs(velocity) * self.field_gap / 2).astype(int).tolist()
        return self.doubled(cv2.copyMakeBorder(sprite, y, y, x, x, cv2.BORDER_CONSTANT), velocity)


def _smooth_noise(side: int, cell: float, rng: np.random.Generator) -> Array:
    coarse = rng.standard_normal((int(side / cell) + 2, int(side / cell) + 2, 2), np.float32)
    return cv2.resize(coarse, (side, side), interpolation=cv2.INTER_CUBIC)


def _running_velocity(height: float, rng: np.random.Generator) -> Array:
    return rng.uniform(-1, 1, 2) * [1, 0.3] * SPRINT * height * rng.uniform(0.1, 1)


def jittered(image: Image, people: Array, grass_from: float, rng: np.random.Generator) -> list[Image]:
    """A square still as three frames: people run, the crowd above row `grass_from` fidgets, alignment is imperfect."""
    side = len(image)
    drift, restless = np.zeros((side, side, 2), np.float32), np.zeros((side, side), np.float32)
    restless[: max(int(grass_from) - 10, 0)] = rng.choice([0, 0.15, 0.4, 0.9])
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
    error, frames = rng.choice([0.1, 0.3, 0.6, 1.5], p=[0.55, 0.3, 0.11, 0.04]), [image]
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


def _with_swinging_limb(
    poses: list[Array], kit: Kit, height: float, shutter: float, rng: np.random.Generator
) -> list[Array]:
    """A leg that kicks or an arm that is thrown out, whose boot or glove is a bright blob as large as a ball."""
    leg = rng.random() < 0.75
    joint, length = (0.55, 0.47) if leg else (0.22, 0.36)  # shares of the height, from the top
    angle, swing = rng.normal(0, 0.6 if leg else 1.5), rng.normal(0, 0.25)  # radians from hanging down, and a frame
    tip_colour = BOOT_COLOURS[rng.integers(len(BOOT_COLOURS))] if rng.random() < 0.45 else scenery.WHITE
    tip: Array = np.zeros((32, 32, 4), np.float32)
    cv2.ellipse(
        tip,
        (16, 16),
        (int(rng.integers(10, 16)), int(rng.integers(6, 10))),
        rng.normal(0, 45),
        0,
        360,
        (*tip_colour, 255),
        -1,
    )
    tip = cv2.resize(tip * rng.uniform(0.7, 1), (round(height * 0.17),) * 2, interpolation=cv2.INTER_AREA)
    room, limbed = round(height * 0.45), []
    for age, pose in zip(AGES, poses, strict=True):
        pose = cv2.copyMakeBorder(pose, 0, 0, room, room, cv2.BORDER_CONSTANT)
        start = np.array([pose.shape[1] / 2, len(pose) - (1 - joint) * height])
        end, before = (
            start + length * height * np.array([np.sin(a), np.cos(a)]) * [1, 0.85]
            for a in angle - swing * np.array([age, age + 1])
        )
        cover = np.zeros(pose.shape[:2], np.uint8)
        cv2.line(
            cover,
            start.round().astype(int).tolist(),
            end.round().astype(int).tolist(),
            (255,),
            max(round(height * 0.045), 1),
            cv2.LINE_AA,
        )
        share = cover.astype(np.float32) / 255
        pose = pose * (1 - share[..., None]) + scenery.tinted(share, kit.socks if leg else kit.skin)
        blurred = smeared(tip, (end - before) * shutter)
        shift = np.c_[np.eye(2), end - np.array(blurred.shape[1::-1]) / 2]
        over = cv2.warpAffine(blurred, shift, pose.shape[1::-1])
        limbed.append(pose * (1 - over[..., 3:] / 255) + over)
    return limbed


def add_runner(footage: Footage, cast: Cast) -> Array:
    """Someone whose boots, socks and head move as fast as a ball. Returns where their feet are."""
    rng, kit = cast.rng, cast.kit()
    if rng.random() < GREEN_KIT_SHARE:
        green = (int(rng.integers(40, 110)), int(rng.integers(110, 190)), int(rng.integers(40, 110)))
        kit = replace(kit, shirt=green, shorts=green, socks=green, boots=scenery.WHITE)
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
    if rng.random() < 0.55:
        poses = _with_swinging_limb(poses, kit, height, footage.shutter, rng)
    fall, darkness = rng.normal(0, [0.7, 0.15]), rng.uniform(0.15, 0.65) * (rng.random() < 0.25)
    for age, frame, pose in zip(AGES, footage.frames, poses, strict=True):
        at = feet - age * velocity + rng.normal(0, 0.008 * height, 2)
        if darkness:
            scenery.cast_shadow(frame, pose, at, fall, darkness)
        in_picture = velocity - footage.pan
        blurred = footage.doubled_sprite(smeared(pose, in_picture * footage.shutter), in_picture)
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


def add_specks(footage: Footage, rng: np.random.Generator) -> None:
    """Hands, faces and flashes in a crowd, and what an encoder makes of them: they flicker, but do not travel."""
    side = len(footage.frames[0])
    for _ in range(rng.integers(1, 7)):
        width, height = rng.integers(2, max(round(footage.person_height * 0.14), 3) + 1, 2).tolist()
        shape = cv2.GaussianBlur(np.pad(rng.random((height, width), np.float32) ** 0.5, 2), (0, 0), 0.6)
        colour = scenery.WHITE if rng.random() < 0.4 else SKIN if rng.random() < 0.5 else scenery.bold_colour(rng)
        speck, corner = scenery.tinted(shape, colour) * rng.uniform(0.3, 1), rng.uniform(0, side, 2)
        for frame in footage.frames:
            paste(frame, (speck * rng.choice([0, 0.3, 0.7, 1])).astype(np.float32), *(corner + rng.normal(0, 0.8, 2)))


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
