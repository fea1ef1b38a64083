"""Chips with dead parts, and checks of their circuits that rely on stim alone."""

import random
import warnings
from math import dist
from types import SimpleNamespace

import bbs_stim as bbs
from tests.circuits.inspection import assert_sound, qubits, ticks

NOISE = bbs.Noise.uniform(1e-3)


def parts_of(code, couplers="long"):
    """Every part of the healthy chip, as a tuple of one site or of two."""
    chip = bbs.chip_layout(code, couplers=couplers)
    pairs = [(chip.sites[each.first], chip.sites[each.second]) for each in chip.couplers]
    return [(site,) for site in chip.sites] + pairs


def device_without(parts):
    return bbs.Device(
        dead_qubits=[part[0] for part in parts if len(part) == 1],
        dead_couplers=[part for part in parts if len(part) == 2],
    )


def cluster(parts, size, seed):
    """Some of the parts that are nearest to a random one."""
    draw = random.Random(seed)
    centre = draw.choice(parts)[0]
    nearest = sorted(parts, key=lambda part: min(dist(centre, site) for site in part))
    return draw.sample(nearest[: 4 * size], size)


def working_memory(code, dead, *, couplers="long", noise=NOISE, rounds=5, basis="Z"):
    """The circuit, once it is seen to be sound, to use live parts only and to miss no detector."""
    options = {"couplers": couplers, "noise": noise, "rounds": rounds, "basis": basis}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        circuit = bbs.memory_circuit(code, device=device_without(dead), detectors="both", **options)
    warned = any("logical" in str(warning.message).lower() for warning in caught)
    assert warned == (circuit.num_observables < code.k)
    assert_sound(circuit, SimpleNamespace(k=circuit.num_observables))
    assert circuit.missing_detectors().num_detectors == 0 or warned

    live = {frozenset(part) for part in parts_of(code, couplers) if part not in dead}
    sites = {q: tuple(map(int, xy)) for q, xy in circuit.get_final_qubit_coordinates().items()}
    assert all(frozenset([site]) in live for site in sites.values())
    for instruction in (each for tick in ticks(circuit) for each in tick):
        used = [sites[qubit] for qubit in qubits(instruction)]
        if instruction.name.startswith(("CX", "CZ")):
            assert {*map(frozenset, zip(used[::2], used[1::2], strict=True))} <= live
    return circuit
