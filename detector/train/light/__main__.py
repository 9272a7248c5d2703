"""python -m detector.train.light: teach the light detector from labelled images, and from what RTMDet sees in them."""

from common.commands import run_command
from detector.train.command import run_trainer

if __name__ == "__main__":
    run_command(lambda: run_trainer(__package__, __doc__, "light.onnx", "runs/light", batch=10, has_teacher=True))
