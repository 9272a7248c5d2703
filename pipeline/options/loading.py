"""From command-line words and YAML files to a typed config."""

import os
import re
import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from hydra import compose, initialize_config_module
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from omegaconf import DictConfig, OmegaConf

from pipeline.config import INPUTS, Config
from pipeline.options.errors import GROUPS, explained, option_names
from pipeline.options.parts import is_list, list_items
from pipeline.options.yaml_files import merged, read_options, verbatim

# Hydra's grammar refuses ordinary file names, so these values never pass through it.
LITERAL_OPTIONS = {*INPUTS, "out", "calibration.path", "calibration.weights", "detector.weights", "detector.config"}
LITERAL_OPTIONS |= {
    "match.id",
    "match.sheet",
    "live.ca_file",
    "corrections",
    "tracking.shirt_weights",
    "match.kick_off",
    "executor.address",
    "config",
    "detector.plugin",
    "detector.motion_weights",
    "detector.light_weights",
}
FREE_MAPPINGS = ("match.shirts", "fusion.offsets")  # Hydra wants a + before keys that it does not know
_HYDRA_LOCK = threading.Lock()  # Hydra keeps its state in a global

ConfigStore.instance().store("schema", Config)


def split_literals(words: Sequence[str], sweeping: bool = False) -> tuple[list[str], dict[str, str]]:
    """The words for Hydra, and the values that are taken as typed. A sweep may list inputs with commas."""
    rest, literals = [], {}
    for word in words:
        name, is_option, value = word.partition("=")
        is_swept = sweeping and "," in value and not os.path.exists(value) and not is_list(value)
        if is_option and name in LITERAL_OPTIONS and not is_swept:
            quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "'\"" and not os.path.exists(value)
            literals[name] = value[1:-1] if quoted else value
        elif name in ("export", "clips.events", "clips.outcomes", "clips.periods") and not value.startswith("["):
            rest.append(f"{name}=[{value}]")
        elif entry := re.fullmatch(r"\+*match\.shirts\.(\d+)", name):
            rest.append(f"++match.shirts={{{entry[1]}:{value}}}")
        elif name in FREE_MAPPINGS or name.rpartition(".")[0] in FREE_MAPPINGS:
            rest.append(f"++{word}")
        elif name in ("match.teams", "clips.teams", "clips.players"):
            listed = value[1:-1] if value.startswith("[") and value.endswith("]") else value
            rest.append(f"{name}=[{','.join(map(_quoted, list_items(listed)))}]")
        else:
            rest.append(word)
    return rest, literals


def _quoted(text: str) -> str:
    return QuotedString(verbatim(text), Quote.single).with_quotes()


def to_config(options: DictConfig, literals: Mapping[str, str], overrides: Sequence[str], where: str = "") -> Config:
    """The typed config. A `config=` file overrides groups and presets, and single typed options override the file."""
    typed_names = {override.partition("=")[0].lstrip("+") for override in overrides}
    with explained(where):
        parsed = OverridesParser.create().parse_overrides(list(overrides))
        given = [*literals, *(name for word in parsed for name in option_names({word.key_or_group: word.value()}))]
        if "config" in literals:
            content = read_options(path := Path(literals["config"]).expanduser())
            typed, options = options, merged(options, content, path)
            given += option_names(content)
            for name in typed_names - set(GROUPS):
                OmegaConf.update(options, name, OmegaConf.select(typed, name))
        for name, value in literals.items():
            if name != "config":
                home = value.startswith("~") and not os.path.exists(value)
                OmegaConf.update(options, name, verbatim(str(Path(value).expanduser()) if home else value))
        config = OmegaConf.to_object(options)
    assert isinstance(config, Config)
    return replace(config, given=tuple(given))


def load_config(*words: str) -> Config:
    """The config that these command-line words give."""
    overrides, literals = split_literals(words)
    with _HYDRA_LOCK:
        callers = GlobalHydra.instance().hydra  # the calling program may use Hydra too
        GlobalHydra.instance().clear()
        try:
            with explained(), initialize_config_module("configs", version_base="1.3"):
                return to_config(compose("config", overrides), literals, overrides)
        finally:
            GlobalHydra.instance().hydra = callers
