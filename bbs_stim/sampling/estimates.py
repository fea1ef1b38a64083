"""Estimating failure rates, however small, of any circuit under any decoder."""

import math
import secrets
import time
import warnings
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import sinter

from bbs_stim.decoding.registry import named_decoders
from bbs_stim.errors import InputError, require_integer, require_number
from bbs_stim.sampling.collect import require_importable
from bbs_stim.sampling.estimate_file import EstimateFile, RateEstimate, open_estimates
from bbs_stim.sampling.rare_events.estimation import Estimation, mean_faults
from bbs_stim.sampling.rare_events.evidence import Evidence
from bbs_stim.sampling.rare_events.repeats import forget_circuit
from bbs_stim.sampling.shards import Payload, forget_decoders
from bbs_stim.sampling.tasks import (
    ChosenDecoder,
    CircuitLike,
    Job,
    is_circuit,
    job_of,
    labelled_circuit,
    task_name,
)
from bbs_stim.status import Show, status_line
from bbs_stim.workers.executors import open_workers

_SECONDS_ALONE = 3.0  # work that ends so soon is not worth starting processes for
_SAVE_SECONDS = 1.0


def estimate_rate(
    circuit: CircuitLike,
    decoder: str | sinter.Decoder | Mapping[str, sinter.Decoder] | None = None,
    *,
    seed: int | None = None,
    precision: float = 2.0,
    timeout: float | None = 1800.0,
    out: str | Path | None = None,
    processes: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> RateEstimate:
    """The chance that a shot of a circuit fails, with a 95% interval: `best`, `low` and `high`.

    Shots are counted directly where that is cheaper. Smaller rates come from importance sampling
    over light logical operators, and from splitting. If the time runs out or a check fails, there
    is a warning, `converged` is False and `best` is NaN. `read_rates`, `summarize_rates` and
    `plot_rates` all take the result.

    Args:
        circuit: A `stim.Circuit`, a .stim file, or a `sinter.Task` with labels or postselection.
        decoder: The name of one of ours or of sinter's, any sinter decoder, or {name: decoder}.
            By default the one that a task names, or else "relay".
        seed: Makes the answer repeatable, whatever the workers and however often it is resumed.
        precision: It stops once `high / low` is no more than this.
        timeout: Or after so many seconds. None is no limit.
        out: A JSON file to save to as results come, and to resume from. It can hold many estimates.
        processes: How many to use here. By default one a core, if the decoder can be sent to them.
        scheduler: A Dask scheduler's address or a `distributed.Client`, to use instead.
        progress: Show progress on standard error.
    """
    began, goal = time.time(), Goal.of(seed, precision, timeout)
    if not is_circuit(circuit):
        raise InputError(
            f"estimate_rate takes a stim.Circuit, a .stim file or a sinter.Task, not "
            f"{circuit!r:.60}. For a code, make one with memory_circuit."
        )
    labelled = labelled_circuit(circuit)
    decoder = (labelled.decoder or "relay") if decoder is None else decoder
    jobs, pool = [job_of(labelled, _one_decoder(decoder))], Pool(processes, scheduler)
    [estimate] = estimate_jobs(jobs, goal, pool, out=out, progress=progress, began=began)
    if not estimate.converged:
        advice = " Give it a longer timeout." * (time.time() >= began + goal.seconds)
        warnings.warn(f"The estimate has {estimate}.{advice}", stacklevel=2)
    return estimate


@dataclass(frozen=True)
class Goal:
    """The seed, if any, and when an estimate stops: at `precision`, or after `seconds`."""

    seed: int | None
    precision: float
    seconds: float

    @classmethod
    def of(cls, seed: int | None, precision: float, timeout: float | None) -> "Goal":
        """Check a user's values."""
        return cls(
            None if seed is None else require_integer("seed", seed, 0, 2**64 - 1),
            require_number("precision, the most that high / low may be,", precision, 1.001, 100),
            math.inf if timeout is None else require_number("timeout, in seconds,", timeout, 0),
        )


class Pool(NamedTuple):
    """The arguments of `open_workers`."""

    processes: int | None = None
    scheduler: Any = None


def estimate_jobs(
    jobs: Sequence[Job],
    goal: Goal,
    pool: Pool,
    *,
    out: str | Path | None,
    progress: bool,
    began: float | None = None,
) -> list[RateEstimate]:
    """Estimate each job in turn. Each has the whole time limit, the first from `began`."""
    if pool.scheduler is None and pool.processes != 1:
        try:
            require_importable([job.decoder.decoder for job in jobs])
        except InputError:
            if pool.processes is not None:
                raise
            pool = Pool(processes=1)
    with ExitStack() as stack:
        stack.callback(forget_decoders)
        stack.callback(forget_circuit)
        file = None if out is None else stack.enter_context(open_estimates(out))
        show, estimates = stack.enter_context(status_line(progress)), []
        for number, job in enumerate(jobs):
            prefix = f"{number + 1} of {len(jobs)}, " * (len(jobs) > 1)
            deadline = (began if began and not number else time.time()) + goal.seconds
            estimates.append(_Run(job, goal, file, show, prefix).complete(deadline, pool))
    return estimates


class _Run:
    """One job's estimation, shown and saved as it goes."""

    def __init__(
        self, job: Job, goal: Goal, file: EstimateFile | None, show: Show, prefix: str
    ) -> None:
        self._job, self._goal, self._file, self._show = job, goal, file, show
        self._task = job.decoder.name, job.task.json_metadata
        self._prefix, self._saved = f"{prefix}{task_name(job.task.json_metadata)}".strip(", "), 0.0
        earlier = file.evidence(*self._task, goal.seed) if file else None
        seed = secrets.randbits(48) if goal.seed is None else goal.seed
        self._evidence = earlier or Evidence(seed)

    def complete(self, deadline: float, pool: Pool) -> RateEstimate:
        payload = Payload.of(self._job, self._job.task.strong_id())
        faults = mean_faults(self._job.task.detector_error_model)
        estimation = Estimation(payload, faults, self._evidence, self._goal.precision, deadline)

        def changed() -> None:
            self._show(self._status(estimation.stage))
            if time.monotonic() >= self._saved + _SAVE_SECONDS:
                self._save()

        changed()
        try:
            if pool == Pool():
                with open_workers(processes=1) as alone:
                    estimation.advance(alone, changed, min(deadline, time.time() + _SECONDS_ALONE))
                if estimation.stage is None or time.time() >= deadline:
                    return self._estimate()
            with open_workers(**pool._asdict()) as workers:
                estimation.advance(workers, changed, deadline)
        finally:
            self._save()
        return self._estimate()

    def _estimate(self) -> RateEstimate:
        evidence = self._evidence
        verdict = evidence.verdict(self._goal.precision)
        return RateEstimate(*verdict, *self._task, evidence.seed, evidence.seconds)

    def _save(self) -> None:
        if self._file:
            self._file.save(self._estimate(), self._evidence)
        self._saved = time.monotonic()

    def _status(self, stage: str | None) -> str:
        shots, errors, _ = self._evidence.direct
        texts = {
            "direct": f"{errors:,} errors in {shots:,} direct shots",
            "survey": "trying light fault sets, listing logical operators and choosing levels",
            "repeats": f"repeat {len(self._evidence.repeats) + 1}; so far {self._estimate()}",
        }
        return f"{self._prefix or 'Estimating'}: {texts.get(stage or '', 'done')}"


def _one_decoder(decoder: Any) -> ChosenDecoder:
    if not isinstance(decoder, str | Mapping | list | tuple):
        name = getattr(decoder, "algorithm", None) or type(decoder).__name__.strip("_")
        decoder = {name if isinstance(name, str) and name.isascii() else "custom": decoder}
    named = named_decoders(decoder)
    if len(named) > 1:
        raise InputError(f"An estimate is for one decoder, not {', '.join(named)}.")
    return ChosenDecoder.of(*named.popitem())
