"""Checking a set of faults in stim's simulator, and describing them in stim's terms."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import accumulate, groupby

import numpy as np
import stim

from bbs_stim.circuits.distance.faults import (
    CORRELATED,
    HERALDED,
    NOTHING,
    Address,
    Fault,
    Flips,
    group_paulis,
    possible_outcomes,
)


def checked_witness(
    circuit: stim.Circuit, faults: Mapping[Flips, Fault]
) -> tuple[stim.ExplainedError, ...]:
    """Explain faults in the order of time, once stim has seen them flip observables alone."""
    sampler = _with_only(circuit, 0, faults.values()).compile_detector_sampler()
    detectors, observables = sampler.sample(1, separate_observables=True)
    seen = {*np.flatnonzero(detectors).tolist(), *(~np.flatnonzero(observables)).tolist()}
    channels = {(place.address, place.group) for place, _ in faults.values()}
    _require(seen == _logical_sum(faults) and len(channels) == len(faults))
    coords, qubit_coords = _coordinates(circuit, faults), circuit.get_final_qubit_coordinates()
    ordered = sorted(faults, key=lambda flips: _when(faults[flips]))
    places: list[stim.CircuitErrorLocation] = []
    for address, own in groupby(map(faults.__getitem__, ordered), lambda fault: fault[0].address):
        places += _locations(circuit, address, own, qubit_coords)
    return tuple(_explained(f, coords, [place]) for f, place in zip(ordered, places, strict=True))


def checked_model_witness(
    model: stim.DetectorErrorModel, errors: Collection[Flips]
) -> tuple[stim.ExplainedError, ...]:
    """The same for errors of a model, which have no place in a circuit."""
    _logical_sum(errors)
    coords = _coordinates(model, errors)
    return tuple(_explained(flips, coords, []) for flips in sorted(errors, key=sorted))


def _logical_sum(error: Iterable[Flips]) -> Flips:
    total = NOTHING
    for flips in error:
        total ^= flips
    _require(bool(total) and max(total) < 0)
    return total


def _require(holds: bool) -> None:
    if not holds:
        raise RuntimeError(
            "The faults found are not an undetected logical error, so no distance is given. "
            "This is a bug in bbs_stim; please report it with the circuit."
        )


def _when(fault: Fault) -> tuple[list[tuple[int, int]], int]:
    return [(iteration, index) for index, iteration in fault[0].address], fault[0].group


def _with_only(block: stim.Circuit, depth: int, faults: Iterable[Fault]) -> stim.Circuit:
    """One pass through a block, in which `faults` are certain and all other noise is gone."""
    result, done = stim.Circuit(), 0
    for index, own in _grouped(faults, depth, 0):
        _require(_can_fire(block, index, done))
        result += block[done:index].without_noise()
        item, done = block[index], index + 1
        if isinstance(item, stim.CircuitRepeatBlock):
            body, passes = item.body_copy(), 0
            for iteration, inner in _grouped(own, depth + 1, 1):
                result += body.without_noise() * (iteration - passes)
                result += _with_only(body, depth + 1, inner)
                passes = iteration + 1
            result += body.without_noise() * (item.repeat_count - passes)
        else:
            result += _forced(item, {place.group: outcome for place, outcome in own})
    return result + block[done:].without_noise()


def _can_fire(block: stim.Circuit, index: int, after_last_fault: int) -> bool:
    """False for an ELSE_CORRELATED_ERROR whose chain has fired already, or is certain to."""
    if block[index].name != "ELSE_CORRELATED_ERROR":
        return True
    for earlier in reversed(range(index)):
        item = block[earlier]
        if item.name in CORRELATED and (
            earlier == after_last_fault - 1 or item.gate_args_copy() == [1]
        ):
            return False
        if item.name in ("E", "REPEAT"):
            break
    return True


def _grouped(faults: Iterable[Fault], depth: int, entry: int) -> list[tuple[int, list[Fault]]]:
    """Faults by their instruction (entry 0) or iteration (entry 1) at one depth, in order."""
    groups = defaultdict(list)
    for fault in faults:
        groups[fault[0].address[depth][entry]].append(fault)
    return sorted(groups.items())


def _forced(instruction: stim.CircuitInstruction, outcomes: dict[int, str]) -> stim.Circuit:
    """An instruction in which the given target groups have these outcomes, and the rest none."""
    result, name = stim.Circuit(), instruction.name
    _require(any(instruction.gate_args_copy()))
    if name in CORRELATED:
        result.append("E", instruction.targets_copy(), 1)
        return result
    for index, group in enumerate(instruction.target_groups()):
        outcome = outcomes.get(index)
        if outcome:
            _require(outcome in possible_outcomes(instruction))
            result.append("E", _pauli_targets(group, outcome), 1)
        if name in HERALDED:
            result.append("MPAD", [0], int(index in outcomes))
        elif stim.gate_data(name).produces_measurements:
            targets = stim.target_combined_paulis(group) if name == "MPP" else group
            result.append(name, targets, int(index in outcomes))
    return result


def _pauli_targets(group: list[stim.GateTarget], outcome: str) -> list[stim.GateTarget]:
    pairs = zip(group, outcome, strict=True)
    return [stim.target_pauli(target.value, pauli) for target, pauli in pairs if pauli != "I"]


def _coordinates(
    source: stim.Circuit | stim.DetectorErrorModel, error: Iterable[Flips]
) -> dict[int, list[float]]:
    return dict(source.get_detector_coordinates({r for flips in error for r in flips if r >= 0}))


def _explained(
    flips: Flips, coords: dict[int, list[float]], places: list[stim.CircuitErrorLocation]
) -> stim.ExplainedError:
    terms = [
        stim.DemTargetWithCoords(stim.target_relative_detector_id(row), coords[row])
        for row in sorted(row for row in flips if row >= 0)
    ] + [
        stim.DemTargetWithCoords(stim.target_logical_observable_id(index), [])
        for index in sorted(~row for row in flips if row < 0)
    ]
    return stim.ExplainedError(dem_error_terms=terms, circuit_error_locations=places)


def _locations(
    circuit: stim.Circuit, address: Address, faults: Iterable[Fault], coords: dict[int, list[float]]
) -> Iterator[stim.CircuitErrorLocation]:
    """The places of faults that share one instruction."""

    def located(targets: Iterable[stim.GateTarget]) -> list[stim.GateTargetWithCoords]:
        known = {} if instruction.name == "MPAD" else coords
        return [stim.GateTargetWithCoords(t, known.get(t.qubit_value, [])) for t in targets]

    instruction, frames = _instruction_at(circuit, address)
    groups, targets = instruction.target_groups(), instruction.targets_copy()
    # Groups leave out the `*` between Paulis, which a range of targets counts.
    positions = [position for position, target in enumerate(targets) if not target.is_combiner]
    firsts = [0, *accumulate(map(len, groups))]
    for place, outcome in faults:
        group = groups[place.group]
        start, end = positions[firsts[place.group]], positions[firsts[place.group + 1] - 1] + 1
        measured = [] if outcome else group_paulis(instruction.name, group)
        observable = located(stim.target_pauli(*pauli) for pauli in measured)
        # With no record this stands for no measurement, whereas stim would print None as record 0.
        measurement = stim.FlippedMeasurement(record_index=place.record, observable=observable)
        yield stim.CircuitErrorLocation(
            tick_offset=place.tick,
            flipped_pauli_product=located(_pauli_targets(group, outcome) if outcome else []),
            flipped_measurement=measurement,
            instruction_targets=stim.CircuitTargetsInsideInstruction(
                gate=instruction.name,
                tag=instruction.tag,
                args=instruction.gate_args_copy(),
                target_range_start=start,
                target_range_end=end,
                targets_in_range=located(targets[start:end]),
            ),
            stack_frames=frames,
            noise_tag=instruction.tag,
        )


def _instruction_at(
    block: stim.Circuit, address: Address
) -> tuple[stim.CircuitInstruction, list[stim.CircuitErrorLocationStackFrame]]:
    (index, iteration), inner = address[0], address[1:]
    item = block[index]
    frame = stim.CircuitErrorLocationStackFrame(
        instruction_offset=index,
        iteration_index=iteration,
        instruction_repetitions_arg=item.repeat_count if inner else 0,
    )
    instruction, frames = _instruction_at(item.body_copy(), inner) if inner else (item, [])
    return instruction, [frame, *frames]
