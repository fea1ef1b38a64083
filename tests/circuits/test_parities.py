"""Derived detectors and observables, judged by stim: all are fixed, and none is missing."""

import numpy as np
import pytest
from scipy.sparse import csr_matrix

import bbs_stim as bbs
from bbs_stim.circuits.extraction import Extraction, Gate, Places, Round
from bbs_stim.circuits.stages import Stage, staged_circuit

NOISE = bbs.Noise.phenomenological(0.01)
CHIP = tuple((qubit, 0) for qubit in range(80))


def matrix(supports, data):
    rows = np.array([[qubit in row for qubit in data] for row in supports], dtype=np.uint8)
    return csr_matrix(rows.reshape(len(supports), len(data)))


def stage(data, cycle, rounds, joining=(), leaving=(), logicals=None):
    """Each round of the cycle is its X and its Z checks, on chip qubits below 30."""
    built = []
    for x, z in cycle:
        places = Places(tuple(data), tuple(range(30, 30 + len(x))), tuple(range(55, 55 + len(z))))
        pairs = [(a, q) for a, row in zip(places.x_ancillas, x, strict=True) for q in row]
        pairs += [(q, a) for a, row in zip(places.z_ancillas, z, strict=True) for q in row]
        layers = tuple((Gate("CX", *pair),) for pair in pairs)
        built.append(Round(places, layers, places, matrix(x, data), matrix(z, data)))
    joining, leaving = ({data.index(q): b for q, b in dict(e).items()} for e in (joining, leaving))
    logicals = logicals and tuple(matrix(side, data) for side in logicals)
    return Stage(Extraction(CHIP, tuple(built)), rounds, joining, leaving, logicals)


def checked(stages, noise=NOISE):
    circuit = staged_circuit(stages, noise)
    circuit.detector_error_model()
    assert circuit.missing_detectors().num_detectors == 0
    return circuit


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize("rounds", [1, 2, 3, 6, 7, 40])
@pytest.mark.parametrize("noise", [NOISE, bbs.Noise.si1000(0.001)], ids=["CX", "CZ"])
def test_gauge_checks_in_alternate_rounds_give_the_bacon_shor_code(basis, rounds, noise):
    data = list(range(9))
    x, z = [(q, q + 3) for q in range(6)], [(q, q + 1) for q in data if q % 3 < 2]
    ends, logicals = dict.fromkeys(data, basis), ([(0, 1, 2)], [(0, 3, 6)])
    circuit = checked([stage(data, [(x, []), ([], z)], rounds, ends, ends, logicals)], noise)
    assert circuit.num_observables == 1
    assert circuit.num_measurements == 6 * rounds + 9
    assert len(circuit.shortest_graphlike_error(ignore_ungraphlike_errors=False)) == 3
    assert rounds < 40 or "REPEAT" in str(circuit)


def patch(columns):
    """The checks of a surface code, three qubits high, on which logical Z runs along a column."""
    z, x = [], []
    for c in range(columns.start - 1, columns.stop):
        for r in range(-1, 3):
            cell = [
                3 * i + j for i in (c, c + 1) for j in (r, r + 1) if i in columns and 0 <= j < 3
            ]
            if len(cell) == 4 or (len(cell) == 2 and (c + r) % 2 == (r in (-1, 2))):
                (x if (c + r) % 2 == 0 else z).append(cell)
    return x, z


@pytest.mark.parametrize(("basis", "observables"), [("Z", 3), ("X", 1)])
@pytest.mark.parametrize("before", [0, 2])
def test_lattice_surgery_has_its_outcome_as_an_observable(basis, observables, before):
    left, right = patch(range(3)), patch(range(4, 7))
    apart, data = [(left[0] + right[0], left[1] + right[1])], [*range(9), *range(12, 21)]
    bridge, ends = dict.fromkeys(range(9, 12), "X"), dict.fromkeys(data, basis)
    logicals = [(0, 3, 6), (12, 15, 18)], [(0, 1, 2), (12, 13, 14)]
    circuit = checked(
        [
            stage(data, apart, before, joining=ends, logicals=logicals),
            stage(list(range(21)), [patch(range(7))], 3, bridge, bridge),
            stage(data, apart, 2, leaving=ends, logicals=logicals),
        ]
    )
    assert circuit.num_observables == observables
    assert bbs.circuit_distance(circuit).lower == 3


@pytest.mark.parametrize("seed", range(60))
def test_any_stages_have_all_their_detectors_and_no_others(seed):
    random, data, stages = np.random.default_rng(seed), [], []

    def commuting_checks():
        x, z = [], []
        for _ in range(random.integers(1, 8)):
            row = {int(qubit) for qubit in random.choice(data, random.integers(1, 5))}
            own, other = (x, z) if random.integers(2) else (z, x)
            if all(len(row & check) % 2 == 0 for check in other):
                own.append(row)
        return x, z

    for last in (False, False, True):
        joining = {q: str(random.choice(["X", "Z"])) for q in range(7) if q not in data}
        data = list(range(7))
        leaving = {q: str(random.choice(["X", "Z"])) for q in data if last or random.random() < 0.3}
        cycle = [commuting_checks() for _ in range(random.integers(1, 4))]
        stages.append(stage(data, cycle, int(random.integers(12)), joining, leaving))
        data = [qubit for qubit in data if qubit not in leaving]
    assert checked(stages).num_observables == 0


def test_a_stage_cannot_lose_data_in_silence():
    first = stage([0, 1], [([], [(0, 1)])], 1, joining={0: "Z", 1: "Z"})
    with pytest.raises(ValueError, match="just the data qubits"):
        staged_circuit([first, stage([0], [([], [])], 1, leaving={0: "Z"})], NOISE)
