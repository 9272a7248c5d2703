"""Builds the detectors that the options name: RTMDet, the light one, or a class of the user's own."""

import importlib
import importlib.util
import runpy
import threading
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from common.errors import ConfigError
from common.picture import Picture, Region
from common.runtime import RuntimeConfig
from detector.config import DetectorConfig
from detector.detections import Detections, DetectsObjects
from detector.detector import Detector
from detector.networks.backends import light_backend

COLUMNS = {"people": (4,), "scores": (), "roles": (3,), "balls": (4,)}


def build_detector(config: DetectorConfig, runtime: RuntimeConfig) -> DetectsObjects:
    return _OwnDetector(config.plugin) if config.plugin else Detector(config, runtime)


class PeopleDetectors(NamedTuple):
    of_players: DetectsObjects  # for players whose size is known from the camera
    of_anyone: DetectsObjects  # at any size, as in a close-up


def people_detectors(config: DetectorConfig, runtime: RuntimeConfig) -> PeopleDetectors:
    config = config.with_room_for_lookalikes()
    if config.uses_light:
        light = Detector(config, runtime, backend=light_backend(config, runtime))
        return PeopleDetectors(light, _WhenNeeded(partial(build_detector, config, runtime)))
    return PeopleDetectors(only := build_detector(config, runtime), only)


def ball_detector(
    config: DetectorConfig, runtime: RuntimeConfig, of_people: DetectsObjects | None = None
) -> DetectsObjects:
    """One thread may use it while another uses `of_people`."""
    config = config.with_room_for_lookalikes()
    if config.uses_light:
        return Detector(config, runtime, balls_only=True, backend=light_backend(config, runtime, finest_only=True))
    is_shared = config.plugin or config.backend == "mmdet"
    return of_people if of_people and is_shared else Detector(config, runtime, balls_only=True)


class _WhenNeeded:
    """A clip that has a camera throughout never needs RTMDet, which takes half a second to load."""

    def __init__(self, build: Callable[[], DetectsObjects]) -> None:
        self._built = cache(build)

    def detect(self, picture: Picture, region: Region | None = None, scale: float = 1.0) -> Detections:
        return self._built().detect(picture, region, scale)


def plugin_file(plugin: str) -> Path:
    """The file that holds the class, whose content is part of what a result was made from."""
    source = plugin.rpartition(":")[0]
    if source.endswith(".py"):
        path = Path(source)
    else:
        try:
            spec = importlib.util.find_spec(source)
        except (ImportError, ValueError):
            spec = None
        path = Path(spec.origin or "") if spec else Path()
    if not path.is_file():
        raise ConfigError(f"detector.plugin={plugin} is not found: write FILE.py:Class, or installed.module:Class.")
    return path


class _OwnDetector:
    """Checks what the user's class returns, so that a slip is named here and not deep inside the tracker."""

    def __init__(self, plugin: str) -> None:
        path, (source, _, name) = plugin_file(plugin), plugin.rpartition(":")
        names = runpy.run_path(str(path)) if source.endswith(".py") else vars(importlib.import_module(source))
        if not hasattr(names.get(name), "detect"):
            raise ConfigError(f"{source} has no class {name} with a detect method: correct detector.plugin.")
        self._plugin, self._detector = plugin, names[name]()
        self._one_at_a_time = threading.Lock()

    def detect(self, picture: Picture, region: Region | None = None, scale: float = 1.0) -> Detections:
        with self._one_at_a_time:
            found = self._detector.detect(picture, region, scale)
        if not isinstance(found, Detections):
            raise ConfigError(f"{self._plugin} returned {type(found).__name__}: make it return detector.Detections.")
        arrays = {name: np.array(getattr(found, name), float) for name in COLUMNS}
        for name, columns in COLUMNS.items():
            shape = (len(np.atleast_1d(arrays["balls" if name == "balls" else "people"])), *columns)
            if arrays[name].shape != shape and (arrays[name].size or shape[0]):
                raise ConfigError(f"{self._plugin} returned {name} of shape {arrays[name].shape}: make it {shape}.")
            arrays[name] = arrays[name].reshape(shape)
        return Detections(**arrays)
