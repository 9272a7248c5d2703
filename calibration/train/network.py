"""The marking network: a small U-Net that says where the markings are and which each one is."""

import torch
from torch import nn
from torch.nn import functional

from calibration.pitch import MARKINGS
from training_tools.layers import convolution


class _Context(nn.Module):
    """A line is named by what lies far from it, so each cell also hears the whole image."""

    def __init__(self, channels: int, dilation: int) -> None:
        super().__init__()
        self.near = convolution(channels, channels, dilation=dilation)
        self.whole = nn.Conv2d(channels, channels, 1)

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        near = self.near(features)
        return features + near + self.whole(near.mean((2, 3), keepdim=True))


class MarkingNetwork(nn.Module):
    """BGR images from 0 to 255 in, sides a multiple of 32; at stride 4, a paint logit and one per marking out."""

    def __init__(self) -> None:
        super().__init__()
        self.down = nn.ModuleList(
            [
                convolution(3, 32, 6, 4),
                nn.Sequential(convolution(32, 48, stride=2), convolution(48, 48)),
                nn.Sequential(convolution(48, 64, stride=2), convolution(64, 64)),
                nn.Sequential(convolution(64, 96, stride=2), *(_Context(96, d) for d in (1, 2, 3, 1))),
            ]
        )
        self.narrow = nn.ModuleList([convolution(96, 64, 1), convolution(64, 48, 1), convolution(48, 32, 1)])
        self.up = nn.ModuleList([convolution(64, 64), convolution(48, 48), convolution(32, 32)])
        self.head = nn.Conv2d(32, 1 + len(MARKINGS), 1)
        nn.init.constant_(self.head.bias, -3.0)  # type: ignore[arg-type]

    def forward(self, image: torch.Tensor) -> torch.Tensor:
        features, skips = (image - 110) / 50, []
        for stage in self.down:
            features = stage(features)
            skips.append(features)
        for narrow, up, skip in zip(self.narrow, self.up, skips[-2::-1], strict=True):
            features = up(functional.interpolate(narrow(features), scale_factor=2.0) + skip)
        return self.head(features)
