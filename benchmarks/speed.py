"""python -m benchmarks.speed VIDEO GT.txt BALL_ID: speed and memory, from a labelled 1080p H.264 file.

It takes about a quarter of an hour, and needs the machine to itself and Linux or macOS.
"""

import argparse
import itertools
import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import av
import ffmpeg
import numpy as np

from benchmarks.mot import read_truth, run_figures
from benchmarks.support.tables import print_table
from common.runtime import RuntimeConfig, load_network
from detector.networks.backends import SHIPPED_WEIGHTS
from pipeline.config import LiveConfig
from pipeline.store.run import Run
from pipeline.video.encoder import ffmpeg_program, run_ffmpeg
from pipeline.video.reader import VideoFile

PARTS = ("presets", "6k", "length", "live")
SEASON_FRAMES = 380 * 90 * 60 * 25
PIPELINE = [sys.executable, "-m", "pipeline"]


def convert(video: Path, target: Path, loops: int = 0, **options: object) -> Path:
    if failure := run_ffmpeg(ffmpeg.input(str(video), stream_loop=loops).output(str(target), **options)):
        raise RuntimeError(failure)
    return target


def pipeline_command(video: Path, out: Path, *options: str) -> list[str]:
    return [*PIPELINE, f"video={video}", f"out={out}", "force=true", *options]


def timed(video: Path, out: Path, *options: str, checkout: Path | None = None) -> dict[str, float]:
    """The whole command, from the interpreter's start to its exit."""
    started = time.perf_counter()
    process = subprocess.Popen(pipeline_command(video, out, *options), stderr=subprocess.DEVNULL, cwd=checkout)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    if status:
        raise RuntimeError(f"The run with {options} failed.")
    record = Run(out).record
    frames, megabytes = record["counts"]["frames"], usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    stages = {f"{name} ms": 1000 * spent / frames for name, spent in record["seconds"].items() if name != "start"}
    core_s = usage.ru_utime + usage.ru_stime
    return {"seconds": seconds, "fps": frames / seconds, "core seconds": core_s, "peak MB": megabytes} | stages


def baseline_fps(video: Path) -> float:
    """RTMDet-t alone on whole frames, on the faster back end."""
    images = [frame.picture.view((1920, 1088))[None] for frame in itertools.islice(VideoFile(video).frames(), 16)]
    rates = []
    for backend in ("openvino", "onnxruntime"):
        network = load_network(SHIPPED_WEIGHTS, RuntimeConfig(backend))
        network(images[0])
        started = time.perf_counter()
        for image in images:
            network(image)
        rates.append(len(images) / (time.perf_counter() - started))
    return max(rates)


def decoding_fps(video: Path) -> float:
    with av.open(str(video)) as container:
        container.streams.video[0].codec_context.thread_type, started = "AUTO", time.perf_counter()
        return sum(1 for _ in container.decode(video=0)) / (time.perf_counter() - started)


def presets(options: argparse.Namespace, scratch: Path) -> None:
    truth, rows, stages = read_truth(options.truth, options.ball_id), {}, {}
    timed(options.video, scratch / "out", "end=1")  # fills the compiler's cache
    first = timed(options.video, scratch / "out", "end=0.01", "overlay=false")["seconds"]
    # In a process of its own: a child's peak memory starts from its parent's.
    program = f"from benchmarks.speed import *; print(baseline_fps(Path({str(options.video)!r})))"

    def baseline() -> float:
        return float(subprocess.check_output([sys.executable, "-c", program]))

    baselines = [baseline()]  # before and after each preset, because a shared machine's speed drifts
    for preset in ("accurate", "balanced", "fast"):
        stages[preset] = figures = timed(options.video, scratch / preset, f"preset={preset}", "overlay=false")
        baselines.append(baseline())
        rows[preset] = {"fps": figures["fps"], "× baseline": figures["fps"] / np.mean(baselines[-2:])} | run_figures(
            Run(scratch / preset), *truth
        )
    stages["balanced, overlay"] = timed(options.video, scratch / "out")
    print_table("Preset", {"baseline": {"fps": np.mean(baselines)}} | rows)
    print_table("Run", stages)
    sizes = {path.name: path.stat().st_size / 1e6 for path in (scratch / "out").iterdir()}
    costs = {"share that the overlay adds": stages["balanced, overlay"]["seconds"] / stages["balanced"]["seconds"] - 1}
    costs |= {
        "seconds for a one-frame run": first,
        "overlay MB": sizes.pop("overlay.mp4"),
        "other MB": sum(sizes.values()),
    }
    print_table("Costs", {"balanced": costs})
    folders = {"fast": "fast", "balanced": "balanced", "balanced, overlay": "out"}
    print_table("Season", {name: season(stages[name], Run(scratch / folder)) for name, folder in folders.items()})


