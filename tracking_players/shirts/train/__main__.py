"""python -m tracking_players.shirts.train: train the shirt reader, with labelled stills as backgrounds."""

from common.commands import run_command
from detector.train.command import run_trainer
from tracking_players.shirts.reader import SHIPPED_WEIGHTS

if __name__ == "__main__":
    run_command(lambda: run_trainer(__package__, __doc__, SHIPPED_WEIGHTS, "runs/shirts", batch=128))
