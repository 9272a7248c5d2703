"""Runs tasks side by side, in local worker processes (loky) or on a Ray cluster.

This is the only place that starts Python processes. A task is a video of an archive, a range of one video, or a part of
an overlay. It leaves its results in files and resumes from them, so a task whose worker is lost is simply run again.
"""

import contextlib
import gc
import os
import signal
import threading
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import replace
from typing import NamedTuple

import loky
import psutil

from common.commands import one_line
from common.compiled import announcing
from common.errors import ConfigError, PipelineError, needing_extra
from common.limits import usable_cores, usable_memory
from pipeline.config import Config, ExecutorConfig
from pipeline.diagnostics.progress import Reporter

LOCK_WAIT_S = 300.0  # NFS keeps a lost node's lock for a lease of 90 s, and may add a grace period as long
WORKER_BYTES = 1200 << 20  # a run's peak on 6K video, and some to spare
GC_THRESHOLD = 100_000  # new objects between garbage collections, which the libraries' many lasting objects make slow
LOST = "A process was lost each time it was tried: check the machine's memory, then run again."
WORKER_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",  # the matrices are tiny; BLAS threads would only take cores from other workers
    "PYTHONSAFEPATH": "1",  # a user's random.py in the working folder must not replace the library
    "PYTHONWARNINGS": "ignore::UserWarning",  # the parent has already shown those that importing gives
    "LOKY_MAX_MEMORY_LEAK_SIZE": str(WORKER_BYTES),  # loky replaces a worker that has grown by this much
}
Task = Callable[[Config], object]  # it must be picklable: a module's function, or a `partial` of one


class Finished(NamedTuple):
    task: int  # its index
    failure: str | None  # the cause, in one line


