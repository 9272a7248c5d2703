"""run=: adds exports to a finished run."""

from dataclasses import replace
from pathlib import Path

from common.errors import ConfigError, InputError
from pipeline.config import EXPORTS, Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.diagnostics.progress import Reporter
from pipeline.present.exports import check_exports, write_exports
from pipeline.store.folder import RunFolder, exclusive, is_run_folder
from pipeline.store.run import Run


def run(config: Config, out: Path, reporter: Reporter) -> None:
    if is_run_folder(out):
        with exclusive(out):
            RunFolder(out)  # completes a run that stopped while moving its result in
    finished = Run(out)
    if not config.export or config.out:
        raise ConfigError(
            f"run= adds exports inside that folder: give export= one or more of {', '.join(EXPORTS)}, and no out=."
        )
    if not finished.has("ball") and config.export != ["parquet"]:
        raise InputError(f"{out} is a {finished.record['source']['kind']} run, which exports to parquet alone.")
    check_exports(config)
    with exclusive(out):
        folder = RunFolder(out)
        folder.begin_amendment()
        errors, match = FrameErrors(reporter.warn), replace(finished.match, **config.given_below("match"))
        for warning in write_exports(finished, replace(config, match=match), folder.staged, errors):
            reporter.warn(warning)
        errors.require_rare(finished.record["counts"]["frames"])
        folder.publish(finished.record, keep_others=True)
    reporter.say(f"Exports are in {out / 'exports'}")
