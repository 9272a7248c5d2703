"""Trains the marking network."""

import argparse

import numpy as np
import torch
from torch.nn import functional

from calibration.train.frames import CalibratedFrame
from calibration.train.network import MarkingNetwork
from calibration.train.views import ViewSampler
from training_tools.loop import device, initialised, mixed_precision, train
from training_tools.weights import export_onnx

PAINT_WEIGHT = 25.0  # paint covers a few cells in a hundred
NAMED_COVER = 0.2  # share of a cell under a marking, from which the network must name it


def fit(frames: list[CalibratedFrame], options: argparse.Namespace) -> None:
    network, rng = initialised(MarkingNetwork, options)
    sampler = ViewSampler(frames, rng)

    def loss_of_batch(progress: float) -> torch.Tensor:
        views = [sampler.sample() for _ in range(options.batch)]
        images, paint, names = (torch.from_numpy(np.stack(part)).to(device()) for part in zip(*views, strict=True))
        with mixed_precision():
            logits = network(images.permute(0, 3, 1, 2).float()).permute(0, 2, 3, 1)
        paint_logits, name_logits = logits[..., 0], logits[..., 1:]
        where = functional.binary_cross_entropy_with_logits(paint_logits.float(), paint, weight=1 + paint)
        on_paint = paint > NAMED_COVER
        which = functional.cross_entropy(name_logits[on_paint].float(), names[on_paint], reduction="sum")
        return PAINT_WEIGHT * where + which / on_paint.sum().clamp(min=1)

    train(network, loss_of_batch, lambda done: export_onnx(done, options.out / "markings.onnx", ["logits"]), options)
