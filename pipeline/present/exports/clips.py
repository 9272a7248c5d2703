"""A short video around each chosen event, a 3D replay of goals and shots, and all of them as one reel."""

from pathlib import Path

from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.present.clips.choice import Choice
from pipeline.present.clips.footage import Footage
from pipeline.present.clips.reel import write_reel
from pipeline.present.clips.replay import Replays
from pipeline.store.run import Run

REEL = "reel.mp4"
FILTERS = ("players", "teams", "outcomes", "periods")


def write(run: Run, config: Config, folder: Path, errors: FrameErrors) -> list[str]:
    options, footage, replays = config.clips, Footage(run, config, errors), Replays(run)
    choice, titles = Choice(run, config.match, options), {}
    if not choice.clips:
        narrowed = " and ".join(["events", *(f"clips.{name}" for name in FILTERS if getattr(options, name))])
        return [f"There is no {' or '.join(options.events)} to clip: choose others with clips.{narrowed}."]
    warnings = choice.warnings
    for clip in choice.clips:
        warnings += footage.cut(clip, target := folder / f"{clip.name}.mp4")
        titles[target] = clip.title
        if options.replay_3d and clip.event.type in ("goal", "shot"):
            if replays.write(clip.event, target := folder / f"{clip.name}_3d.mp4"):
                titles[target] = clip.title
            else:
                warnings.append(f"{clip.name} has no 3D replay, since its ball was not followed.")
    if options.reel:
        write_reel(titles, folder / REEL)
    return warnings
