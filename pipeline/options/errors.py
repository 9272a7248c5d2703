"""Rewords Hydra's and OmegaConf's failures as one line that says what to do."""

import contextlib
import difflib
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf.errors import ConfigAttributeError, ConfigKeyError, OmegaConfBaseException

import configs
from common.errors import ConfigError
from pipeline.config import Config
from pipeline.options.addresses import public

# The groups in `configs/`, each with its choices.
GROUPS = {
    folder.name: sorted(path.stem for path in folder.glob("*.yaml"))
    for folder in Path(configs.__file__).parent.iterdir()
    if any(folder.glob("*.yaml"))
}


def option_names(tree: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for name, value in tree.items():
        yield f"{prefix}{name}"
        if isinstance(value, dict):
            yield from option_names(value, f"{prefix}{name}.")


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
        close = difflib.get_close_matches(name, [*option_names(Config().as_options()), "preset", "config"], 1)
        return f"There is no option '{name}': " + (f"did you mean '{close[0]}'?" if close else "see --help.")
    if inner is not None:
        return (
            f"{inner.full_key or 'An option'} has a wrong value: {str(inner).splitlines()[0].rstrip('.')}. See --help."
        )
    return f"{first} See --help."
