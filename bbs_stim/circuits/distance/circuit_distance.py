"""The fewest faults that flip an observable of a stim circuit and no detector."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import inf

import stim

from bbs_stim.circuits.distance.fault_search import F, FaultSearch, FaultTable
from bbs_stim.circuits.distance.faults import HERALDED, Flips, circuit_channels, model_channels
from bbs_stim.circuits.distance.witnesses import checked_model_witness, checked_witness
from bbs_stim.distance.bounds import Bounds
from bbs_stim.distance.budget import Budget, budget_within
from bbs_stim.distance.solver import NoLogicalError
from bbs_stim.errors import InputError
from bbs_stim.limits import MAX_MODEL_SIZE
from bbs_stim.status import status_line

_READING_SECONDS = 1.0  # given to reading faults, besides half of the timeout
_OVERTIME_SECONDS = 3.0  # how long a first witness is sought after the timeout
_MAX_STEPS = 10 * MAX_MODEL_SIZE  # instructions and targets, with loops unrolled


@dataclass(frozen=True)
class CircuitDistance(Bounds):
    """Proved bounds on a circuit's distance.

    Attributes:
        witness: `upper` faults, each of a different channel, that together flip an observable and
            no detector. Each has one place in the circuit, or none if it is from an error model.
    """

    witness: tuple[stim.ExplainedError, ...]

    def __repr__(self) -> str:
        return f"<CircuitDistance {self}>"


def circuit_distance(
    circuit: stim.Circuit | stim.DetectorErrorModel,
    *,
    timeout: float | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> CircuitDistance:
    """Prove the distance of any noisy stim circuit or detector error model, hyperedges and all.

    A fault is anything that one noise channel can do with non-zero probability, so a two-qubit
    Pauli error after a gate counts once. A channel has one outcome at a time. In an error model,
    each `error` is a channel.

    Args:
        circuit: A circuit with noise, detectors and observables, or an error model.
        timeout: Seconds after which to settle for bounds; None waits for the proof.
        workers: The number of threads; every core by default.
        progress: Whether to show the bounds on stderr as they close.

    Raises:
        InputError: There is no undetected logical error, or none was found in time.

    >>> circuit_distance(stim.Circuit.generated(
    ...     "color_code:memory_xyz", distance=5, rounds=2, after_clifford_depolarization=0.001
    ... ))
    <CircuitDistance 3>
    """
    budget = budget_within(timeout, workers)
    _require_usable(circuit, whole=budget.deadline == inf)
    if isinstance(circuit, stim.Circuit):
        lower, faults = _lightest_error(circuit_channels(circuit), "circuit", budget, progress)
        return CircuitDistance(lower, len(faults), checked_witness(circuit, faults))
    lower, errors = _lightest_error(model_channels(circuit), "error model", budget, progress)
    return CircuitDistance(lower, len(errors), checked_model_witness(circuit, errors))


def fault_text(fault: stim.ExplainedError) -> str:
    """A fault on one line: when and where it happens, and what it flips."""
    flipped = " ".join(str(term.dem_target) for term in fault.dem_error_terms)
    if not fault.circuit_error_locations:
        return f"an error that flips {flipped}"
    [place] = fault.circuit_error_locations
    source = place.instruction_targets.gate
    effects = [
        f"{t.gate_target.pauli_type}{t.gate_target.value}" for t in place.flipped_pauli_product
    ]
    # stim gives no `flipped_measurement` for a record that measures no qubit.
    if source in HERALDED:
        [target] = place.instruction_targets.targets_in_range
        effects = [*(effects or [f"I{target.gate_target.value}"]), "and a herald"]
    elif source == "MPAD":
        effects.append("a wrong measurement")
    elif place.flipped_measurement is not None:
        effects.append(f"a wrong measurement {place.flipped_measurement.record_index}")
    return f"tick {place.tick_offset}: {' '.join(effects)} from {source} flips {flipped}"


def _require_usable(source: object, whole: bool) -> None:
    """Refuse what has no meaning or is too large; `whole` if every fault is going to be read."""
    if not isinstance(source, stim.Circuit | stim.DetectorErrorModel):
        raise InputError(
            "circuit_distance takes a stim.Circuit or a stim.DetectorErrorModel, "
            f"not a {type(source).__name__}."
        )
    is_circuit = isinstance(source, stim.Circuit)
    if not source.num_observables:
        lack = "circuit has no OBSERVABLE_INCLUDE" if is_circuit else "model has no observable"
        raise InputError(f"The {lack}, so nothing in it can fail.")
    rows, steps = max(source.num_detectors, source.num_observables), _unrolled_size(source)
    if rows > MAX_MODEL_SIZE or steps > _MAX_STEPS:
        raise InputError(
            f"With loops unrolled there are {rows:,} detectors or observables and {steps:,} "
            f"operations; the limits are {MAX_MODEL_SIZE:,} and {_MAX_STEPS:,}. "
            "Use fewer rounds or a smaller code."
        )
    if is_circuit:
        try:
            source.without_noise().detector_error_model()  # refuses random detectors
        except (ValueError, IndexError) as error:
            reason = str(error).partition("\n")[0]
            raise InputError(f"stim cannot make an error model of the circuit: {reason}") from error
    # A pair of targets has at most 15 faults, so a short circuit needs no count.
    if whole and steps > MAX_MODEL_SIZE / 8 and (errors := _error_count(source)) > MAX_MODEL_SIZE:
        raise InputError(
            f"The error model has {errors:,} errors; the limit is {MAX_MODEL_SIZE:,}. "
            "Use fewer rounds or a smaller code, or give a timeout to get bounds."
        )


def _error_count(source: stim.Circuit | stim.DetectorErrorModel) -> int:
    """How many errors stim counts without unrolling loops; 0 if it cannot model the noise."""
    if isinstance(source, stim.Circuit):
        try:
            source = source.detector_error_model(approximate_disjoint_errors=True)
        except ValueError:
            return 0
    return int(source.num_errors)


def _unrolled_size(block: stim.Circuit | stim.DetectorErrorModel, looped: bool = False) -> int:
    size = len(block)
    for item in block:
        if isinstance(item, stim.CircuitRepeatBlock | stim.DemRepeatBlock):
            size += item.repeat_count * (1 + _unrolled_size(item.body_copy(), True))
        elif looped and isinstance(item, stim.CircuitInstruction):
            size += len(item.targets_copy())
    return size


def _lightest_error(
    channels: Iterator[Mapping[Flips, F]], kind: str, budget: Budget, progress: bool
) -> tuple[int, dict[Flips, F]]:
    """A lower bound and a witness. If time is short, the witness is among the first channels."""
    table, give_up = FaultTable(channels), None
    while True:
        with status_line(progress) as show:
            show(f"Reading the {kind}'s faults")
            # Preparing the solver takes about as long as reading did, so it gets half the time.
            now = time.monotonic()
            table.read_until(now + max(0, budget.deadline - now) / 2 + _READING_SECONDS)
        search = FaultSearch(table)
        search.advance(budget, progress)
        give_up = give_up or max(budget.deadline, time.monotonic()) + _OVERTIME_SECONDS
        with status_line(progress and not search.finished) as show:
            while not search.finished:
                if budget.spent and (search.witness or time.monotonic() > give_up):
                    break
                show(f"Keeping exclusive outcomes apart: the distance is at least {search.lower}")
                search.advance(budget, False)
        if search.witness:
            return search.lower, search.witness
        if table.complete and search.finished:
            raise _no_distance(kind, noisy=bool(table.free or table.exclusive))
        if time.monotonic() > give_up:
            raise InputError(
                "No undetected logical error was found before the timeout. If there is one, its "
                f"number of faults is at least {search.lower}. Give a longer timeout, or none."
            )


def _no_distance(kind: str, noisy: bool) -> InputError:
    if not noisy:
        return InputError(
            f"The {kind} has no noise that reaches a detector or an observable, so there are no "
            "faults to count. Add noise; its strength does not matter."
        )
    return NoLogicalError(
        f"No set of this {kind}'s faults flips an observable without a detector, so it has "
        "no distance. Check that its noise can reach the observables."
    )
