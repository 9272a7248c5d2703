"""The light detector: plain convolutions, which a CPU runs far faster than RTMDet's, and only its finest output."""

import torch
from torch import nn
from torch.nn import functional

from detector.classes import CLASSES
from training_tools.layers import convolution

STRIDE = 8
RARE = -4.6  # the logit that a class starts with
GREY, CONTRAST = 114.0, 58.0  # of a typical picture


class Residual(nn.Module):
    def __init__(self, channels: int, dilation: int = 1) -> None:
        super().__init__()
        self.branch = convolution(channels, channels, dilation=dilation)

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        return features + self.branch(features)


class LightNetwork(nn.Module):
    """BGR images from 0 to 255 in; at stride 8, class scores and distances to the box's four sides out."""

    def __init__(self) -> None:
        super().__init__()
        self.fine = nn.Sequential(convolution(3, 32, 6, 4), Residual(32), Residual(32))
        self.middle = nn.Sequential(convolution(32, 64, stride=2), Residual(64), Residual(64), Residual(64))
        # Wide enough to see the whole of a near player, and whether grass or a stand is around him.
        self.coarse = nn.Sequential(
            convolution(64, 96, stride=2), Residual(96), Residual(96), Residual(96, 2), convolution(96, 64, 1)
        )
        self.merge = nn.Sequential(Residual(64), Residual(64), convolution(64, 128, 1))
        self.head = nn.Conv2d(128, len(CLASSES) + 4, 1)
        self.head.bias = nn.Parameter(torch.tensor([RARE] * len(CLASSES) + [1.0, 2.0, 1.0, 2.0]))
        nn.init.normal_(self.head.weight, std=0.01)

    def raw(self, image: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        middle = self.middle(self.fine((image - GREY) / CONTRAST))
        maps = self.head(self.merge(middle + functional.interpolate(self.coarse(middle), scale_factor=2.0))).float()
        return maps[:, : len(CLASSES)], maps[:, len(CLASSES) :] * STRIDE

    def forward(self, image: torch.Tensor) -> torch.Tensor:
        logits, distances = self.raw(image)
        return torch.cat([logits.sigmoid(), distances], 1)
