import os
import subprocess
import sys
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[2]
SOURCES = {
    "constants.py": "GAIN = 2\nOFFSET = 1\n",
    "inner.py": """
from common.compiled import kernel
from constants import GAIN, OFFSET

@kernel
def scaled(x):
    return GAIN * x + OFFSET
""",
    "outer.py": """
from common.compiled import announcing, kernel
from inner import scaled

@kernel(fastmath=True)
def total():
    return scaled(10) + scaled(20)

compiled = []
with announcing(compiled.append):
    print(total(), *compiled[:1])
""",
}


@pytest.fixture
def program(tmp_path):
    for name, text in SOURCES.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "tmp").mkdir()
    return tmp_path


def output(folder):
    environment = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    environment |= {
        "PYTHONPATH": str(PROJECT),
        "PYTHONDONTWRITEBYTECODE": "1",
        "HOME": str(folder / "home"),
        "TMPDIR": str(folder / "tmp"),
    }
    done = subprocess.run([sys.executable, "outer.py"], cwd=folder, env=environment, capture_output=True, text=True)
    assert not done.stderr
    return done.stdout.split()


@pytest.mark.slow
def test_a_kernel_is_compiled_once_and_again_after_an_edit_to_anything_that_it_uses(program):
    assert output(program) == ["62", "__main__.total"]
    assert output(program) == ["62"]
    for name, old, new, result in [
        ("constants.py", "GAIN = 2", "GAIN = 3", "92"),
        ("constants.py", "OFFSET = 1", "OFFSET = 2", "94"),
        ("inner.py", "x + ", "x - ", "86"),
    ]:
        (program / name).write_text((program / name).read_text().replace(old, new))
        assert output(program) == [result, "__main__.total"]
    with (program / "constants.py").open("a") as constants:
        constants.write("UNUSED = 0\n")
    assert output(program) == ["86"]
    assert not list(program.glob("__pycache__/*.nb?")) and list(program.glob("home/**/*.nbi"))


@pytest.mark.slow
def test_without_a_writable_home_only_a_private_temporary_folder_is_used(program):
    (program / "home").touch()  # a file in the way stops root too, which permissions do not
    assert [output(program), output(program)] == [["62", "__main__.total"], ["62"]]
    (folder,) = (program / "tmp").iterdir()
    assert folder.stat().st_mode & 0o777 == 0o700
    folder.chmod(0o777)
    assert output(program) == ["62", "__main__.total"]
