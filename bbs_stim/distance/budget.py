"""The time and the threads that a proof may use."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from math import inf
from typing import TypeVar

import numpy as np

from bbs_stim.distance.clusters import Flag
from bbs_stim.errors import require_integer, require_number
from bbs_stim.workers.cores import usable_cores

Job = TypeVar("Job")
Result = TypeVar("Result")

_POLL_SECONDS = 0.05
_QUEUED_JOBS = 8_192
_SET_UP_SECONDS = 2.0


@dataclass(frozen=True)
class Budget:
    """A deadline on the monotonic clock, and a number of threads."""

    deadline: float = float("inf")
    workers: int = 1

    @property
    def spent(self) -> bool:
        """Whether the deadline has passed."""
        return time.monotonic() >= self.deadline

    @property
    def for_set_up(self) -> "Budget":
        """A slightly later deadline, so that even a timeout of 0 gives a light witness."""
        return replace(self, deadline=self.deadline + _SET_UP_SECONDS)

    def run(self, function: Callable[[Flag], Result]) -> Result:
        """Run `function(stop)` where the deadline and Ctrl-C can end it; see `threads`."""
        with self.threads(lambda _, stop: function(stop), [0]) as results:
            return next(results)

    @contextmanager
    def threads(
        self, function: Callable[[Job, Flag], Result], jobs: Iterable[Job]
    ) -> Iterator[Iterator[Result]]:
        """Run `function(job, stop)` in threads, and give the results in the order of the jobs.

        Compiled code sees neither the clock nor Ctrl-C, so the calling thread waits in its place.
        It sets `stop[0]` at the deadline, and on leaving the block for any reason.
        """
        stop = np.zeros(1, np.uint8)

        def results() -> Iterator[Result]:
            submitted = (pool.submit(function, job, stop) for job in jobs)
            queue = deque(islice(submitted, _QUEUED_JOBS))
            while queue:
                while not wait([queue[0]], _POLL_SECONDS).done:
                    stop[0] = self.spent
                stop[0] = self.spent
                yield queue.popleft().result()
                queue.extend(islice(submitted, 1))

        pool = ThreadPoolExecutor(self.workers)
        try:
            yield results()
        finally:
            stop[0] = 1
            pool.shutdown(cancel_futures=True)


def budget_within(timeout: float | None, workers: int | None) -> Budget:
    """Start the clock. None stands for no time limit, and for every core."""
    seconds = inf if timeout is None else require_number("timeout, in seconds,", timeout, 0)
    return Budget(
        time.monotonic() + seconds,
        usable_cores() if workers is None else require_integer("workers", workers, 1, 4096),
    )
