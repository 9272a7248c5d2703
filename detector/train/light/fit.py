"""Trains the light detector towards a blend of the labels and RTMDet's scores."""

import argparse

import numpy as np
import torch
from torch.nn import functional

from common.runtime import RuntimeConfig, load_network
from detector.classes import BALL
from detector.networks.mmdet_model import allow_mmcv_lite
from detector.train.dataset import LabelledImage
from detector.train.fit import MOSAIC_SIDE, remember_false_balls
from detector.train.light.network import STRIDE, LightNetwork
from detector.train.mosaics import MosaicSampler
from training_tools.loop import device, initialised, mixed_precision, train
from training_tools.weights import export_onnx

FRESH_SHARE, PACKED_SHARE = 0.3, 0.3  # of a batch; the rest are earlier mosaics
WHOLE_SHARE = 0.15  # of fresh images, that are one view and no mosaic
LABEL_SHARE = 0.6  # of a score's target, where there are labels; the rest is the teacher's
BOX_WEIGHT = 2.0  # as RTMDet's


def fit(items: list[LabelledImage], options: argparse.Namespace) -> None:
    allow_mmcv_lite()
    from mmdet.structures.bbox import bbox_overlaps

    from detector.train.light.samples import DISTANCES, KNOWN, LABELLED, TAUGHT, ReplayBuffer, sample_of

    network, rng = initialised(LightNetwork, options)
    teacher = load_network(options.teacher, RuntimeConfig(threads=options.threads), first_output=True, few_shapes=True)
    sampler, replay = MosaicSampler(items, rng), ReplayBuffer(rng)
    fresh, packed = max(round(FRESH_SHARE * options.batch), 1), round(PACKED_SHARE * options.batch)

    def loss_of_batch(progress: float) -> torch.Tensor:
        mosaics = [sampler.sample(MOSAIC_SIDE, MOSAIC_SIDE, rng.random() < WHOLE_SHARE) for _ in range(fresh)]
        batch = [sample_of(mosaic, teacher) for mosaic in mosaics]
        replay.samples.extend(batch)
        batch += [replay.packed() if index < packed else replay.varied() for index in range(options.batch - fresh)]
        images = torch.from_numpy(np.stack([one.image for one in batch])).to(device()).permute(0, 3, 1, 2).float()
        with mixed_precision():
            logits, distances = network.raw(images)
        remember_false_balls(mosaics, logits[:fresh, BALL].detach().cpu(), sampler)

        targets = torch.from_numpy(np.stack([one.targets for one in batch])).to(device()).flatten(0, 2)
        logits, distances = (maps.permute(0, 2, 3, 1).flatten(0, 2) for maps in (logits, distances))
        trust, signs = LABEL_SHARE * targets[:, KNOWN], distances.new_tensor([-1, -1, 1, 1])
        boxes, true_boxes = distances * signs, targets[:, DISTANCES] * signs
        quality = bbox_overlaps(boxes.detach(), true_boxes, is_aligned=True)[:, None]
        wanted = trust * targets[:, LABELLED] * quality + (1 - trust) * targets[:, TAUGHT]
        surprise = functional.binary_cross_entropy_with_logits(logits, wanted, reduction="none")
        of_scores = (surprise * (wanted - logits.sigmoid()).square()).sum()
        weights = torch.maximum(targets[:, LABELLED].amax(1) * LABEL_SHARE, wanted.amax(1)).square()
        of_boxes = (weights * (1 - bbox_overlaps(boxes, true_boxes, "giou", is_aligned=True))).sum()
        return of_scores / targets[:, LABELLED].sum().clamp(min=1) * 2 + BOX_WEIGHT * of_boxes / weights.sum().clamp(
            min=1
        )

    path = options.out / "light.onnx"
    train(network, loss_of_batch, lambda averaged: export_onnx(averaged, path, [f"stride_{STRIDE}"]), options)
