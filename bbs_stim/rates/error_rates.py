"""From counts to logical error rates."""

import json
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, TypeAlias

import sinter

from bbs_stim.errors import InputError
from bbs_stim.limits import MAX_ROUNDS
from bbs_stim.rates.intervals import (
    Estimate,
    any_of,
    binomial_estimate,
    either,
    flip_per_round,
    scientific,
)
from bbs_stim.rates.noise_rates import NoiseRates, describe, recorded_rates
from bbs_stim.rates.pooling import task_totals
from bbs_stim.sampling.code_labels import USUAL_LAYOUT, faults_to_fail
from bbs_stim.tables import aligned, printable


@dataclass(frozen=True)
class Experiment:
    """All that a rate depends on, but for p and the basis. Different ones are never pooled.

    Attributes:
        code: The code's name.
        n: Its data qubits.
        k: Its logical qubits.
        d: Its distance, if that was proved.
        faults_to_fail: Half the circuit distance, rounded up, if the bounds on record settle it.
        family: Its polynomials and kind of boundary, if it has them.
        qubits: The physical qubits that the circuit uses, ancillas and padding included.
        circuit: A digest of the noiseless circuit, which tells schedules apart.
        rounds: The rounds of syndrome extraction in a shot.
        couplers: "long" or "nearest".
        layout: How long couplers were placed.
        noise: The noise model's name.
        decoder: The decoder's name.
        settings: As JSON text, the decoder's settings and any metadata that the user added.
    """

    code: str
    n: int
    k: int
    d: int | None
    faults_to_fail: int | None
    family: str | None
    qubits: int
    circuit: str
    rounds: int
    couplers: str
    layout: str
    noise: str
    decoder: str
    settings: str


@dataclass(frozen=True)
class Rate:
    """The logical error rate of one experiment at one noise strength, with 95% intervals.

    Attributes:
        basis: The memory's basis, or "XZ" for a failure in either, taken as independent.
        shots: The shots behind it; for "XZ", those of both bases.
        errors: How many of them failed.
        per_shot: The chance that any of the k observables is wrong at the end of a shot.
        per_round: The chance that any of them flips in one round: the rate of the whole block.
        per_logical: That rate shared among the k logical qubits, 1 - (1 - per_round)^(1/k).
        saturated: The observables may be wholly random by the end of a shot, so of the last two
            rates only the lower limit means anything.
        noise_rates: Under custom noise, the fields of the `Noise` at this p, if they were recorded.
    """

    experiment: Experiment
    p: float
    basis: str
    shots: int
    errors: int
    per_shot: Estimate
    per_round: Estimate
    per_logical: Estimate
    saturated: bool
    noise_rates: NoiseRates | None = field(default=None, hash=False)

    def __repr__(self) -> str:
        return printable(", ".join(f"{name}: {cell}" for name, cell in _cells(self).items()))


class Rates(list[Rate]):
    """A list of rates that shows itself as a table."""

    def __repr__(self) -> str:
        if not self or not all(isinstance(rate, Rate) for rate in self):
            return super().__repr__()
        rows = [_cells(rate) for rate in self]
        return "\n".join(aligned([list(rows[0]), *(list(row.values()) for row in rows)]))


Result: TypeAlias = str | Path | sinter.TaskStats | Rate
Results: TypeAlias = Result | Iterable[Result]


def read_rates(results: Results) -> list[Rate]:
    """The rate of every task in some results: CSV files, `sinter.TaskStats` or other rates.

    Wherever both bases were run, their combined rate follows them, with the basis "XZ". Sweeps of
    one task on different platforms are pooled.
    """
    sources: list[Any] = [results]
    if isinstance(results, Iterable) and not isinstance(results, str):
        sources = list(results)
    rates, foreign = [source for source in sources if isinstance(source, Rate)], 0
    for stats in task_totals([source for source in sources if not isinstance(source, Rate)]):
        if (experiment := _experiment(stats)) is None:
            foreign += 1
        elif shots := stats.shots - stats.discards:
            labels = stats.json_metadata
            rate = measured(experiment, labels["p"], labels["basis"], stats.errors, shots)
            rates.append(replace(rate, noise_rates=recorded_rates(labels)))
    if foreign:
        why = "json_metadata that `sweep` and `sinter_tasks` write (code, p, k, rounds and so on)"
        if not rates:
            raise InputError(f"No task in these results has the {why}. Try `sinter plot`.")
        warnings.warn(f"Left out {foreign} tasks that lack the {why}.", stacklevel=2)
    return Rates(sorted({*rates, *_both_bases(rates)}, key=_order))


