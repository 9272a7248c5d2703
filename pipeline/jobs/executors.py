"""Runs many videos, in local processes or on a Ray cluster. A lost process costs only its own video a retry."""

import multiprocessing
import os
import threading
from collections import deque
from collections.abc import Generator
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any, NamedTuple

from common.commands import one_line
from common.compiled import announcing
from common.errors import ConfigError, MissingExtraError, PipelineError
from pipeline.config import Config, ExecutorConfig
from pipeline.jobs.limits import usable_cores, usable_memory

LOCK_WAIT_S = 300.0  # NFS keeps a lost node's lock for a lease of 90 s, and may add a grace period as long
WORKER_BYTES = 1200 << 20  # a run's peak on 6K video, and some to spare
LOST = "Its process was lost each time it was tried: check the machine's memory, then run again."


@dataclass(frozen=True)
class Task:
    config: Config
    out: Path


Outcomes = Generator[tuple[int, str | None], None, None]  # a task's index, and the cause if it failed


class _Attempt(NamedTuple):
    task: int  # its index
    retries: int = 0


def process_video(task: Task) -> str | None:
    """Returns the cause if it failed."""
    from pipeline.diagnostics.progress import Reporter
    from pipeline.jobs import video

    try:
        with announcing(Reporter().compiling):
            video.run(task.config, task.out, Reporter(quiet=True), LOCK_WAIT_S)
    except PipelineError as error:
        return one_line(error)
    except Exception as error:  # one bad file never stops the rest
        return f"Unexpected {type(error).__name__}: {one_line(error)}"
    return None


def execute(tasks: list[Task], config: ExecutorConfig) -> Outcomes:
    if tasks:
        yield from (_on_ray if config.kind == "ray" else _locally)(tasks, config)


def _with_threads(task: Task, threads: int) -> Task:
    runtime = task.config.runtime
    return Task(replace(task.config, runtime=replace(runtime, threads=runtime.threads or threads)), task.out)


def _child(task: Task, parent: Connection) -> None:
    def leave_with_parent() -> None:
        parent.poll(None)  # the parent never writes, so this returns when it is gone
        os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()
    try:
        parent.send(process_video(task))
    except KeyboardInterrupt:
        os._exit(1)


def workers_that_fit() -> int:
    return max(int(min(usable_cores(), usable_memory() / WORKER_BYTES)), 1)


def _locally(tasks: list[Task], config: ExecutorConfig) -> Outcomes:
    """One process per video: in a shared pool, a crash would fail every video that is running."""
    workers, context = min(config.workers or workers_that_fit(), len(tasks)), multiprocessing.get_context("spawn")
    queue, threads = deque(map(_Attempt, range(len(tasks)))), max(usable_cores() // workers, 1)
    running: dict[Any, tuple[_Attempt, Any]] = {}  # with its process, by our end of its pipe
    try:
        while queue or running:
            while queue and len(running) < workers:
                attempt, (ours, theirs) = queue.popleft(), context.Pipe()
                process = context.Process(target=_child, args=(_with_threads(tasks[attempt.task], threads), theirs))
                process.start()
                theirs.close()
                running[ours] = attempt, process
            for connection in list(running.keys() & wait(list(running))):
                attempt, process = running[connection]
                try:
                    cause = connection.recv()
                except (EOFError, ConnectionError):
                    cause = LOST
                process.join()
                del running[connection]
                if cause == LOST and attempt.retries < config.retries:
                    queue.append(_Attempt(attempt.task, attempt.retries + 1))
                else:
                    yield attempt.task, cause
    finally:
        for _, process in running.values():
            process.kill()
            process.join()


def _on_ray(tasks: list[Task], config: ExecutorConfig) -> Outcomes:
    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    try:
        import ray
    except ImportError as error:
        raise MissingExtraError("executor=ray", "ray") from error
    ours = not ray.is_initialized()
    try:
        ray.init(config.address, ignore_reinit_error=True, log_to_driver=False, logging_level="ERROR")
    except (ConnectionError, ValueError) as error:
        raise ConfigError(f"No Ray cluster answers at {config.address}: start one, or set executor.address.") from error
    try:
        if not any(node["Alive"] and node["Resources"].get("CPU", 0) >= config.cpus for node in ray.nodes()):
            raise ConfigError(f"No Ray node has {config.cpus} CPUs: lower executor.cpus, or add a node.")
        remote = ray.remote(num_cpus=config.cpus, max_retries=config.retries)(process_video)
        pending = {remote.remote(_with_threads(task, config.cpus)): index for index, task in enumerate(tasks)}
        while pending:
            [done], _ = ray.wait(list(pending), num_returns=1)
            try:
                cause = ray.get(done)
            except ray.exceptions.RayError as error:
                cause = (
                    f"Ray could not run it ({type(error).__name__}): check that every node has this package and memory."
                )
            yield pending.pop(done), cause
    finally:
        if ours:
            ray.shutdown()
