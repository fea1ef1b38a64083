"""Long work on this machine's cores or on a Dask cluster, through one code path."""

import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import closing, contextmanager, nullcontext
from math import inf
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from bbs_stim.errors import InputError, require_integer
from bbs_stim.workers.cores import usable_cores
from bbs_stim.workers.processes import ProcessPool

Job = TypeVar("Job")
Result = TypeVar("Result")

MAX_PROCESSES = 4096
MAX_WINDOWS_PROCESSES = 61  # all that Python's process pool can wait on there
ATTEMPTS = 3
CONNECT_SECONDS = 10
RECOUNT_SECONDS = 2.0
NO_WORKERS_SECONDS = 600.0
REPLY_SECONDS = 0.5  # for a job that stops at a deadline to send back what it has


class Workers:
    """Somewhere to run jobs. Get one from `open_workers`.

    Attributes:
        count: How many jobs run at once. A cluster's count changes as it grows and shrinks.
    """

    def __init__(
        self,
        start: Callable[[], Executor],
        recount: Callable[[], int],
        deaths: tuple[type[BaseException], ...] = (BrokenExecutor,),
        result_of: Callable[[Future[Any]], Any] = Future.result,
    ) -> None:
        self._result_of = result_of
        self._start, self._recount, self._deaths = start, recount, deaths
        self._executor = start()
        self.count = recount()
        self._counted = self._last_had_workers = time.monotonic()

    def run(
        self, function: Callable[[Job], Result], jobs: Iterable[Job | None], deadline: float = inf
    ) -> Iterator[tuple[Job, Result]]:
        """Yield each job with its result, in the order that they finish.

        Jobs are drawn only as workers come free, so later ones can depend on earlier results.
        None in place of a job means "nothing until another result is in", and ends the run if
        nothing is running. A job whose worker dies is run again, so it must have no side effects.

        No job starts after `deadline`, a `time.time()`. Jobs must stop by themselves then: the run
        ends once no more results come, since a busy or empty cluster may never send them.

        >>> with open_workers(processes=1) as workers:
        ...     list(workers.run(abs, [-1, -2]))
        [(-1, 1), (-2, 2)]
        """
        waiting, last_reply = iter(jobs), deadline
        running: dict[Future[Result], tuple[Job, int]] = {}
        finished: SimpleQueue[Future[Result]] = SimpleQueue()

        def launch(job: Job, attempt: int) -> None:
            future = self._submit(function, job)
            running[future] = job, attempt
            future.add_done_callback(finished.put)

        while True:
            while len(running) < self._capacity() and time.time() < deadline:
                if (job := next(waiting, None)) is None:
                    break
                launch(job, 1)
            if not running:
                return
            try:
                future = finished.get(timeout=RECOUNT_SECONDS)
            except Empty:
                if time.time() >= last_reply + REPLY_SECONDS:
                    return
                continue
            finally:
                if isinstance(self._executor, ProcessPool):
                    self._executor.pass_on_announcements()
            job, attempt = running.pop(future)
            try:
                result = self._result_of(future)
            except self._deaths as death:
                if attempt == ATTEMPTS:
                    raise ChildProcessError(
                        f"Workers died {ATTEMPTS} times on one job, most likely for want of "
                        "memory. Try fewer workers or a smaller problem."
                    ) from death
                launch(job, attempt + 1)
            else:
                yield job, result
                last_reply = max(deadline, time.time())

    def close(self) -> None:
        """Abandon whatever is still running."""
        self._executor.shutdown(wait=isinstance(self._executor, ProcessPool))

    def _submit(self, function: Callable[[Job], Result], job: Job) -> Future[Result]:
        try:
            return self._executor.submit(function, job)
        except BrokenExecutor:
            self.close()
            self._executor = self._start()
            return self._executor.submit(function, job)

    def _capacity(self) -> int:
        """One job running and one waiting for each worker, so that none of them idles."""
        if isinstance(self._executor, _ThisProcess):
            return 1
        now = time.monotonic()
        if now - self._counted >= RECOUNT_SECONDS:
            self.count, self._counted = self._recount(), now
            if self.count:
                self._last_had_workers = now
            elif now - self._last_had_workers > NO_WORKERS_SECONDS:
                raise ConnectionError(
                    f"The cluster has had no workers for {NO_WORKERS_SECONDS:.0f} seconds. "
                    "Start some, and run again."
                )
            else:
                warnings.warn("The cluster has no workers; waiting for some.", stacklevel=1)
        return 2 * max(self.count, 1)


@contextmanager
def open_workers(*, processes: int | None = None, scheduler: Any = None) -> Iterator[Workers]:
    """Workers for the length of a `with` block; none is left behind, however the block ends.

    Args:
        processes: How many processes to use here: by default one a core, and on Windows at most
            61. With 1, jobs run in the calling process.
        scheduler: A Dask scheduler's address, or a `distributed.Client` (which is left open).
    """
    if scheduler is None:
        with closing(_local_workers(usable_cores() if processes is None else processes)) as workers:
            yield workers
    elif processes is None:
        with _client_of(scheduler) as client, closing(_cluster_workers(client)) as workers:
            yield workers
    else:
        raise InputError("Give processes or a scheduler, not both: a cluster has its own size.")


class _ThisProcess(Executor):
    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        future: Future[Result] = Future()
        future.set_result(fn(*args, **kwargs))
        return future


def _local_workers(processes: int) -> Workers:
    count = require_integer("processes", processes, 1, MAX_PROCESSES)
    if sys.platform == "win32":
        count = min(count, MAX_WINDOWS_PROCESSES)
    return Workers(_ThisProcess if count == 1 else lambda: ProcessPool(count), lambda: count)


def _cluster_workers(client: Any) -> Workers:
    from distributed import KilledWorker

    from bbs_stim.workers.cluster_executor import ClusterExecutor

    executor = ClusterExecutor(client)
    return Workers(
        lambda: executor,
        lambda: sum(client.nthreads().values()),
        deaths=(KilledWorker, CancelledError),  # restarting a cluster cancels its jobs
        result_of=executor.result_of,
    )


@contextmanager
def _client_of(scheduler: Any) -> Iterator[Any]:
    """A Dask client. Losing the scheduler breaks calls in many ways, which get one message."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("A scheduler needs Dask: pip install 'dask[distributed]'.") from error
    with nullcontext(scheduler) if isinstance(scheduler, Client) else _connect(scheduler) as client:
        try:
            yield client
        except Exception as error:
            if client.status == "running":
                raise
            raise ConnectionError(
                "The Dask scheduler has gone. Start it, and run again."
            ) from error


def _connect(address: object) -> Any:
    from distributed import Client

    if not isinstance(address, str) or not address.strip():
        raise InputError(
            "scheduler must be an address such as tcp://10.0.0.1:8786, or a distributed.Client, "
            f"not {address!r}."
        )
    try:
        return Client(address.strip(), timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r} ({error}). "
            "Check the address that `dask scheduler` printed."
        ) from error
