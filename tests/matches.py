"""A generated match's run folder, for tests that need halves, cuts, names and every type of event."""

import shutil

import pytest

from benchmarks.long.tables import write_long_run
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.present.report.page import write_report
from pipeline.store.folder import RunFolder
from pipeline.store.run import Run
from tests.support import run


def with_page(folder):
    amended = RunFolder(folder)
    amended.begin_amendment()
    write_report(Run(folder), amended.staged / "report.html", FrameErrors(pytest.fail))
    amended.publish(amended.finished, keep_others=True)
    return folder


def generated(base, minutes=3):
    """Shared between tests: copy it before a change."""
    folder = base / f"generated_{minutes}"
    return folder if folder.exists() else with_page(write_long_run(folder, minutes))


def copy_of_generated(tmp_path_factory, minutes=3):
    return shutil.copytree(generated(tmp_path_factory.getbasetemp(), minutes), tmp_path_factory.mktemp("match") / "run")


def correct(folder, *corrections, options=()):
    """Apply these entries of a corrections file, and open the result."""
    file = folder.parent / "corrections.yaml"
    file.write_text("corrections:\n" + "".join(f"  - {{{entry}}}\n" for entry in corrections), "utf-8")
    run(f"run={folder}", f"corrections={file}", *options)
    return Run(folder)
