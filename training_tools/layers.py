"""Layers that the small networks are built of."""

from torch import nn


def convolution(inputs: int, outputs: int, size: int = 3, stride: int = 1, dilation: int = 1) -> nn.Sequential:
    """With batch normalisation and ReLU, padded so that the output's cells lie evenly over the input."""
    padding = dilation * (size - 1) // 2 if size % 2 else (size - stride) // 2
    kernel = nn.Conv2d(inputs, outputs, size, stride, padding, dilation, bias=False)
    return nn.Sequential(kernel, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))
