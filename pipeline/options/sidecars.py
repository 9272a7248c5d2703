"""match.mp4.yaml or match.yaml, which hold the options of that one video."""

import os
from dataclasses import replace
from pathlib import Path

from omegaconf import DictConfig, OmegaConf

from common.errors import ConfigError
from pipeline.config import Config
from pipeline.options.errors import option_names
from pipeline.options.loading import to_config
from pipeline.options.parts import video_paths
from pipeline.options.sheet import folded
from pipeline.options.yaml_files import merged, read_options, verbatim

# A sidecar comes with a video, perhaps from someone else, so it names no model, and no file but its team sheet.
SIDECAR_OPTIONS = ("pitch", "match", "start", "end", "speed", "aspect")
OF_ONE_PART = ("start", "end", "match.period", "match.kick_off")  # these rightly differ between a match's files


def _sidecar_of(video: Path) -> Path | None:
    """The video's sidecar, if it has one.

    The name may differ in case, as on Windows and macOS, unless it then exactly matches another file.
    """
    try:
        names = sorted(os.listdir(video.parent))
    except OSError:  # a folder may let its files be read without listing them
        names = [base + suffix for base in (video.name, video.stem) for suffix in (".yaml", ".yml")]
    paths = [video.parent / name for name in names if name.lower().endswith((".yaml", ".yml"))]
    others = {base for name in set(names) - {path.name for path in paths} for base in (name, Path(name).stem)}
    bases = video.name, video.stem
    exact = [path for base in bases for path in paths if path.stem == base]
    alike = [path for base in bases for path in paths if folded(path.stem) == folded(base) and path.stem not in others]
    return next(filter(os.path.isfile, exact + alike), None)


def _applied(config: Config, video: Path, without: tuple[str, ...] = ()) -> Config:
    if (sidecar := _sidecar_of(video)) is None:
        return config
    content = {name: value for name, value in read_options(sidecar, SIDECAR_OPTIONS).items() if name not in without}
    if sheet := content.get("match", {}).get("sheet"):
        if not isinstance(sheet, str) or Path(sheet).name != sheet:
            raise ConfigError(f"{sidecar}: match.sheet must be the name of a file in the same folder.")
        content["match"]["sheet"] = str(sidecar.with_name(sheet))
    options = OmegaConf.merge(OmegaConf.structured(Config), verbatim(config.as_options()))
    assert isinstance(options, DictConfig)
    changed = to_config(merged(options, content, sidecar), {}, [], f"{sidecar}: ")
    return replace(changed, given=(*config.given, *option_names(content)))


def with_sidecar(config: Config, video: Path) -> Config:
    """Apply the video's sidecar.

    With several files, the first one's applies to the match, except for `start` and `end`, which each file takes from
    its own.
    """
    first, *others = video_paths(str(video))
    return _applied(config, first, without=("start", "end") if others else ())


def own_extent(video: Path) -> tuple[float, float | None]:
    """The start and end that a file's sidecar gives."""
    own = _applied(Config(), video)
    return own.start_s, own.end_s


def unheeded(config: Config, video: Path) -> list[str]:
    """Warnings about later files' sidecars that say something else than the run's options."""
    warnings = []
    for path in video_paths(str(video))[1:]:
        own = _applied(Config(), path)
        pairs = [(group, *pair) for group in ("pitch", "match") for pair in own.given_below(group).items()]
        differing = [f"{group}.{name}" for group, name, value in pairs if value != vars(getattr(config, group))[name]]
        differing += [
            name for name in ("speed", "aspect") if own.was_given(name) and vars(own)[name] != vars(config)[name]
        ]
        if names := ", ".join(name for name in differing if name not in OF_ONE_PART):
            warnings.append(f"{_sidecar_of(path)} sets {names}, but only the first file's sidecar can: move it there.")
    return warnings
