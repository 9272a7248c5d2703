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
    lines = ""
    for person in result.people:
        if person.box:
            score = UNKNOWN if person.score is None else person.score
            x = y = z = UNKNOWN
            lines += ",".join(map(str, (result.frame + 1, person.track_id, *person.box, score, x, y, z))) + "\n"
    return lines


def write(run: Run, config: Config, folder: Path, errors: FrameErrors) -> None:
    write_lines(folder / "tracks.txt", errors.each("export=mot", _lines, only_play(run.frames())))
