"""python -m benchmarks.speed VIDEO GT.txt BALL_ID --earlier CHECKOUT: the speed and memory of whole commands.

VIDEO is 30 s of labelled 1080p H.264, from which the other videos are made. CHECKOUT is another version, which runs
in this environment. It takes about 20 minutes on two cores, and needs the machine to itself, Linux or macOS, and an
ffmpeg with the drawtext filter.
"""

import argparse
import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import av
import ffmpeg
import matplotlib
import numpy as np

from benchmarks.mot import read_truth, run_figures
from benchmarks.support.tables import print_table
from benchmarks.support.turns import in_turns
from pipeline.store.run import Run
from pipeline.video.encoder import ffmpeg_program, run_ffmpeg

SEASON_FRAMES = 380 * 90 * 60 * 25
PIPELINE = [sys.executable, "-m", "pipeline"]
OURS, EARLIER = "this version", "the earlier version"
Figures = dict[str, float]


def convert(video: Path, target: Path, loops: int = 0, **options: object) -> Path:
    """A `target` that is there is used again."""
    if not target.exists():
        draft = target.with_stem("draft")
        if failure := run_ffmpeg(ffmpeg.input(str(video), stream_loop=loops).output(str(draft), **options)):
            raise RuntimeError(failure)
        draft.replace(target)
    return target


def pipeline_command(video: Path, out: Path, *options: str) -> list[str]:
    return [*PIPELINE, f"video={video}", f"out={out}", "force=true", *options]


def measured(command: list[str], checkout: Path | None = None) -> Figures:
    """From the process's start to its exit. The memory is that of its largest process."""
    environment, started = os.environ | ({"PYTHONPATH": str(checkout)} if checkout else {}), time.perf_counter()
    with tempfile.TemporaryFile("w+") as messages:
        _, status, usage = os.wait4(subprocess.Popen(command, stderr=messages, cwd=checkout, env=environment).pid, 0)
        if status:
            messages.seek(0)
            raise RuntimeError(f"{' '.join(command)} failed: {messages.read()[-1000:]}")
    seconds, megabytes = time.perf_counter() - started, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return {"seconds": seconds, "core seconds": usage.ru_utime + usage.ru_stime, "peak MB": megabytes}


def timed(video: Path, out: Path, *options: str, checkout: Path | None = None) -> Figures:
    figures = measured(pipeline_command(video, out, *options), checkout)
    return figures | {"fps": Run(out).record["counts"]["frames"] / figures["seconds"]}


def decoding_fps(video: Path) -> float:
    with av.open(str(video)) as container:
        container.streams.video[0].codec_context.thread_type, started = "AUTO", time.perf_counter()
        return sum(1 for _ in container.decode(video=0)) / (time.perf_counter() - started)