def map_tasks(tasks: Sequence[Task], config: Config, reuse_workers: bool = True) -> Generator[Finished, None, None]:
    """Call each task with `config` in a worker, and yield it when it ends. A task that fails does not stop the rest.

    Closing the generator stops the workers. Without `reuse_workers`, each local task gets a new process.
    """
    if not tasks:
        return
    config, executor = _with_absolute_paths(config), config.executor
    if executor.kind == "ray":
        with _connected_to_ray(executor):
            yield from _map_on_ray(tasks, _with_threads(config, executor.cpus))
    else:
        workers = min(executor.workers or workers_that_fit(), len(tasks))
        yield from _map_locally(tasks, _with_threads(config, max(usable_cores() // workers, 1)), workers, reuse_workers)


def run_parts(
    tasks: Sequence[Task], config: Config, reporter: Reporter, label: str, until: Callable[[], bool] = lambda: False
) -> None:
    """Run the parts of one video with a progress bar. The first failure stops them all, and is raised.

    `until` is asked after each part, and stops the rest if it returns true.
    """
    if config.executor.kind == "local" and not config.executor.workers:
        workers = workers_for(config, len(tasks))
        runtime = replace(config.runtime, threads=config.runtime.threads // workers)
        config = replace(config, executor=replace(config.executor, workers=workers), runtime=runtime)
    with contextlib.closing(map_tasks(tasks, config)) as results:
        for finished in reporter.track(results, label, len(tasks), unit=""):
            if finished.failure:
                raise PipelineError(finished.failure)
            if until():
                return


def workers_that_fit() -> int:
    return max(int(min(usable_cores(), usable_memory() / WORKER_BYTES)), 1)


def workers_for(config: Config, parts: int) -> int:
    """How many workers share the parts of one video; 0 if this process may as well do them itself.

    Without `executor.workers`, `runtime.threads` is the number of cores for all workers together.
    """
    if config.executor.kind == "ray":
        return parts
    workers = min(config.executor.workers or min(config.runtime.threads or parts, workers_that_fit()), parts)
    return workers if workers > 1 else 0


def _with_threads(config: Config, threads: int) -> Config:
    return replace(config, runtime=replace(config.runtime, threads=config.runtime.threads or threads))


def _with_absolute_paths(config: Config) -> Config:
    """A worker on another node has another working folder."""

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


def _run_task(task: Task, config: Config) -> str | None:
    """In the worker. A failure is returned as text, since not every exception can be pickled."""
    gc.set_threshold(GC_THRESHOLD)
    try:
        with announcing(Reporter().compiling):
            task(config)
    except PipelineError as error:
        return one_line(error)
    except Exception as error:
        return f"Unexpected {type(error).__name__}: {one_line(error)}"
    return None


def _map_locally(tasks: Sequence[Task], config: Config, workers: int, reuse_workers: bool) -> Iterator[Finished]:
    """Each worker is an executor of its own, because one crash breaks an executor and all the tasks that it runs."""
    queue, losses = deque(range(len(tasks))), Counter[int]()
    idle: list[loky.Executor] = []
    running: dict[Future[str | None], tuple[int, loky.Executor]] = {}
    try:
        while queue or running:
            while queue and len(running) < workers:
                index, worker = queue.popleft(), idle.pop() if idle else _new_worker()
                running[worker.submit(_run_task, tasks[index], config)] = index, worker
            future = wait(running, return_when=FIRST_COMPLETED).done.pop()
            is_lost = isinstance(future.exception(), BrokenExecutor)
            failure = LOST if is_lost else future.result()
            index, worker = running.pop(future)
            if reuse_workers and queue and not failure:
                idle.append(worker)
            else:
                worker.shutdown(kill_workers=True)
            losses[index] += is_lost
            if is_lost and losses[index] <= config.executor.retries:
                queue.appendleft(index)
            else:
                yield Finished(index, failure)
    finally:
        for worker in (*idle, *(worker for _, worker in running.values())):
            worker.shutdown(kill_workers=True)


def _new_worker() -> loky.Executor:
    """Unlike multiprocessing, loky neither forks nor runs the user's script a second time."""
    return loky.ProcessPoolExecutor(1, initializer=_tie_to_parent, initargs=(os.getpid(),), env=WORKER_ENVIRONMENT)


def _tie_to_parent(parent: int) -> None:
    """In a new worker: leave Ctrl-C to the parent, and end when it is killed, which frees the run folder's locks."""

    def exit_with_parent() -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_parent, daemon=True).start()


@contextlib.contextmanager
def _connected_to_ray(config: ExecutorConfig) -> Iterator[None]:
    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    with needing_extra("executor=ray", "ray"):
        import ray
    ours = not ray.is_initialized()
    try:
        ray.init(config.address, ignore_reinit_error=True, log_to_driver=False, logging_level="ERROR")
    except (ConnectionError, ValueError) as error:
        if isinstance(error, getattr(ray.exceptions, "AuthenticationError", ())):  # older versions have no tokens
            raise ConfigError("Ray needs the cluster's token: copy ~/.ray/auth_token from its head node.") from error
        raise ConfigError(f"No Ray cluster answers at {config.address}: start one, or set executor.address.") from error
    try:
        yield
    finally:
        if ours:
            ray.shutdown()


def _map_on_ray(tasks: Sequence[Task], config: Config) -> Iterator[Finished]:
    import ray

    cpus = config.executor.cpus
    if not any(node["Alive"] and node["Resources"].get("CPU", 0) >= cpus for node in ray.nodes()):
        raise ConfigError(f"No Ray node has {cpus} CPUs: lower executor.cpus, or add a node.")
    remote = ray.remote(num_cpus=cpus, max_retries=config.executor.retries)(_run_task)
    pending = {remote.remote(task, config): index for index, task in enumerate(tasks)}
    while pending:
        [done], _ = ray.wait(list(pending), num_returns=1)
        try:
            cause = ray.get(done)
        except ray.exceptions.RayError as error:
            cause = f"Ray could not run it ({type(error).__name__}): check that every node has this package and memory."
        yield Finished(pending.pop(done), cause)
