"""python -m detector.train: train or fine-tune the detector and export it to ONNX."""

from common.commands import run_command
from common.errors import MissingExtraError
from detector.train.command import parse_command


def main() -> None:
    items, options = parse_command("python -m detector.train", __doc__, "rtmdet_t.onnx", "runs/detector", batch=6)
    try:
        from detector.train.fit import fit
    except ImportError as error:
        raise MissingExtraError("Training", "train") from error
    fit(items, options)


if __name__ == "__main__":
    run_command(main)
