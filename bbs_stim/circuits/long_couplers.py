"""Syndrome extraction in which a coupler joins each ancilla to each of its data qubits."""

from functools import lru_cache
from itertools import repeat

import numpy as np

from bbs_stim.circuits.extraction import Extraction, Gate, Places, Round
from bbs_stim.circuits.layout.placement import place
from bbs_stim.circuits.schedules.default_schedule import schedule_of
from bbs_stim.circuits.schedules.validity import Gates, layers_of
from bbs_stim.codes.code import Code
from bbs_stim.codes.schedule import GateOrder


@lru_cache(maxsize=4)
def long_extraction(code: Code, layout: str) -> Extraction:
    """The rounds of the code's schedule, on a chip numbered data first, then X and Z ancillas."""
    sites = place(code, layout)
    coordinates = sites.qubits + sites.x_checks + sites.z_checks
    first_z = code.n + len(sites.x_checks)
    places = Places(
        tuple(range(code.n)), tuple(range(code.n, first_z)), tuple(range(first_z, len(coordinates)))
    )
    cycle = [_cnot_layers(Gates(code), order) for order in schedule_of(code).orders]
    rounds = (Round(places, layers, places, code.hx, code.hz) for layers in cycle)
    return Extraction(coordinates, tuple(rounds))


def _cnot_layers(gates: Gates, order: GateOrder) -> tuple[tuple[Gate, ...], ...]:
    layers, ancillas = layers_of(order), gates.code.n + gates.check
    is_x = np.arange(len(layers)) < len(order.x)
    pairs = np.where(is_x, [ancillas, gates.qubit], [gates.qubit, ancillas])
    return tuple(
        tuple(map(Gate, repeat("CX"), *pairs[:, layers == layer].tolist()))
        for layer in np.unique(layers)
    )