class Benchmark:
    def __init__(self, given: argparse.Namespace, scratch: Path) -> None:
        self.given, self.scratch, self.inputs = given, scratch, given.inputs or scratch
        self.versions = {OURS: None} | ({EARLIER: given.earlier} if given.earlier else {})
        self.extent = [f"end={given.end}"] if given.end else []
        self.out = scratch / OURS

    def warm_up(self) -> None:
        """Fill the compiler's and the networks' caches, for one process and for workers."""
        for name, checkout in self.versions.items():
            for options in (["end=2"], ["end=4", "range_s=2"]):
                timed(self.given.video, self.scratch / name, *options, checkout=checkout)

    def side_by_side(self, video: Path, rounds: int = 1) -> dict[str, Figures]:
        """The default command of each version, as the mean of the rounds."""
        rows: dict[str, Figures] = {name: {} for name in self.versions}
        for _, name in in_turns(list(self.versions), rounds):
            figures = timed(video, self.scratch / name, *self.extent, checkout=self.versions[name])
            figures["overlay MB"] = (self.scratch / name / "overlay.mp4").stat().st_size / 1e6
            rows[name] = {column: rows[name].get(column, 0) + value / rounds for column, value in figures.items()}
        if EARLIER in rows:
            rows[OURS]["× as fast"] = rows[EARLIER]["seconds"] / rows[OURS]["seconds"]
        return rows

    def print_stages(self) -> None:
        seconds = Run(self.out).record["seconds"]
        shares = {stage: 100 * spent / sum(seconds.values()) for stage, spent in seconds.items()}
        print_table("Stages", {"seconds": seconds, "%": shares})

    def three_minutes(self) -> None:
        """Beside the least that any program must do: decode the video, and then transcode it."""
        rows = self.side_by_side(video := convert(self.given.video, self.inputs / "3 minutes.mp4", 5, c="copy"))
        reading = [ffmpeg_program(), "-nostdin", "-y", *(["-t", str(self.given.end)] if self.extent else [])]
        reading += ["-i", str(video)]
        rows["ffmpeg: decoding"] = measured([*reading, "-f", "null", "-"])
        rows["ffmpeg: transcoding"] = measured([*reading, "-preset", "ultrafast", str(self.scratch / "floor.mp4")])
        print_table("3 minutes at 1080p", rows)
        self.print_stages()

    def clip(self) -> None:
        print_table("30 s at 1080p", self.side_by_side(self.given.video, rounds=2))

    def six_k(self) -> None:
        """The video enlarged, with grain so that it decodes as slowly as a camera's 230 Mbit/s."""
        grainy = {"vf": "scale=6144:3456,crop=6144:3240,noise=alls=7:allf=t", "video_bitrate": "230M", "bufsize": "60M"}
        part = convert(self.given.video, self.inputs / "6k part.mp4", t=3, preset="superfast", maxrate="230M", **grainy)
        video = part if self.extent else convert(part, self.inputs / "6k.mp4", 3, c="copy")
        figures, decoding = timed(video, self.out, "overlay=false"), decoding_fps(video)
        figures |= {"decoding fps": decoding, "× decoding": figures["fps"] / decoding}
        in_workers = timed(part, self.out, "range_s=1.5", "checkpoint_s=1.5")["peak MB"]
        print_table("6144×3240", {"overlay=false": figures, "two workers, with the overlay": {"peak MB": in_workers}})

    def small_video(self) -> Path:
        return convert(self.given.video, self.inputs / "720p.mp4", vf="scale=1280:720", g=25, bf=0, preset="veryfast")

    def ten_minutes(self) -> None:
        """At 720p, with a score graphic whose clock runs, and beside its own first quarter."""
        font = Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans-Bold.ttf")
        words = r"%{pts\:gmtime\:600\:%M\\\:%S}   RED  1 - 0  BLU"
        graphic = f"drawtext='{font}':'{words}':x=70:y=45:fontsize=24:fontcolor=white:box=1:boxcolor=navy:boxborderw=9"
        encoding = {"vf": graphic, "preset": "superfast", "video_bitrate": "3M", "g": 50}
        video = convert(self.small_video(), self.inputs / "10 minutes.mp4", 19, **encoding)
        quarter = timed(video, self.out, f"end={(self.given.end or 600) / 4}")
        rows = self.side_by_side(video) | {f"{OURS}, the first quarter": quarter}
        rows[OURS]["share with a clock"] = Run(self.out).camera.clock_s.notna().mean()
        print_table("10 minutes at 720p", rows)
        self.print_stages()

    def live(self) -> None:
        """720p at 25 fps over UDP on loopback, with L = 25. The delay runs from a frame's decoding to its line."""
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            address = f"udp://127.0.0.1:{probe.getsockname()[1]}"
        seconds = self.given.end or self.given.live_seconds
        sending = ffmpeg.input(str(self.small_video()), readrate=1, stream_loop=-1).output(
            address, c="copy", f="mpegts"
        )
        words = [f"video={address}", f"out={self.scratch / 'live'}", f"end={seconds}", "filter.latency=25"]
        with subprocess.Popen(sending.global_args("-v", "quiet", "-nostdin").compile(ffmpeg_program())) as sender:
            try:
                printed = subprocess.check_output([*PIPELINE, *words, "overlay=false"], stderr=subprocess.DEVNULL)
            finally:
                sender.kill()
        delays = [json.loads(line)["delay_s"] for line in printed.splitlines()]
        counts = Run(self.scratch / "live").record["counts"]
        row = {name: counts[name] for name in ("frames", "skipped", "hurried")}
        row |= {"% skipped": 100 * counts["skipped"] / counts["frames"]}
        print_table("Live", {OURS: row | {"median delay s": np.median(delays), "longest s": max(delays)}})

    def presets(self) -> None:
        """Without the overlay. A season of 380 matches is projected from the clip, start-up and all."""
        truth, rows = read_truth(self.given.truth, self.given.ball_id), {}
        for preset in ("fast", "balanced", "accurate"):
            run_for = partial(timed, self.given.video, self.out, f"preset={preset}", "overlay=false")
            run_for("end=0.5")  # fills the caches of this preset's own networks
            figures, run = run_for(*self.extent), Run(self.out)
            accuracy, times = run_figures(run, *truth), SEASON_FRAMES / run.record["counts"]["frames"]
            rows[preset] = {"seconds": figures["seconds"]} | {name: accuracy[name] for name in ("HOTA", "ball ≤ 20 px")}
            rows[preset]["core-hours a season"] = times * figures["core seconds"] / 3600
        print_table("Preset", rows)


PARTS = {
    "warm-up": Benchmark.warm_up,
    "3-minutes": Benchmark.three_minutes,
    "clip": Benchmark.clip,
    "6k": Benchmark.six_k,
    "10-minutes": Benchmark.ten_minutes,
    "live": Benchmark.live,
    "presets": Benchmark.presets,
}


def main() -> None:
    def path(text: str) -> Path:
        return Path(text).absolute()

    parser = argparse.ArgumentParser(description=__doc__)
    for name, kind in (("video", path), ("truth", path), ("ball_id", int)):
        parser.add_argument(name, type=kind)
    parser.add_argument("--earlier", type=path, help="a checkout to compare with")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--inputs", type=path, help="a folder in which the videos that are made stay for the next time")
    parser.add_argument("--live-seconds", type=int, default=60)
    parser.add_argument("--end", type=float, help="for a trial: use only so many seconds of each video")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Benchmark(given, Path(scratch))
        benchmark.inputs.mkdir(parents=True, exist_ok=True)
        for name in given.only:
            PARTS[name](benchmark)


if __name__ == "__main__":
    main()
