import av
import cv2
import numpy as np
import pytest

from calibration.solving.markings import SHIPPED_WEIGHTS
from common import limits, runtime
from common.commands import run_command
from common.errors import PipelineError
from pipeline import api
from pipeline.diagnostics.frame_errors import is_skippable


def raiser(error):
    def fail(*_):
        raise error

    return fail


LACKS = {
    "Python": raiser(MemoryError()),
    "NumPy": lambda: np.empty(1 << 60, np.uint8),
    "OpenCV": raiser(cv2.error("(-4:Insufficient memory) Failed to allocate 1200000000 bytes")),
    "FFmpeg": raiser(av.error.MemoryError(12, "Cannot allocate memory")),
    "an import": raiser(ImportError("libopenvino.so: failed to map segment from shared object")),
    "a thread": raiser(RuntimeError("can't start new thread")),
    "a model": lambda: runtime.load_network(SHIPPED_WEIGHTS, runtime.RuntimeConfig()),
}


@pytest.mark.parametrize("name", LACKS)
def test_too_little_memory_is_called_that_and_costs_no_frame(name, monkeypatch):
    monkeypatch.delenv("FOOTBALL_STRICT")
    monkeypatch.setattr(runtime, "_openvino_network", raiser(RuntimeError("Exception from core.cpp: std::bad_alloc")))
    with pytest.raises(SystemExit, match="^error: There is not enough memory") as ended:
        run_command(LACKS[name])
    assert not is_skippable(ended.value.__context__)


def test_a_container_that_is_too_small_is_named_before_any_work(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "usable_memory", lambda: 256 << 20)
    with pytest.raises(PipelineError, match="not enough memory: 256 MB"):
        api.process("demo", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