def season(figures: dict[str, float], run: Run) -> dict[str, float]:
    times = SEASON_FRAMES / run.record["counts"]["frames"]
    size = sum(run.record["files"].values())
    return {"core-hours": times * figures["core seconds"] / 3600, "disk TB": times * size / 1e12}


def six_k(options: argparse.Namespace, scratch: Path) -> None:
    """The video enlarged, with grain so that it decodes as slowly as a camera's 230 Mbit/s."""
    grainy = {"vf": "scale=6144:3456,crop=6144:3240,noise=alls=7:allf=t", "video_bitrate": "230M", "bufsize": "60M"}
    part = convert(options.video, scratch / "part.mp4", t=3, preset="superfast", maxrate="230M", **grainy)
    video = convert(part, scratch / "6k.mp4", 3, c="copy")
    precision = f"runtime.precision={options.precision}"
    figures, decoding = timed(video, scratch / "out", precision, "overlay=false"), decoding_fps(video)
    row = {"Mbit/s": video.stat().st_size * 8e-6 / 12, "decoding fps": decoding, "fps": figures["fps"]}
    row |= {"× decoding": figures["fps"] / decoding, "peak MB": figures["peak MB"]}
    with_overlay = {"peak MB": timed(part, scratch / "out", precision)["peak MB"]}
    print_table("6144×3240", {"balanced": row, "balanced, overlay": with_overlay})


def length(options: argparse.Namespace, scratch: Path) -> None:
    videos = {"once": options.video, "ten times": convert(options.video, scratch / "long.mp4", 9, c="copy")}
    words = "preset=fast", "overlay=false", "range_s=0"
    runs = {name: timed(video, scratch / "out", *words) for name, video in videos.items()}
    rows = {name: {column: figures[column] for column in ("seconds", "peak MB")} for name, figures in runs.items()}
    print_table(
        "Length",
        rows | {"ratio": {column: rows["ten times"][column] / value for column, value in rows["once"].items()}},
    )


def live(options: argparse.Namespace, scratch: Path) -> None:
    """720p at 25 fps over UDP on loopback, with L = 25. The delay runs from a frame's decoding to its line.

    `--live-pace` stands in for a machine that is so many times slower: all goes that much faster, delays as if not.
    """
    pace = options.live_pace
    video = convert(options.video, scratch / "720p.mp4", vf="scale=1280:720", g=25, bf=0, preset="veryfast", r=25)
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"udp://127.0.0.1:{probe.getsockname()[1]}"
    looped = ffmpeg.input(str(video), readrate=pace, stream_loop=-1, t=options.live_seconds + 60 * pace)
    sending = looped.output(address, c="copy", f="mpegts")
    words = [
        f"video={address}",
        f"out={scratch / 'live'}",
        f"end={options.live_seconds}",
        f"live.max_backlog_s={LiveConfig.max_backlog_s / pace}",
        f"runtime.precision={options.precision}",
        "filter.latency=25",
        "overlay=false",
    ]
    with subprocess.Popen(sending.global_args("-v", "quiet", "-nostdin").compile(ffmpeg_program())) as sender:
        try:
            lines = list(
                map(json.loads, subprocess.check_output([*PIPELINE, *words], stderr=subprocess.DEVNULL).splitlines())
            )
        finally:
            sender.kill()
    delays = [line["delay_s"] * pace for line in lines]
    row = {
        "frames": len(lines),
        "skipped": lines[-1]["skipped"],
        "hurried": Run(scratch / "live").record["counts"]["hurried"],
        "median delay s": np.median(delays),
        "longest s": max(delays),
    }
    print_table("Live", {"balanced": row})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, kind in (("video", Path), ("truth", Path), ("ball_id", int)):
        parser.add_argument(name, type=kind)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--live-seconds", type=int, default=300)
    parser.add_argument("--live-pace", type=float, default=1.0, help="simulates a machine so many times slower")
    parser.add_argument("--precision", default="auto", help="runtime.precision, for 6k and live")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name, part in zip(PARTS, (presets, six_k, length, live), strict=True):
            if name in options.only:
                part(options, Path(scratch))


if __name__ == "__main__":
    main()
