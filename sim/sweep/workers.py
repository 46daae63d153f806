"""Where a sweep's runs go: this process, this machine's cores, or a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import NamedTuple

from tapsmith.model.errors import InputError, ToolError

from .job import Job
from .tally import Tally

CONNECT_SECONDS = 10


class Workers(NamedTuple):
    submit: Callable[[Job], "Future[Tally]"]
    capacity: Callable[[], int]
    """How many runs to keep under way."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local(count: int) -> Iterator[Workers]:
    pool: ThreadPoolExecutor | ProcessPoolExecutor = ThreadPoolExecutor(1)
    if count > 1:
        pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _follow_parent)

    try:
        with _interrupts_held():
            # A pool starts a worker for each task that finds none idle.
            for _ in range(count):
                pool.submit(int)
        yield Workers(lambda job: pool.submit(job.run), lambda: count + 1)
    except BrokenProcessPool:
        raise ToolError(
            "a worker process died; run the sweep again to resume it, with fewer workers if "
            "memory is short"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A worker inherits this, so Ctrl-C cannot catch it while it is still starting."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it even if it is killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def cluster(address: str) -> Iterator[Workers]:
    """Dask runs a job again when its worker is lost."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise ToolError("a cluster needs Dask: pip install 'tapsmith[cluster]'") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        pool = client.get_executor(pure=False)
        try:
            client.wait_for_workers(1, timeout=6 * CONNECT_SECONDS)
            yield Workers(
                lambda job: pool.submit(job.run), lambda: 2 * sum(client.nthreads().values()) + 1
            )
        except (KilledWorker, ImportError, RuntimeError, TimeoutError, CancelledError) as error:
            raise ToolError(
                f"the cluster at {address} failed: {str(error) or 'the scheduler was lost'}. "
                "Scheduler and workers need this version of tapsmith; run again to resume"
            ) from None
        finally:
            pool.shutdown(wait=False)
