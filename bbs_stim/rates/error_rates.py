"""From counts to logical error rates."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import reduce
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import sinter

from bbs_stim.errors import InputError
from bbs_stim.rates.experiments import Experiment, read_labels
from bbs_stim.rates.intervals import (
    Estimate,
    any_of,
    binomial_estimate,
    either,
    flip_per_round,
    scientific,
)
from bbs_stim.rates.names import label_texts
from bbs_stim.rates.noise_rates import NoiseRates, describe, recorded_rates
from bbs_stim.rates.pooling import task_totals
from bbs_stim.sampling.estimate_file import RateEstimate, holds_estimates, read_estimates
from bbs_stim.sampling.tasks import digest, task_name
from bbs_stim.tables import aligned, printable

UNIT_NAMES = {"shot": "per shot", "round": "per round", "logical": "per logical per round"}
"""The units of a rate, from the one that needs the fewest labels."""
_OWN_COLUMNS = ("noise", "decoder", "rounds")


@dataclass(frozen=True)
class Rate:
    """The logical error rate of one experiment at one noise strength, with 95% intervals.

    What the task's labels do not give is None.

    Attributes:
        basis: The memory's basis, or "XZ" for a failure in either, taken as independent.
        shots: The shots behind it, less discards; for "XZ", those of both bases.
        errors: How many of them failed.
        per_shot: The chance that any of the k observables is wrong at the end of a shot.
        per_round: The chance that any of them flips in one round: the rate of the whole block.
            With no count of observables, `best` and `high` are for one, and `low` holds for any.
        per_logical: That rate shared among the k logical qubits, 1 - (1 - per_round)^(1/k).
        saturated: The observables may be wholly random by the end of a shot, so of the last two
            rates only the lower limit means anything.
        noise_rates: Under custom noise, the fields of the `Noise` at this p, if they were recorded.
        discards: The shots that postselection threw away. Every rate is per kept shot.
        strong_id: A foreign task's id, since its labels may not tell it from others.
        estimated: It comes from `estimate_rate`, or for "XZ" one basis does. Such a rate has no
            counts, so its `shots` and `errors` are 0.
    """

    experiment: Experiment
    p: float | None
    basis: str | None
    shots: int
    errors: int
    per_shot: Estimate
    per_round: Estimate | None
    per_logical: Estimate | None
    saturated: bool
    noise_rates: NoiseRates | None = field(default=None, hash=False)
    discards: int = 0
    strong_id: str | None = None
    estimated: bool = False

    @property
    def is_known(self) -> bool:
        """Whether there is a rate at all: postselection may have kept no shot."""
        return self.estimated or self.shots > 0

    @property
    def spread(self) -> float:
        """The ratio of the ends of the interval per shot."""
        return self.per_shot.high / self.per_shot.low if self.per_shot.low else math.inf

    def per(self, unit: str) -> Estimate:
        """The rate per "shot", "round" or "logical", which the labels must allow."""
        estimates = {"shot": self.per_shot, "round": self.per_round, "logical": self.per_logical}
        if (estimate := estimates[unit]) is None:
            raise InputError(f"This task's labels give no rate {UNIT_NAMES[unit]}.")
        return estimate

    def text(self, unit: str) -> str:
        """That rate in print. A saturated rate per round is only a lower limit."""
        if self.saturated and unit != "shot":
            return f"> {scientific(self.per(unit).low)} (saturated)"
        return str(self.per(unit))

    def __repr__(self) -> str:
        return printable(", ".join(f"{name}: {cell}" for name, cell in _cells(self).items()))


class Rates(list[Rate]):
    """A list of rates that shows itself as a table."""

    def __repr__(self) -> str:
        if not self or not all(isinstance(rate, Rate) for rate in self):
            return super().__repr__()
        rows = [_cells(rate) for rate in self]
        header = list(dict.fromkeys(name for row in rows for name in row))
        return "\n".join(aligned([header, *([row.get(n, "-") for n in header] for row in rows)]))


Result: TypeAlias = str | Path | sinter.TaskStats | RateEstimate | Rate
Results: TypeAlias = Result | Iterable[Result]


def read_rates(results: Results) -> list[Rate]:
    """The rate of every task in some results: files, `sinter.TaskStats`, estimates or other rates.

    Wherever both bases were run, their combined rate follows them, with the basis "XZ". Sweeps of
    one task on different platforms are pooled. Any sinter results will do: each rate holds what its
    task's labels (p, basis, rounds, k, d) allow. An estimate that has not converged is left out.
    """
    sources: list[Any] = [results]
    if isinstance(results, Iterable) and not isinstance(results, str):
        sources = list(results)
    sources = [each for source in sources for each in _unpacked(source)]
    rates = [source for source in sources if isinstance(source, Rate)]
    totals = task_totals([each for each in sources if not isinstance(each, Rate | RateEstimate)])
    rates += [_measured(stats) for stats in totals if stats.shots]
    for estimate in (source for source in sources if isinstance(source, RateEstimate)):
        if estimate.converged:
            rates.append(_estimated(estimate))
        else:
            name = task_name(estimate.labels) or "a circuit"
            warnings.warn(f"The estimate for {name} is left out. It has {estimate}.", stacklevel=2)
    return Rates(sorted({*rates, *_both_bases(rates)}, key=_order))


def better(first: Rate, second: Rate) -> Rate:
    """Of two rates at one point, the one with more shots, or beside an estimate the narrower."""
    if first.estimated or second.estimated:
        return min(second, first, key=lambda rate: (rate.spread, rate.per_shot.high))
    return max(second, first, key=lambda rate: rate.shots)


def _unpacked(source: object) -> list[Any]:
    """The estimates in a file of them, or else the source itself."""
    if isinstance(source, str | PathLike) and holds_estimates(Path(source)):
        return read_estimates(Path(source))
    return [source]


def _estimated(estimate: RateEstimate) -> Rate:
    name = estimate.labels.get("circuit_digest") or digest(repr(estimate.labels).encode())
    stats = sinter.TaskStats(str(name), estimate.decoder, estimate.labels)
    per_shot = Estimate(estimate.best, estimate.low, estimate.high)
    return replace(_converted(stats, per_shot), estimated=True)


def _measured(stats: sinter.TaskStats) -> Rate:
    return _converted(
        stats, binomial_estimate(int(stats.errors), int(stats.shots - stats.discards))
    )


def _converted(stats: sinter.TaskStats, per_shot: Estimate) -> Rate:
    """One task's rates, if each observable flips independently at the rate `flips` a round."""
    e, p, basis = read_labels(stats)
    shots, errors = int(stats.shots - stats.discards), int(stats.errors)
    rounds, observables = e.rounds or 1, e.observables or e.k or 1
    flips = per_shot.through(lambda rate: flip_per_round(rate, rounds, observables))
    per_round = per_shot if rounds == 1 else flips.through(lambda q: any_of(q, observables))
    if not (e.observables or e.k):  # with ever more observables, flips never cancel
        per_round = per_round._replace(low=any_of(per_shot.low, 1 / rounds))
    share = observables / (e.k or 1)
    per_logical = flips if share == 1 else flips.through(lambda q: any_of(q, share))
    return Rate(
        e, p, basis, shots, errors, per_shot,
        per_round=per_round if e.rounds else None,
        per_logical=per_logical if e.unit == "logical" else None,
        saturated=bool(flips.high >= 0.5 and per_shot.best > 0),
        noise_rates=recorded_rates(stats.json_metadata),
        discards=int(stats.discards),
        strong_id=stats.strong_id if e.is_foreign else None,
    )  # fmt: skip


