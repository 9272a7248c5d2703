"""MOTChallenge text. Its frames count from 1."""

from pathlib import Path

from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.present.exports.shared.halves import only_play
from pipeline.present.exports.shared.writing import write_lines
from pipeline.results import FrameResult
from pipeline.store.run import Run

UNKNOWN = -1


def _lines(result: FrameResult) -> str:
    boxed = ((one.track_id, *one.box, UNKNOWN if one.score is None else one.score) for one in result.people if one.box)
    return "".join(",".join(map(str, (result.frame + 1, *cells, *[UNKNOWN] * 3))) + "\n" for cells in boxed)


def write(run: Run, config: Config, folder: Path, errors: FrameErrors) -> None:
    write_lines(folder / "tracks.txt", errors.each("export=mot", _lines, only_play(run.frames())))
