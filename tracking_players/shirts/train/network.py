"""The shirt reader: a small convolutional network that pools where it finds a number."""

import torch
from torch import nn

from tracking_players.shirts.crops import READING_SIZE
from training_tools.layers import convolution

LEAST_SPREAD = 12  # grey levels; a plain crop's noise is not blown up


class ShirtNetwork(nn.Module):
    """An `upper_body` in; a reading out, as (batch, READING_SIZE, 1, 1)."""

    def __init__(self) -> None:
        super().__init__()
        self.features = nn.Sequential(
            convolution(3, 32, 4, 2),
            convolution(32, 32),
            convolution(32, 64, stride=2),
            convolution(64, 64),
            convolution(64, 96, stride=2),
        )
        self.context = convolution(96, 96)
        self.attention = nn.Conv2d(96, 1, 1)
        self.head = nn.Sequential(convolution(96, 160, 1), nn.Conv2d(160, READING_SIZE, 1))

    def forward(self, image: torch.Tensor) -> torch.Tensor:
        centred = image - image.mean((2, 3), keepdim=True)
        features = self.features(centred / (centred.abs().mean((1, 2, 3), keepdim=True) + LEAST_SPREAD))
        features = features + self.context(features)
        weights = self.attention(features).sigmoid()
        return self.head((weights * features).mean((2, 3), keepdim=True) / weights.mean((2, 3), keepdim=True))
