"""Chooses and opens a run's folder, so that neither another source's results nor the run's own input is lost."""

import contextlib
import hashlib
import os
from collections.abc import Iterator
from pathlib import Path

from common.errors import InputError, OutputError
from pipeline.config import Config
from pipeline.options.addresses import is_live
from pipeline.options.output import default_out
from pipeline.store.folder import WORK, RunFolder, exclusive, origins_in
from pipeline.store.provenance import input_paths, is_same_origin, origin_of


def choose_out(config: Config) -> Path:
    """Where `outputs/half1` holds another source's results, `b/half1.mp4` goes to `outputs/half1-b`."""
    usual = default_out(config)
    if config.out or config.run or config.archive or is_live(config):
        return usual
    try:
        origin = origin_of(config)
    except InputError:  # the job says what is wrong with the input
        return usual
    mark = hashlib.sha256(os.fsencode(repr(origin))).hexdigest()[:6]
    parent = Path(origin["path"]).parent.name
    endings = ["", *([f"-{parent}"] if parent not in ("", usual.parent.name) else []), f"-{mark}"]
    places = [usual.with_name(usual.name + ending) for ending in endings]
    held = {place: [is_same_origin(origin, other) for other in origins_in(place)] for place in places}
    free = [place for place, same in held.items() if all(same)]
    return next((place for place in free if held[place]), free[0] if free else places[-1])


@contextlib.contextmanager
def claimed(config: Config, out: Path, wait_s: float = 0) -> Iterator[RunFolder]:
    """`out`, locked for this run. Only `out=` together with `force=true` gives up another source's results."""
    origin = origin_of(config)
    with exclusive(out, wait_s):
        folder = RunFolder(out, origin)
        _refuse_own_input(config, folder)
        other = next((other for other in origins_in(out) if not is_same_origin(origin, other)), None)
        if other and not (config.force and config.out):
            advice = ", or add force=true to replace them" if config.out else ""
            raise OutputError(
                f"{out} holds the results of {other['kind']}={other['path']}: choose another out={advice}."
            )
        yield folder


def _refuse_own_input(config: Config, folder: RunFolder) -> None:
    """A run replaces or removes the earlier one's files, so it must not be made from them."""
    root, listed = folder.path.resolve(), folder.finished["files"] if folder.finished else ()
    named = [Path(path) for path in (config.calibration.path, config.match.sheet) if path]
    if config.video == "demo":  # it writes the same truth again
        named = [path for path in named if not path.name.startswith("truth_")]
    for path in (*input_paths(config), *named):
        real = path.resolve()
        is_listed = real != root and any((root / name).is_relative_to(real) for name in listed)
        if real.is_relative_to(root / WORK) or (is_listed and real.is_relative_to(root)):
            raise OutputError(
                f"{path} belongs to the run in {folder.path}, which this would replace: choose another out=."
            )
