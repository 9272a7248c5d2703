"""Runs ONNX networks with OpenVINO or ONNX Runtime, with the back ends' telemetry switched off."""

import contextlib
import hashlib
import importlib.util
import logging
import os
import re
import sys
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from filelock import FileLock

from common.arrays import Array
from common.cache import cache_folder
from common.errors import ConfigError, InputError, is_out_of_memory, needing_extra
from common.options import Options, bounded, one_of

# (batch, height, width, 3) uint8 BGR in; the network's outputs out.
Network = Callable[[Array], list[Array]]
Shape = tuple[int, ...]
SHAPES_CACHED = 600  # OpenVINO keeps kernels for each input shape; unbounded, that grows with a video's length
CUDA = "CUDAExecutionProvider"
INSTRUCTION_LIMITS = ("ONEDNN_MAX_CPU_ISA", "DNNL_MAX_CPU_ISA")  # oneDNN's variables, in its order of precedence

_warn: ContextVar[Callable[[str], None]] = ContextVar("warn", default=logging.getLogger(__name__).warning)


@dataclass
class RuntimeConfig(Options):
    backend: str = one_of("auto", "openvino", "onnxruntime")  # auto is OpenVINO, or ONNX Runtime for a CUDA GPU
    precision: str = one_of("auto", "f32")  # auto is bf16 or f16 where the processor has it
    threads: int = bounded(0, (0, 1024))  # 0 is every core
    device: str = "auto"  # the CPU; or "gpu", or one of several, such as "gpu.1"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not re.fullmatch(r"auto|cpu|gpu(\.\d+)?", self.device.lower()):
            raise ConfigError(f"runtime.device={self.device} is not known: choose from auto, cpu, gpu, gpu.0, gpu.1.")
        self.device = self.device.lower()


class _Model(NamedTuple):
    path: Path
    first_output: bool
    few_shapes: bool
    usual_shapes: Collection[Shape] = ()


def visible_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextlib.contextmanager
def device_warnings(known: list[str] | None = None) -> Iterator[list[str]]:
    """Collects the warnings of the networks that are loaded inside it, even those that come later. Each is logged."""
    warnings, log = [] if known is None else known, _warn.get()

    def warn(text: str) -> None:
        if text not in warnings:
            warnings.append(text)
            log(text)

    token = _warn.set(warn)
    try:
        yield warnings
    finally:
        _warn.reset(token)


def load_network(
    path: Path,
    config: RuntimeConfig,
    first_output: bool = False,
    few_shapes: bool = False,
    usual_shapes: Collection[Shape] = (),
) -> Network:
    """Load an ONNX file. If a GPU was asked for and fails, the CPU takes over.

    With `first_output`, only the network's first output is computed. A network that is compiled for one input shape
    runs a small input in a third less time: that is done for each of `usual_shapes`, and with `few_shapes` for every
    shape that comes.
    """
    if not path.is_file():
        raise InputError(f"There is no model at {path}: check the weights option.")
    load, gpu = _back_end(_Model(path, first_output, few_shapes, usual_shapes), config)

    def on_cpu() -> Network:
        try:
            return load(None)
        except Exception as error:  # each back end has its own exception types
            raise _unusable(path, error) from error

    if gpu is not None:
        return _GpuNetwork(partial(load, gpu), on_cpu)
    if config.device.startswith("gpu"):
        _warn.get()(f"runtime.device={config.device} was not found, so the CPU was used: check the GPU's driver.")
    return on_cpu()


def _unusable(path: Path, error: Exception) -> Exception:
    if is_out_of_memory(error):
        return MemoryError(str(error))
    return InputError(f"{path} does not load as an ONNX model: export it again ({error}).")


def _back_end(model: _Model, config: RuntimeConfig) -> tuple[Callable[[int | None], Network], int | None]:
    """A function that loads the network on the GPU with a given index (None is the CPU), and the index to try."""
    wanted = int(config.device.partition(".")[2] or 0) if config.device.startswith("gpu") else None
    if config.backend == "onnxruntime":
        _import_onnxruntime()
    has_cuda = wanted is not None and config.backend != "openvino" and _onnxruntime_has_gpu()
    if has_cuda or config.backend == "onnxruntime":
        return partial(_onnxruntime_network, model, config), wanted if has_cuda else None
    listed = wanted is not None and wanted < _openvino_gpu_count()
    return partial(_openvino_network, model, config), wanted if listed else None


class _GpuNetwork:
    """A listed GPU may still fail to compile the network, or fail in the middle of a match. The CPU then takes over."""

    def __init__(self, on_gpu: Callable[[], Network], on_cpu: Callable[[], Network]) -> None:
        self._on_cpu, self._warn, self._gave_way = on_cpu, _warn.get(), False
        try:
            self._network = on_gpu()
        except Exception as error:
            self._give_way(error)

    def __call__(self, images: Array) -> list[Array]:
        if not self._gave_way:
            try:
                outputs = self._network(images)
                if not all(np.isfinite(output).all() for output in outputs):
                    raise FloatingPointError("its results are not numbers")
                return outputs
            except Exception as error:
                self._give_way(error)
        return self._network(images)

    def _give_way(self, error: Exception) -> None:
        self._network, self._gave_way = self._on_cpu(), True
        lines = str(error.__cause__ or error).strip().splitlines()  # OpenVINO ends with the cause, after its trace
        cause = lines[-1] if lines else type(error).__name__
        self._warn(f"The GPU failed ({cause}), so the CPU took over: check its driver, or set runtime.device=cpu.")


