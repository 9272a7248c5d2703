"""Exports and loads weights. An ONNX file keeps torch's tensor names, so that training can also start from it."""

import io
import warnings
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper
from safetensors.torch import load_file

from common.errors import InputError


def export_onnx(
    network: torch.nn.Module, path: Path, outputs: list[str], channels: int = 3, size: tuple[int, int] = (128, 160)
) -> None:
    """Write a network that takes `image`, (batch, channels, height, width) from 0 to 255; its kernels in f16."""
    buffer = io.BytesIO()
    axes = {name: {0: "batch", 2: f"{name}_height", 3: f"{name}_width"} for name in ["image", *outputs]}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the tracing exporter is deprecated, but it alone keeps the names
        torch.onnx.export(
            network.eval(),
            (torch.zeros(1, channels, *size),),
            buffer,  # type: ignore[arg-type]
            input_names=["image"],
            output_names=outputs,
            dynamic_axes=axes,
            do_constant_folding=False,
            opset_version=17,
            dynamo=False,
        )
    model = onnx.load_from_string(buffer.getvalue())
    for tensor in model.graph.initializer:
        if len(tensor.dims) == 4 and np.prod(tensor.dims) > 1000:
            name = tensor.name
            tensor.CopyFrom(numpy_helper.from_array(numpy_helper.to_array(tensor).astype(np.float16), f"{name}.half"))
            model.graph.node.insert(0, helper.make_node("Cast", [tensor.name], [name], to=onnx.TensorProto.FLOAT))
    for node in model.graph.node:
        node.doc_string = ""  # holds stack traces with the trainer's paths
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".partial")
    partial.write_bytes(model.SerializeToString())
    partial.replace(path)


def read_tensors(path: Path) -> dict[str, torch.Tensor]:
    """The tensors of an .onnx, .safetensors or .pth file. No pickled code is run."""
    if not path.is_file():
        raise InputError(f"There is no checkpoint at {path}: check the path.")
    if path.suffix == ".safetensors":
        return load_file(path)
    if path.suffix != ".onnx":
        return _read_torch_file(path)
    graph = onnx.load(path).graph
    tensors = {t.name.removesuffix(".half"): torch.tensor(numpy_helper.to_array(t)).float() for t in graph.initializer}
    for node in graph.node:  # the exporter stores equal tensors once
        if node.op_type == "Identity" and node.input[0] in tensors:
            tensors[node.output[0]] = tensors[node.input[0]]
    return tensors


class _Ignored:
    """Stands in for the log buffers and arrays that mmengine pickles beside the weights."""

    def __init__(self, *arguments: object) -> None:
        pass

    def __setstate__(self, state: object) -> None:
        pass


def _read_torch_file(path: Path) -> dict[str, torch.Tensor]:
    try:
        foreign = torch.serialization.get_unsafe_globals_in_checkpoint(path)
        with torch.serialization.safe_globals([(_Ignored, name) for name in foreign]):
            content = torch.load(path, map_location="cpu", weights_only=True)
        return dict(content.get("state_dict", content))
    except Exception as error:
        raise InputError(
            f"{path} cannot be read as plain tensors: save its state_dict alone, or as .safetensors."
        ) from error


def load_weights(network: torch.nn.Module, path: Path, prefix: str = "") -> None:
    """Fill `network` from a checkpoint whose names may start with `prefix`."""
    tensors = {name.removeprefix(prefix): value for name, value in read_tensors(path).items()}
    wanted = dict(network.named_parameters()) | dict(network.named_buffers())  # shared kernels count once
    for name, target in wanted.items():
        aliases = [n for n, p in network.named_parameters(remove_duplicate=False) if p is target] or [name]
        value = next((tensors[alias] for alias in aliases if alias in tensors), None)
        if value is None and name.endswith("num_batches_tracked"):
            continue
        if value is None or value.shape != target.shape:
            raise InputError(f"{path} does not fit this network at {name}: use the config it was trained with.")
        target.data.copy_(value)
