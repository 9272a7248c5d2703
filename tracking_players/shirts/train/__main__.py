"""python -m tracking_players.shirts.train: train the shirt reader, with labelled stills as backgrounds."""

from common.commands import run_command
from detector.train.command import parse_command
from tracking_players.shirts.reader import SHIPPED_WEIGHTS


def main() -> None:
    name = "python -m tracking_players.shirts.train"
    items, options = parse_command(name, __doc__, SHIPPED_WEIGHTS, "runs/shirts", batch=128)
    from tracking_players.shirts.train.fit import fit

    fit(items, options)


if __name__ == "__main__":
    run_command(main)
