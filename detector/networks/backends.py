"""The networks behind the detector. Each gives, per stride, four class scores and four distances per cell."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from common.arrays import Array
from common.errors import ConfigError, needing_extra
from common.runtime import Network, RuntimeConfig, load_network
from detector.classes import BALL_PADDING, CLASS_BY_NAME, CLASSES
from detector.config import DetectorConfig

SHIPPED_WEIGHTS = Path(__file__).parents[1] / "weights" / "rtmdet_t.onnx"
LIGHT_WEIGHTS = SHIPPED_WEIGHTS.with_name("light.onnx")


@dataclass(frozen=True)
class Backend:
    network: Network
    ball_padding: float


def load_backend(config: DetectorConfig, runtime: RuntimeConfig, finest_only: bool = False) -> Backend:
    weights = Path(config.weights or SHIPPED_WEIGHTS)
    if config.backend == "onnx":
        return Backend(load_network(weights, runtime, first_output=finest_only), BALL_PADDING)
    return _mmdet_backend(config.config, weights, runtime)


def light_backend(config: DetectorConfig, runtime: RuntimeConfig, finest_only: bool = False) -> Backend:
    ball_crop = 1, config.crop_size, config.crop_size, 3
    light = load_network(Path(config.light_weights or LIGHT_WEIGHTS), runtime, usual_shapes=[ball_crop] * finest_only)
    if not config.ensemble:
        return Backend(light, BALL_PADDING)
    rtmdet = load_backend(config, runtime, finest_only).network

    def both(images: Array) -> list[Array]:
        finest, *coarser = rtmdet(images)
        return [averaged(finest, *light(images)), *coarser]

    return Backend(both, BALL_PADDING)


def averaged(*levels: Array) -> Array:
    """Of several networks' maps at one stride. A box counts as much as its network is sure of it."""
    scores, distances = np.split(np.array(levels), [len(CLASSES)], 2)
    weights = scores.max(2, keepdims=True) + np.finfo(np.float32).tiny
    return np.concatenate([scores.mean(0), (weights * distances).sum(0) / weights.sum(0)], 1)


def _mmdet_backend(config_path: str | None, weights: Path, runtime: RuntimeConfig) -> Backend:
    with needing_extra("detector=mmdet", "train"):
        import torch

        from detector.networks.mmdet_model import SHIPPED_CONFIG, RTMDetNetwork, class_names, read_config
        from training_tools.loop import device
        from training_tools.weights import load_weights
    config = read_config(Path(config_path or SHIPPED_CONFIG))
    model = RTMDetNetwork(config)
    load_weights(model.model, weights, "model.")
    where = torch.device("cpu") if runtime.device == "cpu" else device()
    model.to(where).eval()
    if runtime.threads:
        torch.set_num_threads(runtime.threads)
    names = class_names(config)
    ours = np.array([[CLASS_BY_NAME.get(name.lower()) == k for name in names] for k in range(len(CLASSES))], np.float32)
    if not ours.any():
        raise ConfigError(f"{config_path} names no class of {', '.join(CLASS_BY_NAME)}: set metainfo.classes in it.")

    def network(images: Array) -> list[Array]:
        with torch.inference_mode():
            maps = [m.cpu().numpy() for m in model(torch.tensor(images).to(where).permute(0, 3, 1, 2).float())]
        return [np.concatenate([np.einsum("kc,bchw->bkhw", ours, m[:, :-4]), m[:, -4:]], 1) for m in maps]

    return Backend(network, config.get("ball_padding", 0))
