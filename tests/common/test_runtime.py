"""No GPU is at hand, so OpenVINO is made to list one. Whatever it does, the results are the CPU's."""

import importlib.util
import shutil
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from calibration.solving.markings import SHIPPED_WEIGHTS
from common.errors import ConfigError, InputError
from common.runtime import RuntimeConfig, device_warnings, limited_precision, load_network
from pipeline import api
from tests.support import ENVIRONMENT, ffmpeg, run

IMAGES = np.random.default_rng(0).integers(0, 256, (1, 64, 64, 3), np.uint8)


@pytest.fixture(scope="module")
def expected():
    return load_network(SHIPPED_WEIGHTS, RuntimeConfig("openvino", threads=1, device="cpu"))(IMAGES)[0]


@pytest.fixture
def gpu(expected, monkeypatch):
    """Its `fault` is None, "compile", "run" or "nan"; the last two strike from the second call on."""
    openvino, gpu = sys.modules["openvino"], SimpleNamespace(fault=None, listed=["GPU"], asked=[], calls=0)

    class Core(openvino.Core):
        available_devices = property(lambda _: ["CPU", *gpu.listed])

        def compile_model(self, model, device_name, config=None):
            if device_name == "CPU":
                return super().compile_model(model, device_name, config)
            gpu.asked.append(device_name)
            if gpu.fault == "compile":
                raise RuntimeError("Exception from src/inference/src/cpp/core.cpp:109:\n[GPU] clBuildProgram failed\n")
            on_cpu = {"INFERENCE_NUM_THREADS": 1} | limited_precision()
            request = super().compile_model(model, "CPU", on_cpu).create_infer_request()

            def infer(*inputs, **options):
                gpu.calls += 1
                if gpu.fault == "run" and gpu.calls > 1:
                    raise RuntimeError("CL_OUT_OF_RESOURCES")
                outputs = request.infer(*inputs, **options).to_tuple()
                spoilt = gpu.fault == "nan" and gpu.calls > 1
                return SimpleNamespace(to_tuple=lambda: [output * np.nan if spoilt else output for output in outputs])

            return SimpleNamespace(create_infer_request=lambda: SimpleNamespace(infer=infer))

    monkeypatch.setattr(openvino, "Core", Core)
    return gpu


def test_a_network_gives_the_same_when_compiled_anew_kept_or_cut_short(expected, tmp_path, monkeypatch):
    weights = shutil.copy(SHIPPED_WEIGHTS, tmp_path / "of_this_test.onnx")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))

    def kept_after_a_run():
        assert np.array_equal(
            load_network(weights, RuntimeConfig("openvino", threads=1, device="cpu"))(IMAGES)[0], expected
        )
        [kept] = tmp_path.glob("openvino-*/*.blob")
        return kept, kept.stat().st_mtime_ns

    kept, first = kept_after_a_run()
    assert kept_after_a_run()[1] == first
    kept.chmod(0o600)
    kept.write_bytes(kept.read_bytes()[:-900])
    assert kept_after_a_run()[1] != first


def warnings_of_three_calls(expected, backend="openvino", **options):
    with device_warnings() as warnings:
        network = load_network(SHIPPED_WEIGHTS, RuntimeConfig(backend, threads=1, **options))
    for _ in range(3):
        assert np.array_equal(network(IMAGES)[0], expected)
    return warnings


@pytest.mark.parametrize(
    ("fault", "cause", "calls"), [("compile", "clBuildProgram", 0), ("run", "CL_OUT_OF", 2), ("nan", "not numbers", 2)]
)
def test_a_failing_gpu_gives_way_to_the_cpu(gpu, expected, caplog, fault, cause, calls):
    gpu.fault = fault
    (warning,) = warnings_of_three_calls(expected, device="gpu")
    assert cause in warning and "runtime.device=cpu" in warning and "\n" not in warning
    assert gpu.calls == calls and caplog.messages == [warning]


