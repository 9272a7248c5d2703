"""Runs ONNX networks on the best back end at hand, with the back ends' telemetry switched off."""

import hashlib
import importlib.util
import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

import numpy as np

from common.arrays import Array
from common.errors import InputError, MissingExtraError
from common.options import require_between, require_one_of

# (batch, height, width, 3) uint8 BGR in; the network's outputs out.
Network = Callable[[Array], list[Array]]
SMALL_INPUT = 192 * 192 * 3
SHAPES_CACHED = 600  # OpenVINO keeps kernels for each input shape; unbounded, that grows with a video's length


@dataclass
class RuntimeConfig:
    backend: str = "auto"  # ONNX Runtime when it has a GPU, else OpenVINO; or "openvino", "onnxruntime"
    precision: str = "auto"  # bf16 or f16 where the processor has it; or "f32"
    threads: int = 0  # 0 is every core

    def __post_init__(self) -> None:
        require_one_of("runtime.backend", self.backend, ("auto", "openvino", "onnxruntime"))
        require_one_of("runtime.precision", self.precision, ("auto", "f32"))
        require_between("runtime.threads", self.threads, 0, 1024)


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def load_network(path: Path, config: RuntimeConfig, with_crops: bool = False) -> Network:
    """`with_crops` says that small and large inputs will take turns."""
    if not path.is_file():
        raise InputError(f"There is no model at {path}: check the weights option.")
    use_onnxruntime = config.backend == "onnxruntime" or (config.backend == "auto" and _onnxruntime_has_gpu())
    try:
        return _onnxruntime_network(path, config) if use_onnxruntime else _openvino_network(path, config, with_crops)
    except MissingExtraError:
        raise
    except Exception as error:  # each back end has its own exception types
        raise InputError(f"{path} does not load as an ONNX model: export it again ({error}).") from error


def _import_onnxruntime() -> ModuleType:
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    try:
        module = importlib.import_module("onnxruntime")
    except ImportError as error:
        raise MissingExtraError("runtime.backend=onnxruntime", "onnxruntime") from error
    module.disable_telemetry_events()
    return module


def _onnxruntime_has_gpu() -> bool:
    if importlib.util.find_spec("onnxruntime") is None:
        return False
    return "CUDAExecutionProvider" in _import_onnxruntime().get_available_providers()


def _onnxruntime_network(path: Path, config: RuntimeConfig) -> Network:
    onnxruntime = _import_onnxruntime()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = config.threads, 3
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    available = onnxruntime.get_available_providers()
    providers = [name for name in ("CUDAExecutionProvider", "CPUExecutionProvider") if name in available]
    session = onnxruntime.InferenceSession(path.read_bytes(), options, providers=providers)
    return lambda images: session.run(None, {"image": images.transpose(0, 3, 1, 2).astype(np.float32)})


def _openvino_network(path: Path, config: RuntimeConfig, with_crops: bool) -> Network:
    # When its telemetry package cannot be imported, OpenVINO uses a silent stand-in and writes no consent file.
    sys.modules.setdefault("openvino_telemetry", None)  # type: ignore[arg-type]
    import openvino
    from openvino.preprocess import PrePostProcessor

    core = openvino.Core()
    steps = PrePostProcessor(core.read_model(path))
    steps.input().tensor().set_element_type(openvino.Type.u8).set_layout(openvino.Layout("NHWC"))
    steps.input().model().set_layout(openvino.Layout("NCHW"))
    device = "GPU" if "GPU" in core.available_devices else "CPU"
    settings: dict[str, object] = {"PERFORMANCE_HINT": "LATENCY"}
    if device == "CPU":
        settings |= {"INFERENCE_NUM_THREADS": config.threads, "ENABLE_CPU_PINNING": False}
        settings["CPU_RUNTIME_CACHE_CAPACITY"] = SHAPES_CACHED
    if config.precision == "f32":
        settings["INFERENCE_PRECISION_HINT"] = "f32"
    model = steps.build()
    # Changing the input's shape between calls is slow, so small inputs get their own copy. Both compile while the
    # caller starts up.
    compiler = ThreadPoolExecutor(1)
    small = settings | ({"INFERENCE_NUM_THREADS": 1} if device == "CPU" else {})  # too little work to share
    requests = [
        compiler.submit(lambda chosen: core.compile_model(model, device, chosen).create_infer_request(), chosen)
        for chosen in (settings, small)[: 1 + with_crops]
    ]
    compiler.shutdown(wait=False)

    def run(images: Array) -> list[Array]:
        request = requests[with_crops and images.size <= SMALL_INPUT].result()
        return list(request.infer([np.ascontiguousarray(images)], share_inputs=True).to_tuple())

    return run
