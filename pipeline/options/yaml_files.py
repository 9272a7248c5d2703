"""Reads options from YAML as people write it."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from omegaconf import DictConfig, OmegaConf

from common.errors import ConfigError, InputError
from pipeline.config import Config
from pipeline.options.errors import GROUPS, explained
from pipeline.options.parts import as_list


def verbatim(value: Any) -> Any:
    """Keeps OmegaConf from reading ${x} in a name as a reference."""
    if isinstance(value, str):
        return re.sub(r"(\\*)\$\{", lambda found: found[1] * 2 + "\\${", value)
    if isinstance(value, Mapping):
        return {key: verbatim(item) for key, item in value.items()}
    return [verbatim(item) for item in value] if isinstance(value, list) else value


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
        saved = path.read_bytes()
        content = yaml.load(saved.decode(json.detect_encoding(saved)), _TextLoader) or {}
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}): check the path.") from error
    except UnicodeDecodeError as error:
        number = saved[: error.start].count(b"\n") + 1
        raise InputError(f"{path}, line {number}: the text is in an unmarked code page; save it as UTF-8.") from error
    except yaml.YAMLError as error:
        line = f", line {mark.line + 1}" if (mark := getattr(error, "problem_mark", None)) else ""
        raise ConfigError(f"{path}{line}: {getattr(error, 'problem', error)}; correct the YAML.") from error
    if not isinstance(content, dict):
        raise ConfigError(f"{path} must hold options as 'name: value' lines.")
    return content


def _united(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    below = {name for name in first if isinstance(first[name], dict) and isinstance(second.get(name), dict)}
    return first | second | {name: _united(first[name], second[name]) for name in below}


def _typed_like(content: Any, default: Any) -> Any:
    """Forgives the case of names, decimal commas, and dotted names in place of nesting."""
    if isinstance(content, dict) and isinstance(default, dict):
        if not default:  # a free mapping, in which an empty entry says nothing
            return {key: value for key, value in content.items() if value is not None}
        typed: dict[str, Any] = {}
        for key, value in content.items():
            name, dot, below = key.strip().lower().partition(".")
            if value is None and not dot and default.get(name) is not None:  # a template's line that was left empty
                continue
            if not dot and not isinstance(value, dict) and (name in GROUPS or isinstance(default.get(name), dict)):
                raise ConfigError(
                    f"{name} must hold indented options here; a choice of group goes on the command line."
                )
            value = _typed_like({below: value} if dot else value, default.get(name))
            if name in typed and not (isinstance(value, dict) and isinstance(typed[name], dict)):
                raise ConfigError(f"{name} stands twice: keep one.")
            typed[name] = _united(typed[name], value) if name in typed else value
        return typed
    if isinstance(content, str) and isinstance(default, int | float):
        return int(content) if content.isdecimal() else re.sub(r"^(-?\d+),(\d{1,2})$", r"\1.\2", content)
    return content


def read_options(path: Path, allowed: Sequence[str] | None = None) -> dict[str, Any]:
    """The options that a file sets, nested as in the config."""
    with explained(f"{path}: "):
        content: dict[str, Any] = _typed_like(read_yaml(path), Config().as_options())
        if allowed is not None and (others := set(content) - set(allowed)):
            raise ConfigError(f"{', '.join(sorted(others))} cannot be set here: use {', '.join(allowed)}.")
    return content | ({"video": as_list(content["video"])} if isinstance(content.get("video"), list) else {})


def merged(options: DictConfig, content: dict[str, Any], path: Path) -> DictConfig:
    with explained(f"{path}: "):
        try:
            result = OmegaConf.merge(options, verbatim(_with_number_keys(content)))
        except TypeError as error:  # OmegaConf's, for a list in place of a mapping or the reverse
            raise ConfigError(f"an option has the wrong form ({error}): see --help.") from error
    assert isinstance(result, DictConfig)
    return result


def _with_number_keys(content: dict[str, Any]) -> dict[str, Any]:
    """`match.shirts` is by track id, and OmegaConf does not convert keys."""
    if not isinstance(shirts := content.get("match", {}).get("shirts"), dict):
        return content
    by_id = {int(track) if track.isdecimal() else track: shirt for track, shirt in shirts.items()}
    return content | {"match": content["match"] | {"shirts": by_id}}
