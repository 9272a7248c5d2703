"""Runs videos, or parts of one, in local processes or on a Ray cluster. A lost process costs only its own a retry."""

import contextlib
import gc
import os
import threading
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from common.commands import one_line
from common.compiled import announcing
from common.errors import ConfigError, MissingExtraError, PipelineError
from pipeline.config import Config, ExecutorConfig
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs.limits import usable_cores, usable_memory
from pipeline.jobs.workers import SWEEP_AFTER, Worker, WorkerLostError

LOCK_WAIT_S = 300.0  # NFS keeps a lost node's lock for a lease of 90 s, and may add a grace period as long
WORKER_BYTES = 1200 << 20  # a run's peak on 6K video, and some to spare
LOST = "A process was lost each time it was tried: check the machine's memory, then run again."


def _whole_video(config: Config, out: Path) -> None:
    from pipeline.jobs import video

    video.run(replace(config, executor=ExecutorConfig()), out, Reporter(quiet=True), LOCK_WAIT_S)


@dataclass(frozen=True)
class Task:
    config: Config
    out: Path
    work: Callable[[Config, Path], None] = _whole_video  # it leaves its results in `out`


Outcomes = Generator[tuple[int, str | None], None, None]  # a task's index, and the cause if it failed


def perform(task: Task) -> str | None:
    """Returns the cause if it failed."""
    try:
        with announcing(Reporter().compiling):
            task.work(task.config, task.out)
    except PipelineError as error:
        return one_line(error)
    except Exception as error:  # one bad file never stops the rest
        return f"Unexpected {type(error).__name__}: {one_line(error)}"
    return None


class _Pool(contextlib.ExitStack):
    """Keeps its processes, or its connection to Ray, until it is closed."""

    def __init__(self) -> None:
        super().__init__()
        self._idle, self.has_worked = self.enter_context(_idle_workers()), False

    def execute(self, tasks: list[Task], config: ExecutorConfig) -> Outcomes:
        if config.kind == "ray" and not self.has_worked:
            self.enter_context(_connected(config))
        self.has_worked = True
        return _on_ray(tasks, config) if config.kind == "ray" else _locally(tasks, config, self._idle)


def execute(tasks: list[Task], config: ExecutorConfig) -> Outcomes:
    if tasks:
        with _Pool() as pool:
            yield from pool.execute(tasks, config)


def workers_that_fit() -> int:
    return max(int(min(usable_cores(), usable_memory() / WORKER_BYTES)), 1)


def workers_for(config: Config, parts: int) -> int:
    """For the parts of one video; 0 if this process may as well do them. `runtime.threads` alone limits them all."""
    if config.executor.kind == "ray":
        return parts
    workers = min(config.executor.workers or min(config.runtime.threads or parts, workers_that_fit()), parts)
    return workers if workers > 1 else 0


