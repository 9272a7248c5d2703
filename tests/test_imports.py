"""No modules import each other in a circle, not even inside a function or only for type checking."""

import ast
from graphlib import CycleError, TopologicalSorter

import pytest

from tests.support import PROJECT


def import_graph(root, packages):
    """Each module's name, with those of the modules that it imports."""
    files = [path for package in packages for path in (root / package).rglob("*.py")]
    modules = {".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): path for path in files}

    def imported(path):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                yield from (name if name in modules else node.module for name in names)

    return {module: set(imported(path)) & set(modules) for module, path in modules.items()}


def test_no_imports_form_a_circle():
    packages = [path.parent.name for path in PROJECT.glob("*/__init__.py") if path.parent.name != "tests"]
    graph = import_graph(PROJECT, packages)
    assert "pipeline.jobs.pool" in graph["pipeline.jobs.archive"]
    TopologicalSorter(graph).prepare()  # its CycleError lists the circle


def test_a_circle_through_a_late_import_is_found(tmp_path):
    (tmp_path / "jobs").mkdir()
    (tmp_path / "jobs/video.py").write_text("from jobs.pool import run")
    (tmp_path / "jobs/pool.py").write_text("def run():\n    from jobs import video")
    with pytest.raises(CycleError):
        TopologicalSorter(import_graph(tmp_path, ["jobs"])).prepare()
