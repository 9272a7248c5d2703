"""python -m detector.train.motion: train the network that finds a moving ball, on video made from labelled stills."""

from common.commands import run_command
from detector.train.command import parse_command


def main() -> None:
    items, options = parse_command("python -m detector.train.motion", __doc__, "motion.onnx", "runs/motion", batch=32)
    from detector.train.motion.fit import fit

    fit(items, options)


if __name__ == "__main__":
    run_command(main)
