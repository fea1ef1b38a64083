"""Running tasks until each has enough shots or errors, and saving the counts on the way."""

import io
import pickle
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import sinter

from bbs_stim.errors import InputError
from bbs_stim.sampling.resuming import earlier_totals
from bbs_stim.sampling.shards import Payload, Shard, circuit_and_decoder, forget_decoders, run_shard
from bbs_stim.sampling.stats_writer import open_stats
from bbs_stim.sampling.task_progress import Limits, TaskProgress
from bbs_stim.sampling.tasks import Job, task_name
from bbs_stim.status import status_line
from bbs_stim.workers.executors import Workers, open_workers


def collect(
    jobs: list[Job],
    limits: Limits,
    *,
    out: str | Path | None,
    processes: int | None,
    scheduler: Any,
    progress: bool,
) -> list[sinter.TaskStats]:
    """Go on from what `out` holds, and return each job's totals. The list of jobs is emptied."""
    if scheduler is None and processes != 1:
        require_importable([job.decoder.decoder for job in jobs])
    with ExitStack() as stack:
        stack.callback(forget_decoders)
        workers = stack.enter_context(open_workers(processes=processes, scheduler=scheduler))
        writer = None if out is None else stack.enter_context(open_stats(out))
        tasks = []
        for job in jobs:
            earlier, *other_ids = earlier_totals(job.task, writer.earlier if writer else {})
            own_limits = limits.within(job.task.collection_options)
            tasks.append(
                TaskProgress(Payload.of(job, earlier.strong_id), own_limits, earlier, other_ids)
            )
        jobs.clear()  # their error models are large, and workers make their own
        with status_line(progress) as show:
            show("Setting up the decoders")
            _try_decoders(tasks)
        run_shards(tasks, workers, writer.append if writer else lambda _: None, progress)
    return [task.total for task in tasks]


def run_shards(
    tasks: Sequence[TaskProgress],
    workers: Workers,
    save: Callable[[sinter.TaskStats], None],
    show_progress: bool,
) -> None:
    """Run shards until every task is finished, saving rows on the way."""
    unfinished = {task.payload.strong_id: task for task in tasks if not task.finished}
    if not unfinished:
        return

    def shards() -> Iterator[Shard | None]:
        """The next shard of the first task that has one; None means wait for a result."""
        while True:
            yield next(filter(None, (task.next_shard() for task in unfinished.values())), None)

    with status_line(show_progress) as show:
        show(f"Starting {len(unfinished)} of {len(tasks)} tasks")
        done = sum(task.progress for task in tasks)
        try:
            for shard, outcome in workers.run(run_shard, shards()):
                if (task := unfinished.get(shard.payload.strong_id)) is None:
                    continue
                before = task.progress
                task.accept(shard, outcome)
                if row := task.take_row():
                    save(row)
                if task.finished:
                    del unfinished[shard.payload.strong_id]
                done += task.progress - before
                show(f"{done / len(tasks):.0%} done; {_counts(task.total)}")
                if not unfinished:
                    break
        finally:
            for task in unfinished.values():
                if row := task.take_row(now=True):
                    save(row)
    if show_progress:
        print(f"100% done: {sum(t.total.shots for t in tasks):,} shots in all.", file=sys.stderr)


def _try_decoders(tasks: Sequence[TaskProgress]) -> None:
    """Set each decoder up once for each code, so that a refusal comes now and not in an hour.

    A code's tasks share the label "circuit". Users' own circuits lack it, so one stands for all.
    """
    trials = {
        (str(task.total.json_metadata.get("circuit")), task.total.decoder): task.payload
        for task in reversed(tasks)
        if not task.finished
    }
    for payload in trials.values():
        circuit_and_decoder(payload)


def require_importable(decoders: Sequence[object]) -> None:
    """Refuse decoders that worker processes could not rebuild."""

    class Checker(pickle.Pickler):
        def persistent_id(self, value: object) -> None:
            if callable(value) and getattr(value, "__module__", None) == "__main__":
                raise pickle.PicklingError(f"{value!r} is defined in the script itself")

    try:
        Checker(io.BytesIO()).dump(decoders)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(
            f"A decoder cannot be sent to worker processes: {error}. Define it at the top level "
            "of a module that you import, or pass processes=1."
        ) from error


def _counts(total: sinter.TaskStats) -> str:
    return f"{task_name(total.json_metadata)}: {total.errors:,} errors in {total.shots:,} shots"
