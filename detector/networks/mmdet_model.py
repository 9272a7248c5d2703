"""Builds an RTMDet from an mmdet config. Needs the `train` extra."""

import importlib.machinery
import importlib.util
import sys
import types
import warnings
from pathlib import Path
from typing import Any

import torch
from mmengine.config import Config

from common.errors import InputError
from detector.classes import CLASSES

SHIPPED_CONFIG = Path(__file__).with_name("rtmdet_tiny.py")


class _MissingOperators(types.ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)

        def unavailable(*arguments: Any, **keywords: Any) -> None:
            raise NotImplementedError(f"The compiled operator {name} is not in mmcv-lite: install the full mmcv.")

        return unavailable


def allow_mmcv_lite() -> None:
    """`mmdet.models` imports mmcv's compiled operators. RTMDet calls none but NMS, which the detector does itself."""
    if "mmcv._ext" not in sys.modules and importlib.util.find_spec("mmcv._ext") is None:
        stand_in = _MissingOperators("mmcv._ext")
        stand_in.__spec__ = importlib.machinery.ModuleSpec("mmcv._ext", None)
        sys.modules["mmcv._ext"] = stand_in


def read_config(path: Path) -> Config:
    if not path.is_file():
        raise InputError(f"There is no mmdet config at {path}: check the path.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # mmengine imports the deprecated pkg_resources
        try:
            config = Config.fromfile(path)
            config.model.bbox_head.num_classes  # noqa: B018
        except Exception as error:  # a config is a program, and can fail in any way
            raise InputError(f"{path} is not an mmdet RTMDet config ({error}): correct it.") from error
    return config


def class_names(config: Config) -> tuple[str, ...]:
    """As the config states them; else COCO's for 80 classes, and this project's for four."""
    count = config.model.bbox_head.num_classes
    stated = config.get("metainfo") or config.get("train_dataloader", {}).get("dataset", {}).get("metainfo") or {}
    names = tuple(stated.get("classes", ()))
    if len(names) == count:
        return names
    coco = {0: "person", 32: "sports ball"} if count == 80 else {}
    return CLASSES if count == len(CLASSES) else tuple(coco.get(index, "") for index in range(count))


class RTMDetNetwork(torch.nn.Module):
    """BGR images from 0 to 255 in; for each stride, class scores and distances to the box's four sides out."""

    def __init__(self, config: Config) -> None:
        super().__init__()
        allow_mmcv_lite()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # mmdet's imports use much that torch has deprecated
            from mmdet.registry import MODELS
            from mmdet.utils import register_all_modules
            from mmengine.model import revert_sync_batchnorm

            register_all_modules()
            config.model.backbone.init_cfg = None  # it names a download
            self.model = revert_sync_batchnorm(MODELS.build(config.model))
        warnings.filterwarnings("ignore", category=FutureWarning, module="mmdet")
        preprocessor = config.model.data_preprocessor
        self.wants_rgb = bool(preprocessor.get("bgr_to_rgb"))
        self.mean, self.std = (torch.tensor(preprocessor[key]).view(1, 3, 1, 1) for key in ("mean", "std"))
        self.model.data_preprocessor = torch.nn.Identity()

    def raw(self, image: torch.Tensor) -> tuple[list[torch.Tensor], list[torch.Tensor]]:
        image = image.flip(1) if self.wants_rgb else image
        image = (image - self.mean.to(image.device)) / self.std.to(image.device)
        logits, distances = self.model.bbox_head(self.model.extract_feat(image))[:2]
        return [level.float() for level in logits], [level.float() for level in distances]

    def forward(self, image: torch.Tensor) -> tuple[torch.Tensor, ...]:
        return tuple(torch.cat([c.sigmoid(), d], 1) for c, d in zip(*self.raw(image), strict=True))