def _import_onnxruntime() -> ModuleType:
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    with needing_extra("runtime.backend=onnxruntime", "onnxruntime"):
        module = importlib.import_module("onnxruntime")
    module.disable_telemetry_events()
    return module


def _onnxruntime_has_gpu() -> bool:
    if importlib.util.find_spec("onnxruntime") is None:
        return False
    return CUDA in _import_onnxruntime().get_available_providers()


def _onnxruntime_network(model: _Model, config: RuntimeConfig, gpu: int | None) -> Network:
    onnxruntime = _import_onnxruntime()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = config.threads, 3
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    providers = [*([] if gpu is None else [(CUDA, {"device_id": gpu})]), "CPUExecutionProvider"]
    # Its own fall-back would print on standard output, which belongs to a live source's results.
    session = onnxruntime.InferenceSession(model.path.read_bytes(), options, providers=providers, enable_fallback=0)
    if gpu is not None and CUDA not in session.get_providers():
        raise RuntimeError("CUDA did not start")
    outputs = [session.get_outputs()[0].name] if model.first_output else None
    return lambda images: session.run(outputs, {"image": images.transpose(0, 3, 1, 2).astype(np.float32)})


def import_openvino() -> ModuleType:
    # When its telemetry package cannot be imported, OpenVINO uses a silent stand-in and writes no consent file.
    sys.modules.setdefault("openvino_telemetry", None)  # type: ignore[arg-type]
    return importlib.import_module("openvino")


def _openvino_gpu_count() -> int:
    """One is listed as GPU, and several as GPU.0, GPU.1 and so on."""
    return sum(name.startswith("GPU") for name in import_openvino().Core().available_devices)


def limited_precision() -> dict[str, object]:
    """OpenVINO's setting for a CPU that the user has limited to instructions without bf16, which it does not notice."""
    limit = next(filter(None, map(os.environ.get, INSTRUCTION_LIMITS)), "")
    lacks_bf16 = re.fullmatch(r"SSE41|AVX|AVX2(_VNNI(_2)?)?|AVX512_CORE(_VNNI)?", limit.upper())
    return {"INFERENCE_PRECISION_HINT": "f32"} if lacks_bf16 else {}


def _openvino_network(model: _Model, config: RuntimeConfig, gpu: int | None) -> Network:
    openvino = import_openvino()
    from openvino.preprocess import PrePostProcessor

    core, device = openvino.Core(), "CPU" if gpu is None else f"GPU.{gpu}" if gpu else "GPU"
    core.read_model(model.path)  # so that a bad file is refused at once
    settings: dict[str, object] = {"PERFORMANCE_HINT": "LATENCY"}
    if device == "CPU":
        settings |= {"INFERENCE_NUM_THREADS": config.threads, "ENABLE_CPU_PINNING": False} | limited_precision()
        settings["CPU_RUNTIME_CACHE_CAPACITY"] = SHAPES_CACHED
    if config.precision == "f32":
        settings["INFERENCE_PRECISION_HINT"] = "f32"

    # OpenVINO's cache tells networks and processors apart, but not these settings.
    folder = cache_folder("openvino", (openvino.get_version(), settings, [*map(os.environ.get, INSTRUCTION_LIMITS)]))

    def compiled(shape: Shape | None) -> Any:
        graph = core.read_model(model.path)
        if model.first_output:
            graph = openvino.Model(graph.get_results()[:1], graph.get_parameters())
        steps = PrePostProcessor(graph)
        steps.input().tensor().set_element_type(openvino.Type.u8).set_layout(openvino.Layout("NHWC"))
        steps.input().model().set_layout(openvino.Layout("NCHW"))
        if shape:  # in this order, and with a known shape, the pixels need not be rearranged
            steps.input().preprocess().convert_element_type(openvino.Type.f32).convert_layout(openvino.Layout("NCHW"))
        built = steps.build()
        if shape:
            built.reshape(list(shape))
        # It writes its cache files in place, so no other process may read one meanwhile.
        with FileLock(f"{folder}.lock") if folder else contextlib.nullcontext():
            return core.compile_model(built, device, settings | {"CACHE_DIR": str(folder or "")}).create_infer_request()

    if model.few_shapes:
        request_for: Callable[[Shape], Any] = cache(compiled)
    else:
        compiler = ThreadPoolExecutor(1)  # so that it compiles while the caller starts up
        shapes = dict.fromkeys([None, *(model.usual_shapes if device == "CPU" else ())])
        requests = {shape: compiler.submit(compiled, shape) for shape in shapes}
        compiler.shutdown(wait=False)

        def request_for(shape: Shape) -> Any:
            return requests.get(shape, requests[None]).result()

    def run(images: Array) -> list[Array]:
        try:
            ready = request_for(images.shape)
        except RuntimeError as error:
            raise _unusable(model.path, error) from error
        return list(ready.infer(np.ascontiguousarray(images), share_inputs=True).to_tuple())

    return run
