"""The shirt reader. One small network finds the number, and another reads it upright and at its own contrast."""

from typing import NamedTuple

import torch
from torch import nn
from torch.nn import functional

from tracking_players.shirts.crops import READING_SIZE, SHOWN, SIDE
from training_tools.layers import convolution

CELLS = SIDE // 8  # a side of the grid on which the number is looked for
PATCH, RIM = 24, 5  # pixels: the side of what is read, and its border, which may show more than the shirt
REACH = 0.8  # of the patch from its middle, in heights of the number
USUAL_HEIGHT = 0.55  # of a number, in half sides of the crop
LEAST_SPREAD, LEAST_PATCH_SPREAD = 12, 3  # grey levels; limits the gain on a plain picture's noise
WIDEST_SWING = 4  # spreads; grass beside a faint number would drown it


class Found(NamedTuple):
    places: torch.Tensor  # (batch, 3, 2): as `Sample.place`
    shown: torch.Tensor  # (batch,) logits


def _cell_middles(count: int) -> torch.Tensor:
    """(count², 2) of x and y, from -1 to 1."""
    steps = (torch.arange(count) + 0.5) * 2 / count - 1
    return torch.cartesian_prod(steps, steps).flip(1)


def _standardised(image: torch.Tensor, sample: torch.Tensor, least_spread: float) -> torch.Tensor:
    mean = sample.mean((2, 3), keepdim=True)
    return (image - mean) / ((sample - mean).abs().mean((1, 2, 3), keepdim=True) + least_spread)


class ShirtNetwork(nn.Module):
    """An `upper_body` in; a reading out, as (batch, READING_SIZE, 1, 1)."""

    def __init__(self) -> None:
        super().__init__()
        self.features = nn.Sequential(convolution(3, 32, 8, 4), convolution(32, 32), convolution(32, 48, stride=2))
        self.context = nn.Sequential(convolution(48, 48), convolution(48, 48))
        self.proposals = nn.Conv2d(48, 8, 1)  # each cell's weight, its place for the number, and whether one shows
        self.reader = nn.Sequential(
            convolution(3, 48, 4, 2),
            convolution(48, 48),
            convolution(48, 96, stride=2),
            convolution(96, 96),
            convolution(96, 96),
            convolution(96, 128, stride=2),
            nn.Conv2d(128, 192, PATCH // 8, bias=False),
            nn.BatchNorm2d(192),
            nn.ReLU(inplace=True),
            nn.Conv2d(192, READING_SIZE, 1),
        )
        nn.init.normal_(self.proposals.weight, std=0.01)

    def find(self, image: torch.Tensor) -> Found:
        features = self.features(_standardised(image, image, LEAST_SPREAD))
        proposals = self.proposals(features + self.context(features)).float().flatten(2)
        upright = USUAL_HEIGHT * torch.eye(2).flatten().expand(CELLS**2, 4)
        usual = torch.cat([upright, _cell_middles(CELLS)], 1).T.to(image.device)
        weights = proposals[:, :1].softmax(2)
        places = (weights * (usual + proposals[:, 1:7] / CELLS)).sum(2)
        return Found(places.reshape(-1, 3, 2), (weights * proposals[:, 7:]).sum((1, 2)))

    def read(self, image: torch.Tensor, found: Found) -> torch.Tensor:
        across, down = (REACH * _cell_middles(PATCH)).to(image.device).split(1, 1)
        grid = across * found.places[:, :1] + down * found.places[:, 1:2] + found.places[:, 2:]
        patch = functional.grid_sample(image, grid.reshape(-1, PATCH, PATCH, 2), "bilinear", "border", False)
        patch = _standardised(patch, patch[..., RIM:-RIM, RIM:-RIM], LEAST_PATCH_SPREAD)
        reading = self.reader(patch.clamp(-WIDEST_SWING, WIDEST_SWING).contiguous(memory_format=torch.channels_last))
        is_shown = (torch.arange(READING_SIZE) == SHOWN).to(image.device)
        return reading + (found.shown[:, None] * is_shown)[..., None, None]

    def forward(self, image: torch.Tensor) -> torch.Tensor:
        return self.read(image, self.find(image))
