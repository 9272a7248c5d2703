"""From command-line words and YAML files to a typed config, with Hydra's failures as one clear line."""

import contextlib
import difflib
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml
from hydra import compose, initialize_config_module
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import ConfigAttributeError, ConfigKeyError, OmegaConfBaseException

import configs
from common.errors import ConfigError
from pipeline.config import INPUTS, Config
from pipeline.options.addresses import public
from pipeline.tables.text import read_text

# Hydra's grammar refuses ordinary file names, so these values never pass through it.
LITERAL_OPTIONS = {*INPUTS, "out", "calibration.path", "calibration.weights", "detector.weights", "detector.config"}
LITERAL_OPTIONS |= {"match.id", "match.kick_off", "executor.address", "config", "detector.plugin"}
# A sidecar comes with a video, perhaps from someone else, so it cannot name files or models.
SIDECAR_OPTIONS = ("pitch", "match", "start", "end")
GROUPS = {
    folder.name: sorted(path.stem for path in folder.glob("*.yaml"))
    for folder in Path(configs.__file__).parent.iterdir()
    if any(folder.glob("*.yaml"))
}

ConfigStore.instance().store("schema", Config)


def split_literals(words: Sequence[str], sweeping: bool = False) -> tuple[list[str], dict[str, str]]:
    """The words for Hydra, and the values that are taken as typed. A sweep may list inputs with commas."""
    rest, literals = [], {}
    for word in words:
        name, is_option, value = word.partition("=")
        if is_option and name in LITERAL_OPTIONS and not (sweeping and "," in value and not os.path.exists(value)):
            quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "'\"" and not os.path.exists(value)
            literals[name] = value[1:-1] if quoted else value
        elif name in ("export", "clips.events") and not sweeping and not value.startswith("["):
            rest.append(f"{name}=[{value}]")
        elif name == "match.teams":
            teams = ",".join(_quoted(part.strip(" '\"")) for part in value.strip("[]").split(","))
            rest.append(f"{name}=[{teams}]")
        else:
            rest.append(word)
    return rest, literals


def _quoted(text: str) -> str:
    return QuotedString(_verbatim(text), Quote.single).with_quotes()


def _verbatim(value: Any) -> Any:
    """Keeps OmegaConf from reading ${x} in a name as a reference."""
    if isinstance(value, str):
        return re.sub(r"(\\*)\$\{", lambda found: found[1] * 2 + "\\${", value)
    if isinstance(value, Mapping):
        return {key: _verbatim(item) for key, item in value.items()}
    return [_verbatim(item) for item in value] if isinstance(value, list) else value


class _TextLoader(yaml.BaseLoader):
    """Leaves scalars as text for the typed config to convert: to YAML, 12:30 is 750 and a team called No is false."""

    def construct_scalar(self, node: Any) -> Any:
        return None if node.style is None and node.value in ("", "~", "null") else node.value

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if str(key.value).lower() in seen:
                raise yaml.MarkedYAMLError(problem=f"{key.value} stands twice", problem_mark=key.start_mark)
            seen.add(str(key.value).lower())
        return super().construct_mapping(node, deep)


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        content = yaml.load(read_text(path), _TextLoader) or {}
    except yaml.YAMLError as error:
        line = f", line {mark.line + 1}" if (mark := getattr(error, "problem_mark", None)) else ""
        raise ConfigError(f"{path}{line}: {getattr(error, 'problem', error)}; correct the YAML.") from error
    if not isinstance(content, dict):
        raise ConfigError(f"{path} must hold options as 'name: value' lines.")
    return content


def _typed_like(content: Any, default: Any) -> Any:
    """Forgives the case of names, decimal commas, and dotted names in place of nesting."""
    if isinstance(content, dict) and isinstance(default, dict):
        if not default:  # a free mapping
            return {int(key) if key.isdecimal() and value.isdecimal() else key: value for key, value in content.items()}
        typed: dict[str, Any] = {}
        for key, value in content.items():
            name, dot, below = key.strip().lower().partition(".")
            if not dot and not isinstance(value, dict) and (name in GROUPS or isinstance(default.get(name), dict)):
                raise ConfigError(
                    f"{name} must hold indented options here; a choice of group goes on the command line."
                )
            value = _typed_like({below: value} if dot else value, default.get(name))
            typed[name] = typed[name] | value if name in typed else value
        return typed
    if isinstance(content, str) and isinstance(default, int | float):
        return int(content) if content.isdecimal() else re.sub(r"^(-?\d+),(\d{1,2})$", r"\1.\2", content)
    return content


