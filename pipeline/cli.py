"""The command line."""

import os
import re
import sys
from dataclasses import replace

import hydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from common.errors import ConfigError
from pipeline.addresses import is_live
from pipeline.jobs import default_out, run_job
from pipeline.options import explained, split_literals, to_config
from pipeline.progress import Reporter


def main() -> int:
    sweeping = bool({"-m", "--multirun"} & set(sys.argv))
    sys.argv[1:], literals = split_literals(sys.argv[1:], sweeping)
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then raises its errors, for `explained` to reword
    failures = 0

    @hydra.main("pkg://configs", "config", "1.3")
    def run(options: DictConfig) -> None:
        nonlocal failures
        hydra_state = HydraConfig.get()
        config = to_config(options, literals, hydra_state.overrides.task)
        if sweeping:
            if is_live(config):
                raise ConfigError("A live source cannot be swept: record it to a file first.")
            label = re.sub(r"[^\w.,=+-]", "_", hydra_state.job.override_dirname)[:120]
            config = replace(config, out=str(default_out(config) / f"{hydra_state.job.num}_{label}"))
        failures += not run_job(config, Reporter())[1]

    with explained():
        run()
    return min(failures, 1)
