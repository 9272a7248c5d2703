"""Chooses and opens a run's folder, so that neither another source's results nor the run's own input is lost."""

import contextlib
import hashlib
import os
from collections.abc import Iterator
from pathlib import Path

from common.errors import OutputError, PipelineError
from pipeline.config import Config
from pipeline.options.addresses import is_live
from pipeline.options.output import default_out
from pipeline.options.sidecars import with_sidecar
from pipeline.store.folder import WORK, Record, RunFolder, exclusive, saved_origin
from pipeline.store.provenance import input_paths, is_same_content, is_same_extent, is_same_place, origin_of


def choose_out(config: Config) -> Path:
    usual = default_out(config)
    is_settled = config.out or config.run or config.archive or config.season or is_live(config)
    return usual if is_settled else folder_for(config, usual)


def folder_for(config: Config, usual: Path) -> Path:
    """`usual`, or a folder beside it if that holds another source's results. The same source finds its folder again.

    Beside `outputs/match`, `start=4` gets `match-4s-end`, `b/match.mp4` gets `match-b`, and all else ends in a hash.
    """
    try:
        is_file = config.video and config.video != "demo"
        origin = origin_of(with_sidecar(config, Path(config.input.location)) if is_file else config)
    except PipelineError:  # the job says what is wrong with the input
        return usual
    (start_s, end_s), parent = origin["extent_s"], Path(origin["path"]).parent.name
    by_extent = f"-{start_s:g}s-{'end' if end_s is None else f'{end_s:g}s'}"
    by_parent = f"-{parent}" if parent not in ("", usual.parent.name) else ""
    by_hash = "-" + hashlib.sha256(os.fsencode(repr(origin))).hexdigest()[:6]
    for ending in ("", by_extent, by_parent, by_hash):
        place = usual.with_name(usual.name + ending)
        if any(saved_origin(place, is_finished) for is_finished in (True, False)) and not _other_source(place, origin):
            return place
    if (other := _other_source(usual, origin)) is None:
        return usual
    telling = by_extent if is_same_content(origin, other) else "" if is_same_place(origin, other) else by_parent
    place = usual.with_name(usual.name + telling)
    return usual.with_name(usual.name + by_hash) if _other_source(place, origin) else place


def _other_source(folder: Path, origin: Record) -> Record | None:
    """The source whose work in `folder` a run of `origin` would destroy, if there is one."""
    finished, unfinished = saved_origin(folder, is_finished=True), saved_origin(folder, is_finished=False)
    if finished and not _is_same_source(origin, finished):
        return finished
    # An unfinished run of a file that has since been replaced may be discarded: it could not be resumed anyway.
    is_replaced = unfinished and is_same_place(origin, unfinished) and not is_same_content(origin, unfinished)
    return None if not unfinished or is_replaced or _is_same_source(origin, unfinished) else unfinished


def _is_same_source(first: Record, second: Record) -> bool:
    return is_same_content(first, second) and is_same_extent(first, second)


@contextlib.contextmanager
def claimed(config: Config, out: Path, wait_s: float = 0) -> Iterator[RunFolder]:
    """`out`, locked for this run. Only `out=` together with `force=true` gives up another source's results."""
    origin = origin_of(config)
    with exclusive(out, wait_s):
        folder = RunFolder(out, origin)
        _refuse_own_input(config, folder)
        other = _other_source(out, origin)
        if other and not (config.force and config.out):
            advice = ", or add force=true to replace them" if config.out else ""
            raise OutputError(f"{out} holds the results of {_described(other, origin)}: choose another out={advice}.")
        folder.is_same_source = other is None or other != saved_origin(out, is_finished=True)
        yield folder


def _described(other: Record, origin: Record) -> str:
    """Names the `other` source for a message, with what distinguishes it from `origin`."""
    name = f"{other['kind']}={other['path']}"
    if not is_same_content(origin, other):
        return f"{name}, whose content was different then" if is_same_place(origin, other) else name
    start_s, end_s = other["extent_s"]
    if other["extent_s"] == origin["extent_s"]:
        return f"{name} with other starts or ends in its sidecars"
    return f"{name} from {start_s:g} s to {'its end' if end_s is None else f'{end_s:g} s'}"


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