def _merge_file(options: DictConfig, path: Path, allowed: Sequence[str] | None = None) -> DictConfig:
    with explained(f"{path}: "):
        content = _typed_like(read_yaml(path), asdict(Config()))
        if allowed is not None and (others := set(content) - set(allowed)):
            raise ConfigError(f"{', '.join(sorted(others))} cannot be set here: use {', '.join(allowed)}.")
        merged = OmegaConf.merge(options, _verbatim(content))
    assert isinstance(merged, DictConfig)
    return merged


def with_sidecar(config: Config, video: Path) -> Config:
    """Apply match.mp4.yaml or match.yaml, which speak for that one video."""
    names = [base + suffix for base in (video.name, video.stem) for suffix in (".yaml", ".yml", ".YAML", ".YML")]
    sidecar = next((path for name in names if os.path.isfile(path := video.parent / name)), None)
    if sidecar is None:
        return config
    options = OmegaConf.merge(OmegaConf.structured(Config), _verbatim(asdict(config)))
    assert isinstance(options, DictConfig)
    return to_config(_merge_file(options, sidecar, SIDECAR_OPTIONS), {}, [], f"{sidecar}: ")


def to_config(options: DictConfig, literals: Mapping[str, str], overrides: Sequence[str], where: str = "") -> Config:
    """A `config=` file stands above the groups and presets, and below the single options that were typed."""
    with explained(where):
        if "config" in literals:
            typed, options = options, _merge_file(options, Path(literals["config"]).expanduser())
            for name in {override.partition("=")[0].lstrip("+") for override in overrides} - set(GROUPS):
                OmegaConf.update(options, name, OmegaConf.select(typed, name))
        for name, value in literals.items():
            if name != "config":
                home = value.startswith("~") and not os.path.exists(value)
                OmegaConf.update(options, name, _verbatim(str(Path(value).expanduser()) if home else value))
        config = OmegaConf.to_object(options)
    assert isinstance(config, Config)
    return config


def load_config(*words: str) -> Config:
    """The config that these command-line words give."""
    overrides, literals = split_literals(words)
    callers = GlobalHydra.instance().hydra  # the calling program may use Hydra too
    GlobalHydra.instance().clear()
    try:
        with explained(), initialize_config_module("configs", version_base="1.3"):
            return to_config(compose("config", overrides), literals, overrides)
    finally:
        GlobalHydra.instance().hydra = callers


def _option_names(tree: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for name, value in tree.items():
        yield prefix + name
        if isinstance(value, dict):
            yield from _option_names(value, f"{prefix}{name}.")


@contextlib.contextmanager
def explained(where: str = "") -> Iterator[None]:
    try:
        yield
    except (HydraException, OmegaConfBaseException) as error:
        raise ConfigError(where + _explain(error)) from error
    except ConfigError as error:
        if str(error).startswith(where.removesuffix(": ")):
            raise
        raise ConfigError(f"{where}{error}") from error


def _explain(error: BaseException) -> str:
    first = str(error).strip().splitlines()[0]
    if isinstance(error, OverrideParseException):
        name = public(error.override.partition("=")[0])  # a value may hold a password
        return f"Cannot read the option '{name}': check its spelling and write name=value, such as video=match.mp4."
    if isinstance(error, MissingConfigException) and error.missing_cfg_file:
        group, _, choice = error.missing_cfg_file.partition("/")
        return f"{group}={choice} is not known: choose from {', '.join(GROUPS.get(group, []))}."
    cause = error.__cause__ or error.__context__
    inner = next((e for e in (error, cause) if isinstance(e, OmegaConfBaseException)), None)
    typed = re.match(r"Could not override '([^']+)'", first)
    if typed or isinstance(inner, ConfigKeyError | ConfigAttributeError):
        name = typed[1] if typed else str(getattr(inner, "full_key", ""))
        close = difflib.get_close_matches(name, [*_option_names(asdict(Config())), "preset", "config"], 1)
        return f"There is no option '{name}': " + (f"did you mean '{close[0]}'?" if close else "see --help.")
    if inner is not None:
        return (
            f"{inner.full_key or 'An option'} has a wrong value: {str(inner).splitlines()[0].rstrip('.')}. See --help."
        )
    return f"{first} See --help."