def _cells(rate: Rate) -> dict[str, str]:
    e = rate.experiment
    labels = [text for key, text in label_texts(e).items() if key not in _OWN_COLUMNS]
    unit = UNIT_NAMES[e.unit] + " if k = 1" * (e.unit == "round" and not e.observables)
    cells = {
        "code": ", ".join(labels) or f"task {rate.strong_id!s:.8}" if e.is_foreign else e.code,
        "noise": describe({rate.p or 0: rate.noise_rates}) if rate.noise_rates else e.noise,
        "couplers": e.couplers,
        "decoder": e.decoder,
        "rounds": e.rounds,
        "p": None if rate.p is None else f"{rate.p:g}",
        "basis": rate.basis,
        "discards": rate.discards or None,
        "kept shots" if rate.discards else "shots": "estimated" if rate.estimated else rate.shots,
        "errors": "-" if rate.estimated else rate.errors,
        unit: rate.text(e.unit),
    }
    return {name: str(cell) for name, cell in cells.items() if cell is not None}


def _both_bases(rates: list[Rate]) -> list[Rate]:
    """The best X rate with the best Z rate: among the counts, among the estimates, and of all."""
    combined = []
    for kinds in ({False}, {True}, {False, True}):
        points: dict[tuple[Experiment, float | None, str | None], list[Rate]] = {}
        for rate in rates:
            if rate.is_known and rate.estimated in kinds:
                points.setdefault((rate.experiment, rate.p, rate.basis), []).append(rate)
        combined += [
            _combined(reduce(better, xs), reduce(better, points[experiment, p, "Z"]))
            for (experiment, p, basis), xs in points.items()
            if basis == "X" and (experiment, p, "Z") in points
        ]
    return combined


def _combined(x: Rate, z: Rate) -> Rate:
    e = x.experiment
    per_round = x.per_round and z.per_round and either(x.per_round, z.per_round)
    per_logical = x.per_logical and z.per_logical and either(x.per_logical, z.per_logical)
    if per_logical and e.rounds != 1:
        per_round = per_logical.through(lambda rate: any_of(rate, e.k or 1))
    counted = not (x.estimated or z.estimated)
    return Rate(
        e, x.p, "XZ", (x.shots + z.shots) * counted, (x.errors + z.errors) * counted,
        either(x.per_shot, z.per_shot), per_round, per_logical,
        saturated=x.saturated or z.saturated,
        noise_rates=x.noise_rates if x.noise_rates == z.noise_rates else None,
        discards=(x.discards + z.discards) * counted,
        estimated=not counted,
    )  # fmt: skip


def _order(rate: Rate) -> tuple[Any, ...]:
    e, basis = rate.experiment, rate.basis or ""
    group: tuple[Any, ...] = e.k == 1, e.n, e.code
    if e.is_foreign:
        group = e.decoder, e.code or "", e.d or 0, e.n or 0, e.rounds or 0
    point = rate.p or 0, len(basis), basis, rate.shots, rate.strong_id or "", rate.per_shot
    return e.is_foreign, e.noise or "", group, repr(e), point