def measured(experiment: Experiment, p: float, basis: str, errors: int, shots: int) -> Rate:
    """The rate that so many errors in so many shots show."""
    k, rounds = experiment.k, experiment.rounds
    per_shot = binomial_estimate(int(errors), int(shots))
    per_logical = per_shot.through(lambda rate: flip_per_round(rate, rounds, k))
    per_round = _per_round(experiment, per_shot, per_logical)
    saturated = per_logical.high >= 0.5 and errors > 0
    return Rate(
        experiment, float(p), basis, int(shots), int(errors),
        per_shot, per_round, per_logical, bool(saturated),
    )  # fmt: skip


def per_round_text(rate: Rate, estimate: Estimate) -> str:
    """One of a rate's two estimates per round, which is only a lower limit if it is saturated."""
    return f"> {scientific(estimate.low)} (saturated)" if rate.saturated else str(estimate)


def _cells(rate: Rate) -> dict[str, str]:
    e = rate.experiment
    return {
        "code": e.code,
        "noise": describe({rate.p: rate.noise_rates}) if rate.noise_rates else e.noise,
        "couplers": e.couplers,
        "decoder": e.decoder,
        "rounds": str(e.rounds),
        "p": f"{rate.p:g}",
        "basis": rate.basis,
        "shots": str(rate.shots),
        "errors": str(rate.errors),
        "per logical per round": per_round_text(rate, rate.per_logical),
    }


def _per_round(experiment: Experiment, per_shot: Estimate, per_logical: Estimate) -> Estimate:
    if experiment.rounds == 1:
        return per_shot
    return per_logical.through(lambda rate: any_of(rate, experiment.k))


def _both_bases(rates: list[Rate]) -> list[Rate]:
    best = {(r.experiment, r.p, r.basis): r for r in sorted(rates, key=lambda rate: rate.shots)}
    return [
        _combined(x, best[experiment, p, "Z"])
        for (experiment, p, basis), x in best.items()
        if basis == "X" and (experiment, p, "Z") in best
    ]


def _combined(x: Rate, z: Rate) -> Rate:
    per_shot, per_logical = either(x.per_shot, z.per_shot), either(x.per_logical, z.per_logical)
    return Rate(
        x.experiment,
        x.p,
        "XZ",
        x.shots + z.shots,
        x.errors + z.errors,
        per_shot=per_shot,
        per_round=_per_round(x.experiment, per_shot, per_logical),
        per_logical=per_logical,
        saturated=x.saturated or z.saturated,
        noise_rates=x.noise_rates if x.noise_rates == z.noise_rates else None,
    )


def _order(rate: Rate) -> tuple[Any, ...]:
    e = rate.experiment
    return e.noise, e.k == 1, e.n, e.code, repr(e), rate.p, len(rate.basis), rate.basis, rate.shots


def _experiment(stats: sinter.TaskStats) -> Experiment | None:
    """The experiment that the metadata describes, if it is ours and sound."""
    if not isinstance(stats.json_metadata, dict):
        return None
    rest = dict(stats.json_metadata)
    if recorded_rates(rest) is not None:
        del rest["noise_rates"]  # they vary with p, so they belong to the rate
    labels = {each.name: rest.pop(each.name, None) for each in fields(Experiment)[:-2]}
    labels["layout"] = labels["layout"] or USUAL_LAYOUT
    p, basis = rest.pop("p", None), rest.pop("basis", None)
    counts = [labels[name] for name in ("n", "k", "qubits", "rounds")]
    counts += [labels[name] for name in ("d", "faults_to_fail") if labels[name] is not None]
    names = [labels[name] for name in ("code", "circuit", "couplers", "layout", "noise")]
    sound = (
        all(type(count) is int and 1 <= count <= 1000 * MAX_ROUNDS for count in counts)
        and all(isinstance(name, str) for name in [*names, labels["family"] or ""])
        and isinstance(p, int | float)
        and 0 <= p <= 1
        and basis in ("X", "Z")
    )
    if not sound:
        return None
    labels["family"] = labels["family"] or None
    if "faults_to_fail" not in stats.json_metadata:
        labels["faults_to_fail"] = faults_to_fail(labels["d"])
    return Experiment(**labels, decoder=stats.decoder, settings=json.dumps(rest, sort_keys=True))
