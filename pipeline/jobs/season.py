"""season=: adds up the finished runs below a folder."""

from pathlib import Path

from common.errors import ConfigError, InputError
from pipeline.config import Config
from pipeline.diagnostics.progress import Reporter
from pipeline.present.season import PAGE, write_season
from pipeline.present.season.totals import Season, find_runs
from pipeline.store.folder import exclusive, is_run_folder

NAMED_IN_AN_ERROR = 5  # runs; an error is one line


def run(config: Config, out: Path, reporter: Reporter) -> None:
    root = Path(config.input.location)
    if not root.is_dir():
        raise InputError(f"There is no folder at {root}: give season= the folder that holds the runs.")
    if is_run_folder(out):
        raise ConfigError(f"{out} is a run, with a players.csv of its own: give the folder above it, or another out=.")
    if not (folders := list(find_runs(root))):
        raise InputError(f"There is no run below {root}: make some with video= or archive= first.")
    season = Season(reporter.track(folders, "Runs", len(folders), unit=""))
    if not season.matches:
        causes = [f"{folder}: {why}" for folder, why in season.left_out.items()][:NAMED_IN_AN_ERROR]
        raise InputError(f"None of the {len(folders)} runs below {root} can be counted. {' '.join(causes)}")
    with exclusive(out):
        publish_season(season, root.resolve().name, out, reporter)


def publish_season(season: Season, name: str, out: Path, reporter: Reporter) -> None:
    write_season(season, name, out)
    for why in dict.fromkeys(season.left_out.values()):
        folders = ", ".join(str(folder) for folder, cause in season.left_out.items() if cause == why)
        reporter.warn(f"Not counted in the season: {folders}. {why}")
    for match in season.matches:
        if match.players.empty:
            reporter.warn(f"{match.folder} counts for its teams alone, since no player has a name or a number.")
    reporter.say(f"Runs in the season: {len(season.matches)}. Open {out / PAGE}")
