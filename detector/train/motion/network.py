"""The motion network: a small U-Net, in the manner of TrackNet and WASB, that marks the middle of a moving ball."""

import torch
from torch import nn
from torch.nn import functional

from detector.motion.cue import CHANNELS, UNCHANGED
from training_tools.layers import convolution

RARE = -5.0  # the logit that a cell starts with; balls are few


class MotionNetwork(nn.Module):
    """`motion_input` in; at stride 4, a ball's logit and its offset (x, y) in cells from the cell's middle out."""

    def __init__(self) -> None:
        super().__init__()
        self.fine = convolution(CHANNELS, 32, 6, 4)
        self.middle = nn.Sequential(convolution(32, 32, stride=2), convolution(32, 32))
        # Wide enough to see the whole player that a boot belongs to, or the board that a letter moves with.
        self.coarse = nn.Sequential(
            convolution(32, 48, stride=2), convolution(48, 48), convolution(48, 48, dilation=2), convolution(48, 32, 1)
        )
        self.merge = convolution(32, 32)
        self.refine = convolution(32, 32, 1)
        self.head = nn.Conv2d(32, 3, 1)
        self.head.bias = nn.Parameter(torch.tensor([RARE, 0, 0]))

    def forward(self, image: torch.Tensor) -> torch.Tensor:
        fine = self.fine((image - UNCHANGED) * self.gains.to(image.device))
        middle = self.middle(fine)
        middle = self.merge(middle + functional.interpolate(self.coarse(middle), scale_factor=2.0))
        return self.head(self.refine(fine + functional.interpolate(middle, scale_factor=2.0)))

    # Differences are small beside colours, and matter more.
    gains = torch.tensor([1 / 60] * 3 + [1 / 20, 1 / 20, 1 / 10]).view(1, CHANNELS, 1, 1)
