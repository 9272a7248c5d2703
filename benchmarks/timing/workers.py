"""python -m benchmarks.timing.workers VIDEO: a long video on one single-core worker, on two, and on two Ray nodes.

The video is looped to the length that is asked for. It needs the machine to itself, and the ray extra for the cluster.
"""

import argparse
import contextlib
import filecmp
import math
import os
import socket
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

import psutil

from benchmarks.speed import convert, pipeline_command, timed
from benchmarks.support.slices import Contender, run_in_slices
from benchmarks.support.tables import print_table
from benchmarks.support.turns import count_of_rounds, speed_up
from common.timing import count_of_parts
from pipeline.config import Config
from pipeline.store.run import Run
from pipeline.video.reader import VideoFile

MATCH_S, CORES = 90 * 60, (2, 16, 64)
LOCAL, RAY = {"one": 1, "two": 2}, "two Ray nodes"
# By the number of workers. Long against refilling a cache, short against the drift and Ray's 10 s for a health check.
SLICE_S = {1: 2.6, 2: 1.5}


@contextlib.contextmanager
def two_nodes() -> Iterator[str]:
    """The address of a Ray cluster on loopback, with one CPU a node."""
    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"  # which keeps Ray on loopback
    from ray.cluster_utils import Cluster

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    node, nodes = {"num_cpus": 1, "node_ip_address": "127.0.0.1", "object_store_memory": 100 << 20}, Cluster()
    try:
        nodes.add_node(**node, include_dashboard=False, gcs_server_port=port)
        nodes.add_node(**node)
        yield nodes.address
    finally:
        nodes.shutdown()


def stage_seconds(run: Run, timing: Contender) -> dict[str, float]:
    """The record's stages, which ran one after another, without the time for which they were suspended."""
    seconds, end_s = {}, timing.slices[-1].end_s
    for stage, with_pauses_s in reversed(run.record["seconds"].items()):
        seconds[stage] = timing.seconds(end_s - with_pauses_s) - timing.seconds(end_s)
        end_s -= with_pauses_s
    return seconds


def projected_minutes(two: Run, timing: Contender) -> dict[str, dict[str, float]]:
    """The ranges are shared out in rounds, at the speed that two workers had. The rest stays."""
    ranges_s, longer = stage_seconds(two, timing)["ranges"], MATCH_S / two.record["source"]["duration_s"]
    count, rest_s = count_of_parts(MATCH_S, Config.range_s), timing.seconds() - ranges_s

    def shared_s(cores: int) -> float:
        return math.ceil(count / cores) * 2 * ranges_s / count

    return {
        f"{cores} cores": {"minutes": (shared_s(cores) + rest_s) * longer / 60, "not shared": rest_s * longer / 60}
        for cores in CORES
    }


def one_round(video: Path, scratch: Path, with_ray: bool, shared: tuple[str, ...]) -> dict[str, Contender]:
    def command(name: str, *options: str) -> list[str]:
        return pipeline_command(video, scratch / name, *shared, *options)

    contenders = {
        name: Contender(command(name, f"executor.workers={count}"), SLICE_S[count]) for name, count in LOCAL.items()
    }
    with two_nodes() if with_ray else contextlib.nullcontext() as address:
        if address:
            on_ray = command(RAY, "executor=ray", f"executor.address={address}", "executor.cpus=1")
            contenders[RAY] = Contender(on_ray, SLICE_S[2], servers=psutil.Process().children())
        run_in_slices(list(contenders.values()))
    return contenders


def compare(video: Path, scratch: Path, loops: int, with_ray: bool, rounds: int, precision: str) -> None:
    looped = convert(video, scratch / "looped.mp4", loops - 1, c="copy")
    options = "runtime.threads=1", f"runtime.precision={precision}", "overlay=false"
    timed(video, scratch / "warm", "end=1", *options)  # fills the compiler's cache, which is kept per setting
    timings = [one_round(looped, scratch, with_ray, options) for _ in range(rounds)]
    seconds = {workers: [timing[workers].seconds() for timing in timings] for workers in timings[0]}
    rows, tables = {}, list((scratch / "one").glob("*.csv"))
    for workers, each in seconds.items():
        are_same = all(filecmp.cmp(table, scratch / workers / table.name, False) for table in tables)
        rows[workers] = {"seconds": fmean(each), **speed_up(seconds["one"], each), "same tables": int(are_same)}
    print_table("Workers", rows)
    if "ranges" in (two := Run(scratch / "two")).record["seconds"]:
        print_table("90 minutes, projected", projected_minutes(two, timings[-1]["two"]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("video", type=Path)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--no-ray", action="store_true")
    parser.add_argument("--rounds", type=count_of_rounds, default=2, help="how often each run is timed")
    parser.add_argument("--precision", default="auto", help="as runtime.precision")
    given = parser.parse_args()
    loops = math.ceil(60 * given.minutes / (VideoFile(given.video).info.duration_s or 60) - 1e-3)
    with tempfile.TemporaryDirectory() as scratch:
        compare(given.video, Path(scratch), loops, not given.no_ray, given.rounds, given.precision)


if __name__ == "__main__":
    main()
