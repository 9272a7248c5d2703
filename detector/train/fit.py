"""Trains RTMDet-t with mmdet's own assigner and losses."""

import argparse
from pathlib import Path

import numpy as np
import torch
from mmengine.structures import InstanceData

from detector.classes import BALL
from detector.networks.mmdet_model import SHIPPED_CONFIG, RTMDetNetwork, read_config
from detector.train.dataset import LabelledImage
from detector.train.mosaics import Mosaic, MosaicSampler
from training_tools.loop import device, mixed_precision, train
from training_tools.weights import export_onnx, load_weights

MOSAIC_SIDE = 224
# RTMDet pools over hundreds of pixels. Trained on mosaics alone, it sees rows of people on the empty grass of a whole
# frame, so each step also has one wide view.
WIDE_VIEWS = ((640, 256), (416, 384), (288, 544))
WIDE_WEIGHT = 0.35
IGNORED_LOGIT = -20.0
FALSE_BALL_LOGIT = -1.2
STRIDES = (8, 16, 32)


def export(network: torch.nn.Module, path: Path) -> None:
    export_onnx(network, path, [f"stride_{stride}" for stride in STRIDES])


def fit(items: list[LabelledImage], options: argparse.Namespace) -> None:
    torch.manual_seed(options.seed)
    rng = np.random.default_rng(options.seed + options.resume)
    network = RTMDetNetwork(read_config(SHIPPED_CONFIG))
    if options.init == "random":
        network.model.bbox_head.init_weights()
        for layer in network.model.bbox_head.rtm_reg:
            torch.nn.init.constant_(layer.bias, 1.0)  # boxes that start empty overlap nothing and teach nothing
    else:
        load_weights(network.model, Path(options.init), "model.")
    sampler = MosaicSampler(items, rng)

    def loss_of(batch: list[Mosaic]) -> torch.Tensor:
        images = torch.from_numpy(np.stack([m.image for m in batch])).to(device()).permute(0, 3, 1, 2).float()
        with mixed_precision():
            logits, distances = network.raw(images)
        remember_false_balls(batch, logits[0][:, BALL].detach().cpu(), sampler)
        truth = [
            InstanceData(
                bboxes=torch.tensor(np.reshape(m.boxes, (-1, 4)), dtype=torch.float32),
                labels=torch.tensor(m.labels, dtype=torch.long),
            ).to(device())
            for m in batch
        ]
        shapes = [{"img_shape": images.shape[2:], "pad_shape": images.shape[2:]}] * len(batch)
        losses = network.model.bbox_head.loss_by_feat(_hide_unlabelled(batch, logits), distances, truth, shapes)
        return torch.stack(losses["loss_cls"] + losses["loss_bbox"]).sum()

    def loss_of_batch(progress: float) -> torch.Tensor:
        network.train()
        loss = loss_of([sampler.sample(MOSAIC_SIDE, MOSAIC_SIDE) for _ in range(options.batch)])
        network.eval()  # the wide view is normalised as a run's frames are, not by its own statistics
        return loss + WIDE_WEIGHT * loss_of([sampler.sample(*WIDE_VIEWS[rng.integers(len(WIDE_VIEWS))], whole=True)])

    train(network, loss_of_batch, lambda averaged: export(averaged, options.out / "rtmdet_t.onnx"), options)


def _ball_cells(mosaic: Mosaic, shape: torch.Size) -> torch.Tensor:
    cells = torch.zeros(shape, dtype=torch.bool)
    for box, label in zip(mosaic.boxes, mosaic.labels, strict=True):
        if label == BALL:
            left, top, right, bottom = (box / 8).clip(0).astype(int)
            cells[top : bottom + 2, left : right + 2] = True
    return cells


def _hide_unlabelled(batch: list[Mosaic], logits: list[torch.Tensor]) -> list[torch.Tensor]:
    """Take the loss off classes that a tile's source does not label."""
    hidden = torch.zeros(logits[0].shape, dtype=torch.bool)
    for mask, mosaic in zip(hidden, batch, strict=True):
        for (left, top, right, bottom), cut in mosaic.tiles:
            tile = mask[:, top // 8 : bottom // 8, left // 8 : right // 8]
            tile[BALL], tile[BALL + 1 :] = not cut.item.ball_labelled, not cut.item.people_labelled
        mask[BALL] &= ~_ball_cells(mosaic, mask.shape[1:])
    hidden = hidden.to(device())
    return [level.masked_fill(hidden[..., :: 2**i, :: 2**i], IGNORED_LOGIT) for i, level in enumerate(logits)]


def remember_false_balls(batch: list[Mosaic], ball_logits: torch.Tensor, sampler: MosaicSampler) -> None:
    """Boots, heads and spots that passed for a ball are shown again."""
    for mosaic, logits in zip(batch, ball_logits, strict=True):
        wrong = (logits > FALSE_BALL_LOGIT) & ~_ball_cells(mosaic, logits.shape)
        for (left, top, right, bottom), cut in mosaic.tiles:
            if cut.item.ball_labelled and wrong[top // 8 : bottom // 8, left // 8 : right // 8].any():
                sampler.mistakes.append(cut)
