"""The command line: one job, a sweep of several, or the help."""

import itertools
import re
import sys
from dataclasses import replace

from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import OmegaConf

from common.errors import ConfigError
from pipeline.config import Config
from pipeline.options.addresses import is_live
from pipeline.options.errors import GROUPS, explained
from pipeline.options.loading import load_config, split_literals
from pipeline.options.output import default_out

LONGEST_NAME = 120  # characters of a sweep's folder; file systems allow 255 bytes
HELP_FLAGS, SWEEP_FLAGS = {"-h", "--help"}, {"-m", "--multirun"}
EXAMPLES = """Football video to the ball in 3D, tracked players, an overlay and a review page.

Examples
  python -m pipeline video=demo                    a generated match
  python -m pipeline video=match.mp4 out=DIR       the main job
  python -m pipeline video=match.mp4 preset=fast overlay=false start=1:30 end=4:00
  python -m pipeline video=frames/ fps=25          numbered images
  python -m pipeline video=rtsp://host/feed        live; also udp://, srt://, a device, or - for standard input
  python -m pipeline stills=DIR                    unrelated images
  python -m pipeline observations=DIR filter=paper the ball filter alone
  python -m pipeline archive=DIR                   every video below DIR
  python -m pipeline season=DIR                    add up the finished runs below DIR
  python -m pipeline multicam=DIR                  several fixed cameras
  python -m pipeline run=DIR 'export=[kloppy]'     add exports to a finished run
  python -m pipeline run=DIR corrections=FILE      apply what was corrected on the review page
  python -m pipeline --multirun observations=DIR filter.latency=1,10,50
"""


def read_command_line() -> list[Config]:
    """One config, or one for each setting of a sweep. With --help there is none."""
    words = [word for word in sys.argv[1:] if word not in HELP_FLAGS | SWEEP_FLAGS]
    if HELP_FLAGS & set(sys.argv):
        groups = "".join(f"  {group}: {', '.join(choices)}\n" for group, choices in sorted(GROUPS.items()))
        print(f"{EXAMPLES}\nGroups (group=choice)\n{groups}\nOptions (name=value, or in a YAML file with config=FILE)")
        print(OmegaConf.to_yaml(load_config(*words).as_options()))
        return []
    return _sweep(words) if SWEEP_FLAGS & set(sys.argv) else [load_config(*words)]


def _sweep(words: list[str]) -> list[Config]:
    """Every combination of the listed values. All are checked before the first one runs."""
    choices, jobs = [_choices(word) for word in words], []
    for number, setting in enumerate(itertools.product(*choices)):
        if is_live(config := load_config(*setting)):
            raise ConfigError("A live source cannot be swept: record it to a file first.")
        swept = sorted(word for word, listed in zip(setting, choices, strict=True) if len(listed) > 1)
        name = re.sub(r"[^\w.,=+-]", "_", f"{number}_{','.join(swept)}")[:LONGEST_NAME]
        jobs.append(replace(config, out=str(default_out(config) / name)))
    return jobs


def _choices(word: str) -> list[str]:
    """`a=1,2` and `a=range(1,3)` both give `a=1` and `a=2`."""
    with explained():
        for override in OverridesParser.create().parse_overrides(split_literals([word], sweeping=True)[0]):
            if override.is_discrete_sweep():
                return [f"{word.partition('=')[0]}={value}" for value in override.sweep_string_iterator()]
    return [word]
