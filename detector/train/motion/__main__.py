"""python -m detector.train.motion: train the network that finds a moving ball, on video made from labelled stills."""

from common.commands import run_command
from detector.train.command import run_trainer

if __name__ == "__main__":
    run_command(lambda: run_trainer(__package__, __doc__, "motion.onnx", "runs/motion", batch=32))
