"""Assembly on a toy chip whose qubits move, with padding and a cycle of several rounds."""

import pytest

import bbs_stim as bbs
from bbs_stim.circuits.extraction import Extraction, Gate, Places, Round
from bbs_stim.circuits.noise import MODELS
from tests.circuits.inspection import assert_sound, qubits, ticks

CODE = bbs.Code([[1, 1, 1, 1]], [[1, 1, 1, 1]])


def walking_round(holders, *, relabel):
    """Each ancilla swaps through all the data, then the padding swaps with a data qubit."""

    def places():
        others = [(holders.index(role),) for role in ("x", "z", "padding")]
        return Places(tuple(map(holders.index, range(4))), *others)

    if relabel:
        x, z = holders.index("x"), holders.index("z")
        holders[x], holders[z] = "z", "x"
    start, layers = places(), []
    for pair in [*(("x", q) for q in range(4)), *((q, "z") for q in range(4)), ("padding", 0)]:
        control, target = map(holders.index, pair)
        layers.append((Gate("CXSWAP", control, target),))
        holders[control], holders[target] = holders[target], holders[control]
    return Round(start, tuple(layers), places(), CODE.hx, CODE.hz)


def toy_extraction(relabel):
    holders, rounds = [0, 1, 2, 3, "x", "z", "padding"], []
    while not rounds or holders != [0, 1, 2, 3, "x", "z", "padding"]:
        rounds.append(walking_round(holders, relabel=relabel))
    return Extraction(tuple((qubit, 0) for qubit in range(7)), tuple(rounds))


@pytest.fixture(params=[False, True], ids=["ancillas stay", "ancillas trade places"])
def extraction(request, monkeypatch):
    chosen = toy_extraction(request.param)
    monkeypatch.setattr("bbs_stim.circuits.memory.long_extraction", lambda *_: chosen)
    return chosen


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("basis", "XZ")
def test_any_number_of_rounds_is_sound(extraction, model, basis):
    period, noise = len(extraction.rounds), bbs.Noise.named(model, 0.01)
    assert period > 1
    for rounds in {1, 2, period, period + 1, 2 * period + 2}:
        circuit = bbs.memory_circuit(
            CODE, basis=basis, rounds=rounds, noise=noise, detectors="both"
        )
        assert_sound(circuit, CODE)
        assert circuit.num_detectors == (rounds + 1) + (rounds - 1) + rounds


def test_padding_flags_count_as_z_detectors(extraction):
    counts = [bbs.memory_circuit(CODE, basis=basis, rounds=3).num_detectors for basis in "XZ"]
    assert counts == [4, 4 + 3]


def test_data_idling_follows_the_data(extraction):
    circuit = bbs.memory_circuit(CODE, rounds=2, noise=bbs.Noise(data_idle=0.1))
    data = set(extraction.rounds[0].start.data)
    for tick in ticks(circuit):
        noisy = {q for each in tick if each.name == "DEPOLARIZE1" for q in qubits(each)}
        busy = [q for each in tick if each.name != "DEPOLARIZE1" for q in qubits(each)]
        assert noisy == data.difference(busy)
        if tick[0].name == "CXSWAP" and len(data.intersection(busy)) == 1:
            data.symmetric_difference_update(busy)


def test_a_cz_chip_uses_only_its_own_gates(extraction):
    circuit = bbs.memory_circuit(CODE, basis="X", rounds=3, noise=bbs.Noise(gates="CZ"))
    assert {each.name for tick in ticks(circuit) for each in tick} == {"R", "H", "CZSWAP", "M"}
