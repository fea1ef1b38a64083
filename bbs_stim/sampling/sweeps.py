"""Running memory experiments until each has enough shots or errors."""

import io
import pickle
import secrets
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import sinter

from bbs_stim.errors import InputError, require_integer
from bbs_stim.sampling.collection import Collection
from bbs_stim.sampling.resuming import earlier_totals
from bbs_stim.sampling.shards import Payload, Shard, forget_decoders, prepared, run_shard
from bbs_stim.sampling.stats_writer import open_stats
from bbs_stim.sampling.tasks import (
    CodeLike,
    Decoders,
    NoiseModel,
    baseline_decoders,
    named_decoders,
    sinter_tasks,
)
from bbs_stim.status import status_line
from bbs_stim.tables import printable
from bbs_stim.workers.executors import Workers, open_workers

MAX_SHOTS = 10**15


def sweep(
    codes: CodeLike | Iterable[CodeLike],
    p: float | Iterable[float],
    *,
    bases: Iterable[str] = "XZ",
    decoders: Decoders = "bposd",
    noise: NoiseModel = "uniform",
    rounds: int | None = None,
    couplers: str = "long",
    layout: str = "neighbours",
    baseline: bool = False,
    max_shots: float = 100_000,
    max_errors: float | None = None,
    seed: int | None = None,
    out: str | Path | None = None,
    processes: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> list[sinter.TaskStats]:
    """Sample and decode every code at every noise strength, and return each task's totals.

    The arguments from `codes` to `baseline` choose the tasks, as in `sinter_tasks`. `read_rates`,
    `summarize_rates` and `plot_rates` all take the result.

    Args:
        max_shots: A task stops at exactly this many shots, those already in `out` included.
        max_errors: It stops sooner, at the end of the shard that brings this many errors.
        seed: Makes the totals repeatable, whatever the workers and however often it is resumed.
        out: A sinter CSV to append to as results come, and to resume from.
        processes: How many to use here; by default one a core.
        scheduler: A Dask scheduler's address or a `distributed.Client`, to use instead.
        progress: Show progress on standard error.
    """
    max_shots = _count("max_shots", max_shots)
    if max_errors is not None:
        max_errors = _count("max_errors", max_errors)
    seed = secrets.randbits(48) if seed is None else require_integer("seed", seed, 0, 2**64 - 1)
    chosen = named_decoders(decoders)
    if scheduler is None and processes != 1:
        _require_importable(chosen)
    tasks = sinter_tasks(
        codes,
        p,
        bases=bases,
        decoders=chosen,
        noise=noise,
        rounds=rounds,
        couplers=couplers,
        layout=layout,
        baseline=baseline,
    )
    by_name = baseline_decoders(chosen) | chosen
    with ExitStack() as stack:
        stack.callback(forget_decoders)
        workers = stack.enter_context(open_workers(processes=processes, scheduler=scheduler))
        writer = None if out is None else stack.enter_context(open_stats(out))
        collections = []
        for task in tasks:
            earlier, *elsewhere = earlier_totals(task, writer.earlier if writer else {})
            payload = Payload.of(task, by_name[task.decoder], earlier.strong_id)
            collections.append(
                Collection(
                    payload,
                    earlier,
                    elsewhere,
                    seed=seed,
                    max_shots=max_shots,
                    max_errors=max_errors,
                )
            )
        del tasks  # their error models are large, and workers make their own
        with status_line(progress) as show:
            show("Setting up the decoders")
            _try_decoders(collections)
        collect(collections, workers, writer.append if writer else lambda _: None, progress)
    return [collection.total for collection in collections]


def collect(
    collections: list[Collection],
    workers: Workers,
    save: Callable[[sinter.TaskStats], None],
    show_progress: bool,
) -> None:
    """Run shards until every collection is finished, saving rows on the way."""
    unfinished = {c.payload.strong_id: c for c in collections if not c.finished}
    if not unfinished:
        return

    def shards() -> Iterator[Shard | None]:
        while True:
            yield next(filter(None, (c.next_shard() for c in unfinished.values())), None)

    with status_line(show_progress) as show:
        show(f"Starting {len(unfinished)} of {len(collections)} tasks")
        try:
            for shard, outcome in workers.run(run_shard, shards()):
                if (collection := unfinished.get(shard.payload.strong_id)) is None:
                    continue
                collection.accept(shard, outcome)
                if row := collection.take_row():
                    save(row)
                if collection.finished:
                    del unfinished[shard.payload.strong_id]
                show(_status(collections, collection.total))
                if not unfinished:
                    break
        finally:
            for collection in unfinished.values():
                if row := collection.take_row(now=True):
                    save(row)
    if show_progress:
        shots = sum(collection.total.shots for collection in collections)
        print(f"100% done: {shots:,} shots in all.", file=sys.stderr)


def _count(name: str, value: object) -> int:
    """A limit on shots or errors, which people write as 1e6."""
    whole = int(value) if isinstance(value, float) and value.is_integer() else value
    return require_integer(name, whole, 1, MAX_SHOTS)


def _try_decoders(collections: list[Collection]) -> None:
    """Set each decoder up once for each code, so that a refusal comes now and not in an hour."""
    trials = {
        (c.total.json_metadata["circuit"], c.total.decoder): c.payload
        for c in reversed(collections)
        if not c.finished
    }
    for payload in trials.values():
        prepared(payload)


def _require_importable(decoders: Mapping[str, sinter.Decoder]) -> None:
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


def _status(collections: list[Collection], latest: sinter.TaskStats) -> str:
    done = sum(collection.progress for collection in collections) / len(collections)
    labels = latest.json_metadata
    task = f"{printable(labels['code'])[:20]} {labels['basis']} p={labels['p']:g}"
    return f"{done:.0%} done; {task}: {latest.errors:,} errors in {latest.shots:,} shots"
