"""What a shard costs the coordinator, and whether a worker's memory stays flat.

python benchmarks/cluster.py overhead
python benchmarks/cluster.py memory
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import numpy as np
import psutil
import sinter

from bbs_stim import sinter_decoders, sinter_tasks, sweep
from bbs_stim.sampling import collect
from bbs_stim.sampling.shards import Outcome, Payload, Shard
from bbs_stim.sampling.stats_writer import open_stats
from bbs_stim.sampling.task_progress import Limits, TaskProgress
from bbs_stim.sampling.tasks import ChosenDecoder, Job
from bbs_stim.workers.executors import Workers, open_workers

CODE = "288,8,12"
ON_LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]


def instant(_: Shard) -> Outcome:
    """Do nothing, but claim a second, so that every shard is written as a row of its own."""
    return Outcome(errors=0, seconds=1.0)


def measure(name: str, workers: Workers, folder: Path, scheduler: psutil.Process | None) -> None:
    """Put the shards of a real task through the whole path, less sampling and decoding."""
    (task,) = sinter_tasks(CODE, 0.002, bases="Z", decoders="relay")
    payload = Payload.of(
        Job(task, ChosenDecoder.of("relay", sinter_decoders()["relay"])), task.strong_id()
    )
    empty = sinter.TaskStats(task.strong_id(), task.decoder, task.json_metadata)
    path = folder / f"{name}.csv"

    def clocks() -> np.ndarray:
        scheduling = sum(scheduler.cpu_times()[:2]) if scheduler else 0
        return np.array([time.process_time(), scheduling, time.perf_counter()])

    importable = import_module(Path(__file__).stem).instant
    with open_stats(path) as writer, patch.object(collect, "run_shard", importable):
        for shots, save in ((5_000, lambda _: None), (10**8, writer.append)):  # a warm-up first
            before = clocks()
            progress = TaskProgress(payload, Limits.of(shots, None, seed=1), empty)
            collect.run_shards([progress], workers, save, show_progress=False)
        spent = clocks() - before
    shards = path.read_text().count("\n") - 1
    coordinating, scheduling, wall = 1000 * spent / shards
    print(
        f"{name}: {shards} shards of {len(payload.zipped_circuit) / 1000:.0f} kB; a shard takes "
        f"{coordinating:.2f} ms of the coordinator's CPU, {scheduling:.2f} ms of the scheduler's, "
        f"{wall:.2f} ms in all; 1 s shards saturate at {1000 / max(coordinating, scheduling):.0f}"
    )


@contextmanager
def dask_process(role: str, folder: Path, *options: str) -> Iterator[psutil.Process]:
    command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *ON_LOOPBACK, *options]
    command += ["--scheduler-file", str(folder / "scheduler.json")]
    with psutil.Popen(command, stderr=subprocess.DEVNULL, cwd=Path(__file__).parent) as process:
        try:
            yield process
        finally:
            process.kill()


def overhead() -> None:
    from distributed import Client

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with open_workers(processes=2) as workers:
            measure("process pool", workers, folder, None)
        with (
            dask_process("scheduler", folder, "--port", "0") as scheduler,
            dask_process("worker", folder, "--no-nanny", "--nthreads", "16"),
            Client(scheduler_file=folder / "scheduler.json") as client,
        ):
            client.wait_for_workers(1)
            with open_workers(scheduler=client) as workers:
                measure("Dask", workers, folder, scheduler)


def memory() -> None:
    """The largest worker's resident memory in each fifth of a sweep over many tasks."""
    strengths = np.linspace(0.001, 0.0015, 15)
    for decoder, shots in (("relay", 4_096), ("bposd", 4)):
        samples = []
        with ThreadPoolExecutor(1) as thread:
            options = {"decoders": decoder, "max_shots": shots, "processes": 2, "progress": False}
            running = thread.submit(sweep, CODE, strengths, **options)
            while not running.done():
                try:
                    sizes = [child.memory_info().rss for child in psutil.Process().children()]
                except psutil.NoSuchProcess:
                    continue
                if len(sizes) > 2:  # two workers, and multiprocessing's resource tracker
                    samples.append(max(sizes) / 1e6)
                time.sleep(0.1)
            tasks = len(running.result())
        peaks = ", ".join(f"{part.max():.0f}" for part in np.array_split(samples, 5))
        print(f"{decoder}, {tasks} tasks of {shots} shots: peaks of {peaks} MB")


if __name__ == "__main__":
    {"overhead": overhead, "memory": memory}[sys.argv[1]]()
