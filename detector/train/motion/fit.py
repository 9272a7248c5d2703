"""Trains the motion network."""

import argparse

import numpy as np
import torch
from torch.nn import functional

from common.arrays import Array
from detector.motion.cue import CHANNELS, STRIDE
from detector.train.dataset import LabelledImage
from detector.train.motion.network import MotionNetwork
from detector.train.motion.sequences import SIDE, Sequence, SequenceSampler
from training_tools.loop import device, initialised, mixed_precision, train
from training_tools.weights import export_onnx

# Making a sequence costs more than learning from it, so each is shown about this many times, the hard ones more.
SHOWINGS = 4
POOL = 4000  # sequences that are kept for that
# Every cell this near a ball's middle is to claim it, so that a score says whether it is a ball and not how well it
# is centred on a cell. Cells a little further off, or along its streak, are not judged.
CLAIMING_CELLS, UNJUDGED_CELLS = 0.85, 1.8
FAINT_BALL_CELLS = 3.5
LONGEST_OFFSET_CELLS = 6.0  # half of the longest streak
FALSE_BALL_WEIGHT = 3.0  # a whole frame has thirty times a sequence's room for false balls, and only one true
OFFSET_WEIGHT = 0.1
_MIDDLES = np.stack(np.meshgrid(*[np.arange(SIDE // STRIDE) + 0.5] * 2), -1)[:, :, None]


def _targets(sequence: Sequence) -> Array:
    """For each cell: whether it claims a ball, whether it is sure to hold none, and the offset to the nearest."""
    offsets = np.r_[sequence.balls / STRIDE, [[-1e3, -1e3]]] - _MIDDLES
    distances = np.linalg.norm(offsets, axis=3)
    offset = np.take_along_axis(offsets, distances.argmin(2)[..., None, None], 2)[:, :, 0]
    empty = (distances > UNJUDGED_CELLS + np.r_[sequence.streaks, 0] / STRIDE / 2).all(2)
    empty &= (np.linalg.norm(sequence.unjudged / STRIDE - _MIDDLES, axis=3) > FAINT_BALL_CELLS).all(2)
    return np.dstack([distances.min(2) < CLAIMING_CELLS, empty, offset]).astype(np.float32)


def _losses(output: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    """One for each sequence: the focal loss of the heat map, and the error of the offsets on and around the balls."""
    logit, (is_ball, is_empty), offset = output[:, 0], targets[..., :2].unbind(3), targets[..., 2:]
    missed = is_ball * functional.softplus(-logit) * (1 - logit.sigmoid())
    false = is_empty * functional.softplus(logit) * logit.sigmoid()
    distance = offset.norm(dim=3)
    # A peak may come anywhere along a streak, and must then point to its middle.
    along = (1 - is_empty) * (distance < LONGEST_OFFSET_CELLS) * logit.detach().sigmoid()
    weight = torch.where(distance < UNJUDGED_CELLS, 1, along)
    misplaced = (output[:, 1:].permute(0, 2, 3, 1) - offset).abs().sum(3) * weight
    return (missed + FALSE_BALL_WEIGHT * false + OFFSET_WEIGHT * misplaced).sum((1, 2))


def fit(items: list[LabelledImage], options: argparse.Namespace) -> None:
    network, rng = initialised(MotionNetwork, options)
    sampler, made = SequenceSampler(items, rng), 0
    cues = np.zeros((POOL, SIDE, SIDE, CHANNELS), np.uint8)
    targets, hardness = np.zeros((POOL, SIDE // STRIDE, SIDE // STRIDE, 4), np.float32), np.zeros(POOL)

    def loss_of_batch(progress: float) -> torch.Tensor:
        nonlocal made
        fresh = (made + np.arange(max(options.batch // SHOWINGS, 1))) % POOL
        made += len(fresh)
        for slot in fresh:
            sequence = sampler.sample()
            cues[slot], targets[slot], hardness[slot] = sequence.cue, _targets(sequence), 2
        chosen = np.r_[fresh, rng.choice(POOL, options.batch - len(fresh), p=hardness / hardness.sum())]
        cue, target = (torch.from_numpy(part[chosen]).to(device()) for part in (cues, targets))
        if rng.random() < 0.5:
            cue, target = cue.flip(2), target.flip(2) * torch.tensor([1, 1, -1, 1], device=device())
        with mixed_precision():
            output = network(cue.permute(0, 3, 1, 2).float())
        losses = _losses(output.float(), target)
        hardness[chosen] = losses.detach().cpu().numpy().clip(0.5, 6)
        return losses.mean()

    def export(averaged: torch.nn.Module) -> None:
        export_onnx(averaged, options.out / "motion.onnx", ["ball"], CHANNELS)

    train(network, loss_of_batch, export, options)