@pytest.mark.parametrize(
    ("device", "listed", "asked"),
    [
        ("auto", [], []),
        ("auto", ["GPU"], []),
        ("CPU", ["GPU"], []),
        ("gpu", ["GPU.0", "GPU.1"], ["GPU"]),
        ("gpu.1", ["GPU.0", "GPU.1"], ["GPU.1"]),
    ],
)
def test_the_option_chooses_the_device(gpu, expected, device, listed, asked):
    gpu.listed = listed
    assert warnings_of_three_calls(expected, device=device) == []
    assert gpu.asked == asked and gpu.calls == 3 * len(asked)


def test_a_gpu_that_is_asked_for_and_absent(gpu, expected):
    (warning,) = warnings_of_three_calls(expected, device="gpu.1")
    assert "gpu.1 was not found" in warning and not gpu.asked
    with pytest.raises(ConfigError, match="choose from auto, cpu, gpu"):
        RuntimeConfig(device="tpu")


@pytest.mark.skipif(importlib.util.find_spec("onnxruntime") is None, reason="needs the onnxruntime extra")
@pytest.mark.filterwarnings("ignore:Specified provider")
def test_cuda_that_is_listed_and_does_not_start(monkeypatch, capfd):
    expected = load_network(SHIPPED_WEIGHTS, RuntimeConfig("onnxruntime", threads=1, device="cpu"))(IMAGES)[0]
    providers = ["CUDAExecutionProvider", "CPUExecutionProvider"]
    monkeypatch.setattr(sys.modules["onnxruntime"], "get_available_providers", lambda: providers)
    (warning,) = warnings_of_three_calls(expected, "auto", device="gpu")
    assert "The GPU failed" in warning and not capfd.readouterr().out


def test_a_broken_model_is_not_blamed_on_the_gpu(gpu, tmp_path, caplog):
    (tmp_path / "model.onnx").write_text("not a model")
    with pytest.raises(InputError, match="does not load as an ONNX model"):
        load_network(tmp_path / "model.onnx", RuntimeConfig("openvino", device="gpu"))
    assert not caplog.messages


@pytest.mark.slow
def test_a_run_outlives_its_gpu_and_records_that_once(gpu, short_clip, tmp_path):
    gpu.fault = "run"
    run(
        f"video={short_clip}",
        "runtime.backend=openvino",
        "runtime.device=gpu",
        "overlay=false",
        f"out={tmp_path / 'a'}",
    )
    record = api.open_run(tmp_path / "a").record
    assert record["counts"]["with_camera"] == 8 and sum("The GPU failed" in text for text in record["warnings"]) == 1
    assert "The GPU failed" in (tmp_path / "a/report.html").read_text()


@pytest.mark.slow
def test_stills_record_it_too(gpu, short_clip, tmp_path):
    gpu.fault = "compile"
    ffmpeg("-i", short_clip, "-frames:v", 1, tmp_path / "still.png")
    run(f"stills={tmp_path / 'still.png'}", "runtime.backend=openvino", "runtime.device=gpu", f"out={tmp_path / 'a'}")
    assert sum("The GPU failed" in text for text in api.open_run(tmp_path / "a").warnings) == 1


def test_a_usual_shape_gives_what_any_other_does():
    runtime = RuntimeConfig("openvino", "f32", threads=1, device="cpu")
    plain, tuned = (load_network(SHIPPED_WEIGHTS, runtime, usual_shapes=shapes) for shapes in ([], [IMAGES.shape]))
    for images in (IMAGES, IMAGES[:, :32]):
        assert np.allclose(tuned(images)[0], plain(images)[0], atol=1e-3)


def test_a_processor_limited_to_avx2_works_in_f32(tmp_path):
    program = (
        "import numpy as np; from calibration.solving.markings import SHIPPED_WEIGHTS; from common import runtime\n"
        "network = runtime.load_network(SHIPPED_WEIGHTS, runtime.RuntimeConfig('openvino', threads=1, device='cpu'))\n"
        "np.save('out.npy', network(np.load('in.npy'))[0])"
    )
    np.save(tmp_path / "in.npy", IMAGES)
    limited = ENVIRONMENT | {"ONEDNN_MAX_CPU_ISA": "AVX2"}
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, env=limited, check=True)
    in_f32 = load_network(SHIPPED_WEIGHTS, RuntimeConfig("openvino", "f32", threads=1, device="cpu"))(IMAGES)[0]
    assert np.allclose(np.load(tmp_path / "out.npy"), in_f32, atol=1e-3)
