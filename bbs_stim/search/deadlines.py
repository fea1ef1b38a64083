"""Stopping a search's jobs, wherever they run, when time is up or the search has ended.

Deadlines here are on the wall clock, `time.time()`, which is the one that machines share.
"""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from bbs_stim.distance.budget import Effort
from bbs_stim.distance.css_kernel import OutOfTimeError
from bbs_stim.workers.executors import Workers

Job = TypeVar("Job")
Result = TypeVar("Result")

_REPLY_SECONDS = 0.5  # for a job that is stopped to send back what it has


def run_until(
    workers: Workers, function: Callable[[Job], Result], jobs: Iterable[Job], deadline: float
) -> Iterator[tuple[Job, Result]]:
    """`workers.run`, except that it starts no job after the deadline, and soon stops waiting.

    Jobs stop by themselves, but a cluster may be too busy to start them, or have no workers.
    `workers.run` asks for a job every few seconds while it holds fewer than two for each worker,
    so one place is kept empty, and each request is a chance to look at the clock.
    """
    waiting, running, last_reply = iter(jobs), 0, deadline

    def offers() -> Iterator[Job | None]:
        nonlocal running
        while (now := time.time()) < last_reply + _REPLY_SECONDS:
            has_room = running < max(1, 2 * workers.count - 1)
            job = next(waiting, None) if has_room and now < deadline else None
            running += job is not None
            yield job
        raise OutOfTimeError

    with suppress(OutOfTimeError):
        for finished in workers.run(function, offers()):
            yield finished
            running, last_reply = running - 1, max(deadline, time.time())


def job_effort(deadline: float) -> Effort:
    """The effort that the job now running may use. It is spent if Dask cancels the job, too."""
    own_deadline = time.monotonic() + deadline - time.time()
    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError, KeyError):  # this is not a Dask task
            worker = distributed.get_worker()
            task = worker.state.tasks[worker.get_current_task()]
            return _DaskEffort(own_deadline, worker=worker, task=task)
    return Effort(own_deadline)


@dataclass(frozen=True)
class _DaskEffort(Effort):
    """Dask cannot end a running task. It marks it as cancelled, and leaves the task to notice."""

    worker: Any = None
    task: Any = None

    @property
    def spent(self) -> bool:
        unwanted = self.task.state == "cancelled" or self.worker.status.name == "closing"
        return unwanted or super().spent
