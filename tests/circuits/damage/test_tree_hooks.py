from itertools import combinations

import stim

from bbs_stim.circuits.damage.timetable import Cnot, Measurement
from bbs_stim.circuits.damage.tree_hooks import fewest_faults, hooks_of


def test_fewest_faults_agrees_with_brute_force():
    order = [3, 0, 5, 1, 4, 2]
    faults = [frozenset([q]) for q in order] + [frozenset(order[cut:]) for cut in range(6)]
    reached = {frozenset(), frozenset(order)}
    for count in range(4):
        for size in range(7):
            for error in map(frozenset, combinations(order, size)):
                assert (fewest_faults(error, order) <= count) == (error in reached)
        reached |= {error ^ fault for error in reached for fault in faults}


def test_hooks_agree_with_stim():
    """Ancilla 7 joins 6 through qubit 1, and 8 joins 7 through qubit 3."""
    steps = [(7, 1, 0), (8, 3, 0), (6, 0, 1), (6, 1, 1), (7, 1, 0), (7, 3, 1), (6, 2, 1)]
    steps += [(8, 3, 0), (8, 4, 1), (7, 5, 1)]
    cnots = tuple(Cnot(layer, a, q, bool(flips)) for layer, (a, q, flips) in enumerate(steps))
    measurement = Measurement(0, "X", (6, 7, 8), cnots)
    gates = [f"CX {gate.control} {gate.target}" for gate in map(measurement.gate, cnots)]
    spread = {"X": set(), "Z": set()}
    for done, cnot in enumerate(cnots, 1):
        rest = stim.Circuit("\n".join(gates[done:]))
        for basis, errors in spread.items():
            for hit in ([cnot.ancilla], [cnot.qubit], [cnot.ancilla, cnot.qubit]):
                fault = stim.PauliString("".join(basis if q in hit else "_" for q in range(9)))
                errors.add(frozenset(q for q in fault.after(rest).pauli_indices() if q < 6))
    whole = frozenset(range(6))
    hooks = {error ^ whole if 0 in error else error for error in spread["X"] if 1 < len(error) < 5}
    assert hooks_of(measurement) == hooks
    assert max(map(len, spread["Z"])) == 1
