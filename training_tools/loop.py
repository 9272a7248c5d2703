"""A resumable training loop. Its learning rate follows wall-clock time, so that a run fits a time budget on a CPU."""

import argparse
import copy
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
import torch
from mmengine.model import ExponentialMovingAverage

from common.errors import InputError
from training_tools.weights import load_weights

SAVE_EVERY_S = 180
WARM_UP = 0.02
DECAY_FROM = 0.35
MUON_LIMIT = 300_000  # weights in a kernel; on a CPU, Muon's orthogonalisation of a larger one is too slow
Network = TypeVar("Network", bound=torch.nn.Module)


def add_training_options(parser: argparse.ArgumentParser, shipped: Path, out: str) -> None:
    parser.add_argument("--out", type=Path, default=Path(out), help="folder for the checkpoint and the ONNX file")
    parser.add_argument("--init", default=str(shipped), help="weights to start from, or 'random' (default: shipped)")
    parser.add_argument("--resume", action="store_true", help="continue the run that was stopped in --out")
    parser.add_argument("--minutes", type=float, default=30, help="length of the whole run")
    parser.add_argument("--rate", type=float, default=1e-3, help="peak learning rate; 3e-3 suits random weights")
    parser.add_argument("--batch", type=int, default=10)
    parser.add_argument("--threads", type=int, default=torch.get_num_threads())
    parser.add_argument("--seed", type=int, default=0)


def initialised(build: Callable[[], Network], options: argparse.Namespace) -> tuple[Network, np.random.Generator]:
    """The network with its first weights, and the generator for its data. A resumed run draws other data."""
    torch.manual_seed(options.seed)
    network = build()
    if options.init != "random":
        load_weights(network, Path(options.init))
    return network, np.random.default_rng(options.seed + options.resume)


def device() -> torch.device:
    return torch.device("cuda" if torch.cuda.is_available() else "cpu")


def mixed_precision() -> torch.autocast:
    """bf16 where the hardware has it; emulated, it is slower than f32."""
    native = torch.cuda.is_bf16_supported() if torch.cuda.is_available() else torch.cpu._is_avx512_bf16_supported()
    return torch.autocast(device().type, torch.bfloat16, enabled=native)


class Optimiser:
    """Muon for dense convolution kernels, where it needs fewer images than AdamW; AdamW for the other parameters."""

    def __init__(self, network: torch.nn.Module) -> None:
        parameters = [p for p in network.parameters() if p.requires_grad]
        self.kernels = [p for p in parameters if p.ndim == 4 and min(p.shape[:2]) >= 12 and p.numel() < MUON_LIMIT]
        # Muon takes matrices only; these share their storage with the channels-last kernels.
        self.matrices = [torch.nn.Parameter(p.data.permute(0, 2, 3, 1).view(len(p), -1)) for p in self.kernels]
        rest = [p for p in parameters if not any(p is kernel for kernel in self.kernels)]
        self.parts: list[torch.optim.Optimizer] = [
            torch.optim.Muon(self.matrices, weight_decay=0.05, momentum=0.9, adjust_lr_fn="match_rms_adamw"),
            torch.optim.AdamW(rest, weight_decay=0, betas=(0.9, 0.99)),
        ]

    def step(self, rate: float) -> None:
        for kernel, matrix in zip(self.kernels, self.matrices, strict=True):
            matrix.grad = None if kernel.grad is None else kernel.grad.permute(0, 2, 3, 1).reshape(len(kernel), -1)
        for part in self.parts:
            part.param_groups[0]["lr"] = rate
            part.step()


def rate_share(progress: float) -> float:
    return max(min(progress / WARM_UP, 1, (1 - progress) / (1 - DECAY_FROM)), 0.01)


def train(
    network: torch.nn.Module,
    loss_of_batch: Callable[[float], torch.Tensor],
    export: Callable[[torch.nn.Module], None],
    options: argparse.Namespace,
) -> None:
    """Train for `options.minutes`. `loss_of_batch` gets the share of the run that is done."""
    torch.set_num_threads(options.threads)
    network.to(device(), memory_format=torch.channels_last).train()  # type: ignore[call-overload]
    optimiser = Optimiser(network)
    average = ExponentialMovingAverage(network, momentum=0.04, interval=4, update_buffers=True)
    checkpoint = options.out / "checkpoint.pt"
    done_s, steps, losses = 0.0, 0, []
    if options.resume:
        if not checkpoint.is_file():
            raise InputError(f"There is no run to resume in {options.out}: drop --resume or correct --out.")
        state = torch.load(checkpoint, weights_only=True)
        network.load_state_dict(state["network"])
        average.load_state_dict(state["average"])
        for part, saved in zip(optimiser.parts, state["optimiser"], strict=True):
            part.load_state_dict(saved)
        done_s, steps = state["seconds"], state["steps"]
    elif checkpoint.exists():
        raise InputError(f"{options.out} already holds a run: add --resume or choose another --out.")
    options.out.mkdir(parents=True, exist_ok=True)
    started, saved_s, finished = time.monotonic() - done_s, done_s, False
    while not finished:
        progress = min(done_s / (options.minutes * 60), 1)
        loss = loss_of_batch(progress)
        network.zero_grad()
        loss.backward()
        if torch.nn.utils.clip_grad_norm_(network.parameters(), 10).isfinite():
            optimiser.step(options.rate * rate_share(progress))
            average.update_parameters(network)
        steps, done_s = steps + 1, time.monotonic() - started
        losses.append(loss.item())
        finished = done_s >= options.minutes * 60
        if finished or done_s - saved_s > SAVE_EVERY_S:
            state = {"network": network.state_dict(), "average": average.state_dict(), "seconds": done_s}
            state |= {"steps": steps, "optimiser": [part.state_dict() for part in optimiser.parts]}
            torch.save(state, checkpoint.with_suffix(".partial"))
            checkpoint.with_suffix(".partial").replace(checkpoint)
            export(copy.deepcopy(average.module).cpu())
            print(f"{done_s / 60:5.1f} min  step {steps}  loss {sum(losses) / len(losses):.3f}", flush=True)
            saved_s, losses = done_s, []
