"""MOTChallenge text. Its frames count from 1."""

from pathlib import Path

from pipeline.config import Config
from pipeline.store.run import Run


def write(run: Run, config: Config, folder: Path) -> None:
    with (folder / "tracks.txt").open("w", newline="\n") as file:
        for result in run.frames():
            for person in result.people:
                if person.box:
                    cells = result.frame + 1, person.track_id, *person.box, -1 if person.score is None else person.score
                    file.write(",".join(map(str, cells)) + ",-1,-1,-1\n")
