"""The command line."""

import contextlib
import os
import re
import sys
import tempfile
from dataclasses import replace

import hydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from common.errors import ConfigError
from pipeline.config import Config
from pipeline.options.addresses import is_live
from pipeline.options.errors import explained
from pipeline.options.loading import load_config, split_literals, to_config
from pipeline.options.output import default_out
from pipeline.options.words import are_plain

LONGEST_NAME = 120  # characters of a sweep's folder; file systems allow 255 bytes


def read_command_line() -> list[Config]:
    """One config, or one for each setting of a sweep. With --help there is none."""
    if are_plain(sys.argv[1:]):
        return [load_config(*sys.argv[1:])]  # Hydra's own command line would compose it twice
    sweeping = bool({"-m", "--multirun", "hydra.mode=MULTIRUN"} & set(sys.argv))
    sys.argv[1:], literals = split_literals(sys.argv[1:], sweeping)
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then raises its errors, for `explained` to reword
    planned: list[tuple[DictConfig, list[str], str]] = []
    jobs: list[Config] = []

    @hydra.main("pkg://configs", "config", "1.3")
    def plan(options: DictConfig) -> None:
        """The jobs run after Hydra is done, so that a sweep is checked whole and failures stay one line."""
        hydra_state = HydraConfig.get()
        planned.append((options, list(hydra_state.overrides.task), hydra_state.job.override_dirname))

    with explained(), tempfile.TemporaryDirectory() if sweeping else contextlib.nullcontext(".") as notes:
        os.environ["FOOTBALL_SWEEP_NOTES"] = notes  # config.yaml sends Hydra's own files about a sweep there
        plan()
    for number, (options, overrides, label) in enumerate(planned):
        config = to_config(options, literals, overrides)
        if sweeping:
            if is_live(config):
                raise ConfigError("A live source cannot be swept: record it to a file first.")
            name = re.sub(r"[^\w.,=+-]", "_", f"{number}_{label}")[:LONGEST_NAME]
            config = replace(config, out=str(default_out(config) / name))
        jobs.append(config)
    return jobs
