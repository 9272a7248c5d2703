"""python -m pipeline.fit DIR: fit the ball filter's parameters to the cases in DIR, which need truth tables.

The published filter's start from counts and variances in the truth. A coordinate search then raises the accuracy.
The result is a YAML file for `python -m pipeline config=FILE`.
"""

import argparse
from pathlib import Path

from common.commands import run_command
from common.errors import ConfigError
from filter import FilterConfig
from pipeline.scoring.fitting import FIXED, estimated, parameters_of, read_cases, search


def main() -> None:
    parser = argparse.ArgumentParser("python -m pipeline.fit", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--filter", choices=["default", "paper"], default="default")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="parameters to search; all but physics if not given")
    parser.add_argument("--factors", nargs="*", type=float, default=[2.0, 1.4], help="one round of the search each")
    parser.add_argument("--out", type=Path, default=Path("fitted.yaml"))
    options = parser.parse_args()
    cases = read_cases(options.folder)
    config = estimated(cases) if options.filter == "paper" else FilterConfig()
    known = list(parameters_of(config))
    if unknown := set(options.only or []) - set(known):
        raise ConfigError(f"There is no parameter {', '.join(sorted(unknown))}: choose from {', '.join(known)}.")
    search(config, cases, options.only or [name for name in known if name not in FIXED], options.factors, options.out)
    print(f"Wrote {options.out}.")


if __name__ == "__main__":
    run_command(main)
