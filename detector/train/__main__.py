"""python -m detector.train: train or fine-tune the detector and export it to ONNX."""

from common.commands import run_command
from detector.train.command import run_trainer

if __name__ == "__main__":
    run_command(lambda: run_trainer(__package__, __doc__, "rtmdet_t.onnx", "runs/detector", batch=6))
