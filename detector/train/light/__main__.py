"""python -m detector.train.light: teach the light detector from labelled images, and from what RTMDet sees in them."""

from common.commands import run_command
from common.errors import MissingExtraError
from detector.train.command import parse_command


def main() -> None:
    name = "python -m detector.train.light"
    items, options = parse_command(name, __doc__, "light.onnx", "runs/light", batch=10, has_teacher=True)
    try:
        from detector.train.light.fit import fit
    except ImportError as error:
        raise MissingExtraError("Training", "train") from error
    fit(items, options)


if __name__ == "__main__":
    run_command(main)
