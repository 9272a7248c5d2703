"""Trains the shirt reader."""

import argparse

import numpy as np
import torch
from torch.nn import functional

from detector.train.dataset import LabelledImage
from tracking_players.shirts.crops import SHOWN, SIDE, TENS, UNITS
from tracking_players.shirts.train.network import Found, ShirtNetwork
from tracking_players.shirts.train.torsos import NO_PLACE, TorsoSampler
from training_tools.loop import device, initialised, mixed_precision, train
from training_tools.weights import export_onnx

SHOWINGS = 5  # making a crop costs more than learning from it, so each is shown this often, in other colours
POOL = 60_000  # crops that are kept for that
SHIFT = 3  # pixels by which a batch is moved
PLACE_WEIGHT = 4  # of the error in a number's place, against that in its reading
GUESS_WEIGHT = 0.3  # of favouring any digit where there is no number, so that a sponsor gets no vote
PLACE_JITTER = 0.035  # half sides of the crop; real numbers are found less exactly than drawn ones
GUIDED = 0.05  # share of a run from random weights over which the reader is weaned from the true places


def _loss(readings: torch.Tensor, numbers: torch.Tensor, shown: torch.Tensor) -> torch.Tensor:
    """A half hidden or blurred number keeps its label, so that the network learns how little it can tell."""
    judged, numbered = shown.isfinite(), numbers > 0
    is_shown = functional.binary_cross_entropy_with_logits(readings[judged, SHOWN], shown[judged], reduction="sum")
    tens = functional.cross_entropy(readings[numbered, TENS], numbers[numbered] // 10, reduction="sum")
    units = functional.cross_entropy(readings[numbered, UNITS], numbers[numbered] % 10, reduction="sum")
    guesses = sum(-readings[~numbered, digit].log_softmax(1).mean(1).sum() for digit in (TENS, UNITS))
    return (is_shown + tens + units + GUESS_WEIGHT * guesses) / len(numbers)


def fit(items: list[LabelledImage], options: argparse.Namespace) -> None:
    network, rng = initialised(ShirtNetwork, options)
    sampler, made = TorsoSampler(items, rng), 0
    crops, numbers, shown = np.zeros((POOL, SIDE, SIDE, 3), np.uint8), np.zeros(POOL, int), np.zeros(POOL, np.float32)
    places = np.zeros((POOL, *NO_PLACE.shape), np.float32)

    def loss_of_batch(progress: float) -> torch.Tensor:
        nonlocal made
        fresh = (made + np.arange(max(options.batch // SHOWINGS, 1))) % POOL
        made += len(fresh)
        for slot in fresh:
            crops[slot], numbers[slot], shown[slot], places[slot] = sampler.sample()
        chosen = np.r_[fresh, rng.integers(min(made, POOL), size=options.batch - len(fresh))]
        shift = rng.integers(-SHIFT, SHIFT + 1, 2)
        batch = np.roll(crops[chosen][..., rng.permutation(3)], shift, (2, 1))
        moved = places[chosen] + np.float32(2 / SIDE) * np.array([(0, 0), (0, 0), shift], np.float32)
        parts = batch, moved, numbers[chosen], shown[chosen]
        images, true_places, *labels = (torch.from_numpy(part).to(device()) for part in parts)
        images, guidance = images.contiguous().permute(0, 3, 1, 2).float(), max(1 - progress / GUIDED, 0)
        with mixed_precision():
            found = network.find(images)
            errors = torch.where(true_places.isfinite(), true_places.nan_to_num() - found.places, 0)
            tried = found.places + guidance * (options.init == "random") * errors
            readings = network.read(images, Found(tried.detach() + PLACE_JITTER * torch.randn_like(tried), found.shown))
        return _loss(readings.flatten(1).float(), *labels) + PLACE_WEIGHT * errors.abs().sum((1, 2)).mean()

    def export(averaged: torch.nn.Module) -> None:
        export_onnx(averaged, options.out / "shirts.onnx", ["reading"], size=(SIDE, SIDE))

    train(network, loss_of_batch, export, options)