class Crew(_Pool):
    """Works on the parts of one video, stage after stage with the same processes."""

    def __init__(self, config: Config, reporter: Reporter) -> None:
        super().__init__()
        self._config, self.reporter = config, reporter

    def do_here(self, tasks: list[Task], label: str) -> None:
        for task in self.reporter.track(tasks, label, len(tasks), unit=""):
            task.work(task.config, task.out)

    def share_out(self, tasks: list[Task], label: str) -> None:
        """It fails with the first of them."""
        executor, runtime = self._config.executor, self._config.runtime
        if executor.kind == "local" and not executor.workers:
            executor = replace(executor, workers=workers_for(self._config, len(tasks)))
            runtime = replace(runtime, threads=runtime.threads // executor.workers)
        portable = replace(with_absolute_paths(self._config), runtime=runtime)
        tasks = [replace(task, config=portable, out=task.out.absolute()) for task in tasks]
        with contextlib.closing(self.execute(tasks, executor)) as outcomes:
            for _, cause in self.reporter.track(outcomes, label, len(tasks), unit=""):
                if cause:
                    raise PipelineError(cause)


def with_absolute_paths(config: Config) -> Config:
    """A worker may start in another folder."""

    def absolute(path: str | None) -> str | None:
        return path and os.path.abspath(path)

    old, (source, _, name) = config.detector, (config.detector.plugin or "").rpartition(":")
    detector = replace(old, weights=absolute(old.weights), config=absolute(old.config))
    detector.motion_weights, detector.light_weights = absolute(old.motion_weights), absolute(old.light_weights)
    detector.plugin = f"{absolute(source)}:{name}" if source.endswith(".py") else old.plugin
    table, weights = absolute(config.calibration.path), absolute(config.calibration.weights)
    return replace(
        config,
        detector=detector,
        calibration=replace(config.calibration, weights=weights, path=table),
        tracking=replace(config.tracking, shirt_weights=absolute(config.tracking.shirt_weights)),
        match=replace(config.match, sheet=absolute(config.match.sheet)),
    )


def _with_threads(task: Task, threads: int) -> Task:
    runtime = task.config.runtime
    return replace(task, config=replace(task.config, runtime=replace(runtime, threads=runtime.threads or threads)))


@contextlib.contextmanager
def _idle_workers() -> Iterator[list[Worker]]:
    idle: list[Worker] = []
    try:
        yield idle
    finally:
        while idle:
            idle.pop().close()


def _locally(tasks: list[Task], config: ExecutorConfig, idle: list[Worker]) -> Outcomes:
    """One task at a time in each process: in a shared pool, a crash would fail every task that is running."""
    count = min(config.workers or workers_that_fit(), len(tasks))
    threads, running, starting, stopped = max(usable_cores() // count, 1), set[Worker](), threading.Lock(), False

    def attempts(task: Task) -> str | None:
        for _ in range(1 + config.retries):
            with starting:
                if stopped:
                    break
                running.add(worker := idle.pop() if idle else Worker())
            try:
                cause = worker.run(partial(perform, _with_threads(task, threads)))
            except WorkerLostError:
                dismiss(worker)
                continue
            # The next part of a video is spared a start. A whole video gets a clean process.
            (dismiss if cause or task.work is _whole_video else rest)(worker)
            return cause
        return LOST

    def rest(worker: Worker) -> None:
        running.discard(worker)
        idle.append(worker)

    def dismiss(worker: Worker) -> None:
        running.discard(worker)
        worker.close()

    with ThreadPoolExecutor(count) as pool:
        try:
            indices = {pool.submit(attempts, task): index for index, task in enumerate(tasks)}
            yield from ((indices[done], done.result()) for done in as_completed(indices))
        finally:
            with starting:
                stopped = True
            for worker in list(running):
                worker.kill()


def _perform_on_ray(task: Task) -> str | None:
    gc.set_threshold(SWEEP_AFTER)
    return perform(task)


@contextlib.contextmanager
def _connected(config: ExecutorConfig) -> Iterator[None]:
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
        yield
    finally:
        if ours:
            ray.shutdown()


def _on_ray(tasks: list[Task], config: ExecutorConfig) -> Outcomes:
    import ray

    if not any(node["Alive"] and node["Resources"].get("CPU", 0) >= config.cpus for node in ray.nodes()):
        raise ConfigError(f"No Ray node has {config.cpus} CPUs: lower executor.cpus, or add a node.")
    remote = ray.remote(num_cpus=config.cpus, max_retries=config.retries)(_perform_on_ray)
    pending = {remote.remote(_with_threads(task, config.cpus)): index for index, task in enumerate(tasks)}
    while pending:
        [done], _ = ray.wait(list(pending), num_returns=1)
        try:
            cause = ray.get(done)
        except ray.exceptions.RayError as error:
            cause = f"Ray could not run it ({type(error).__name__}): check that every node has this package and memory."
        yield pending.pop(done), cause
