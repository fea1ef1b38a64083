import math
import re
from dataclasses import replace

import numpy as np
import pytest

import bbs_stim as bbs
from bbs_stim.circuits.device_fit import require_in_place
from bbs_stim.circuits.logic_experiment import LogicExperiment
from bbs_stim.circuits.stages import staged_circuit
from tests.circuits.inspection import assert_sound, qubits, surface_code, ticks

CODE = bbs.load_code("9,1,3")
CHIP = bbs.chip_layout(CODE)
DATA, ANCILLA = CHIP.sites[2], CHIP.sites[14]
TIMES = {"one_qubit_time": 20, "two_qubit_time": 50, "measure_time": 600, "reset_time": 200}


def noise_by_tick(circuit, site):
    """For each tick, every instruction on the site's qubit, with its arguments."""
    [qubit] = (q for q, at in circuit.get_final_qubit_coordinates().items() if tuple(at) == site)
    return [
        [(each.name, *each.gate_args_copy()) for each in tick if qubit in qubits(each)]
        for tick in ticks(circuit)
    ]


def relaxation(time, t1, t2):
    flip = (1 - math.exp(-time / t1)) / 4
    rates = flip, flip, (1 - math.exp(-time / t2)) / 2 - flip
    return ("PAULI_CHANNEL_1", *map(pytest.approx, rates))


@pytest.mark.parametrize("couplers", ["long", "nearest"])
@pytest.mark.parametrize("model", ["uniform", "si1000"])
def test_every_operation_gets_the_rate_of_its_own_qubit_or_coupler(model, couplers):
    code, random = bbs.load_code("42,6,4"), np.random.default_rng(1)
    chip = bbs.chip_layout(code, couplers=couplers)
    names = "one_qubit", "reset", "measure", "idle"
    rates = {site: {name: random.uniform(0, 0.01) for name in names} for site in chip.sites}
    for first, second, *_ in chip.couplers:
        rates[chip.sites[first], chip.sites[second]] = {"two_qubit": random.uniform(0, 0.01)}
    noise = replace(bbs.Noise.named(model, 0.02), readout_idle=0)
    options = {"couplers": couplers, "noise": noise, "rounds": 3}
    circuit = bbs.memory_circuit(code, device=bbs.Device(calibration=rates), **options)
    assert circuit.without_noise() == bbs.memory_circuit(code, **options).without_noise()
    for tick in ticks(circuit):
        turned = {qubit for each in tick if each.name == "H" for qubit in qubits(each)}
        noisy = []
        for each in (each for each in tick if each.gate_args_copy()):
            for group in each.target_groups():
                targets = sorted(target.value for target in group)
                sites = tuple(chip.sites[qubit] for qubit in targets)
                name = {
                    "DEPOLARIZE2": "two_qubit",
                    "DEPOLARIZE1": "one_qubit" if targets[0] in turned else "idle",
                }.get(each.name, "measure" if each.name[0] == "M" else "reset")
                assert each.gate_args_copy() == [rates[sites if sites[1:] else sites[0]][name]]
                noisy += targets
        assert set(noisy) == set(range(chip.qubits))


def test_a_missing_rate_is_the_default_and_then_the_models():
    device = bbs.Device(calibration={ANCILLA: {"measure": 0.2}}, defaults={"measure": 0.1})
    circuit = bbs.memory_circuit(CODE, noise=bbs.Noise.uniform(0.001), device=device, rounds=1)
    assert noise_by_tick(circuit, ANCILLA)[-2] == [("MR", 0.2), ("X_ERROR", 0.001)]
    assert noise_by_tick(circuit, DATA)[-1] == [("M", 0.1)]
    assert_sound(circuit, CODE)


def test_a_qubit_relaxes_only_while_it_waits():
    slow = tuple(CHIP.sites[qubit] for qubit in CHIP.couplers[0][:2])
    calibration = {DATA: {"t1": 9000, "t2": 7000}, slow: {"two_qubit_time": 80}}
    device = bbs.Device(calibration=calibration, defaults=TIMES)
    circuit = bbs.memory_circuit(CODE, noise=bbs.Noise.uniform(0.001), device=device, rounds=1)
    reset, *gates, waiting, readout = noise_by_tick(circuit, DATA)
    assert (reset, readout) == ([("R",), ("X_ERROR", 0.001)], [("M", 0.001)])
    assert waiting == [relaxation(800, 9000, 7000)]
    assert all(tick[:2] == [("CX",), ("DEPOLARIZE2", 0.001)] for tick in gates)
    assert [extra for tick in gates for extra in tick[2:]] == [relaxation(30, 9000, 7000)]


def test_relaxation_replaces_both_idle_rates_of_si1000():
    device = bbs.Device(defaults={"t1": 9000} | TIMES)
    circuit = bbs.memory_circuit(CODE, noise=bbs.Noise.si1000(0.001), device=device, rounds=2)
    seen = noise_by_tick(circuit, DATA)
    assert [relaxation(600, 9000, 18000)] in seen
    assert [relaxation(200, 9000, 18000)] in seen
    assert not any(tick and tick[0][0] == "DEPOLARIZE1" for tick in seen)


def test_p_scales_a_calibration_that_has_a_reference():
    def device(factor, **reference):
        values = {"measure": 0.01 * factor, "t1": 8000 / factor, "t2": 4000 / factor}
        return bbs.Device(calibration={DATA: values}, defaults=TIMES, **reference)

    def circuit(p, device):
        return bbs.memory_circuit(CODE, noise=bbs.Noise.si1000(p), device=device)

    scaled = device(1, reference_p=0.002)
    assert circuit(0.002, scaled) == circuit(0.002, device(1))
    assert circuit(0.0005, scaled) == circuit(0.0005, device(0.25))
    assert circuit(0, scaled) == circuit(0, None)
    with pytest.raises(bbs.InputError, match=r"scaled by 50, the measure rate would be 0\.55"):
        circuit(0.1, device(1.1, reference_p=0.002))
    with pytest.raises(bbs.InputError, match="so give one"):
        bbs.memory_circuit(CODE, device=scaled)
    with pytest.raises(bbs.InputError, match="two_qubit rate, which is 0"):
        bbs.memory_circuit(CODE, noise=bbs.Noise.phenomenological(0.01), device=scaled)


def test_a_calibrated_coupler_does_not_grow_with_length_but_is_biased():
    code = bbs.load_code("42,6,4")
    noise = bbs.Noise(two_qubit=0.4, length_growth=9, bias=0)
    circuit = bbs.memory_circuit(
        code, noise=noise, device=bbs.Device(defaults={"two_qubit": 0.012})
    )
    assert set(re.findall(r"PAULI_CHANNEL_2\(([^,]+), ([^,]+), ([^,]+),", str(circuit))) == {
        ("0.001", "0.001", "0")
    }


def test_a_chip_with_plain_cz_gates_has_no_others():
    options = {"couplers": "nearest", "noise": bbs.Noise.uniform(0.001), "rounds": 2}
    circuit = bbs.memory_circuit(bbs.load_code("42,6,4"), device=bbs.Device(gates="cz"), **options)
    names = {each.name for tick in ticks(circuit) for each in tick}
    assert names == {"R", "H", "CZ", "M", "X_ERROR", "DEPOLARIZE1", "DEPOLARIZE2"}


def test_a_logical_operation_takes_rates_and_heralds_too():
    stages = LogicExperiment(
        [bbs.lattice_shift(surface_code(2, rotated=False), (1, 0))], effort=0
    ).stages
    extractions = [stage.extraction for stage in stages]
    site = extractions[0].coordinates[extractions[0].rounds[0].start.z_ancillas[0]]
    device = bbs.Device(calibration={site: {"measure": 0.123}}, defaults={"t1": 9000} | TIMES)
    require_in_place(extractions, device)
    for model in "uniform", "si1000":
        noise = bbs.Noise.named(model, 0.001, bias=3, erasure_fraction=0.5)
        circuit = staged_circuit(stages, noise, device=device)
        assert circuit.detector_error_model(approximate_disjoint_errors=True).num_observables == 1
        steps = [step for tick in noise_by_tick(circuit, site) for step in tick]
        assert {step[1] for step in steps if step[0].startswith("M")} == {0.123}
    for unfit in bbs.Device(dead_qubits=[site]), bbs.Device(sites=[site]):
        with pytest.raises(bbs.InputError, match="needs a live qubit"):
            require_in_place(extractions, unfit)


def test_the_order_and_types_of_parts_do_not_matter():
    one = bbs.Device(dead_qubits=np.array([[4.0, 5], [1, 2]]), dead_couplers=[[[1, 0], [0, 0]]])
    other = bbs.Device(dead_qubits={(1, 2), (4, 5)}, dead_couplers=[((0, 0), (1, 0))] * 2)
    assert one == other
    assert hash(one) == hash(other)


def test_an_empty_device_changes_nothing():
    noise = bbs.Noise.uniform(0.001)
    assert bbs.memory_circuit(CODE, noise=noise, device=bbs.Device()) == bbs.memory_circuit(
        CODE, noise=noise
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"dead_qubits": (4, 5)}, "dead_qubits[0]: a site is two whole numbers"),
        ({"dead_qubits": [(0, 0), (0.5, 1)]}, "dead_qubits[1]"),
        ({"dead_qubits": [(10**400, 1)]}, "dead_qubits[0]"),
        ({"dead_qubits": "45"}, "must be a list"),
        ({"dead_couplers": [(0, 1)]}, "a coupler is two sites"),
        ({"dead_couplers": [((0, 1), (0, 1))]}, "to itself"),
        ({"dead_qubits": [(40, 5)]}, "has no qubit at (40, 5)"),
        ({"dead_couplers": [CHIP.sites[:2]]}, "has no coupler between"),
        ({"calibration": {(40, 5): {"measure": 0.1}}}, "has no qubit at (40, 5)"),
        ({"sites": [(0, 0)], "dead_qubits": [(1, 1)]}, "has no qubit at (1, 1)"),
        ({"calibration": {DATA: {"measure": 0.99}}}, "not a fidelity"),
        ({"calibration": {DATA: {"measure": math.nan}}}, "measure must be a number"),
        ({"calibration": {DATA: {"two_qubit": 0.1}}}, "not one of its values"),
        ({"calibration": {DATA: 0.1}}, "expected values"),
        ({"calibration": {DATA: {"t2": 30}}, "defaults": {"t1": 10}}, "more than twice t1"),
        ({"defaults": {"t1": 0}}, "t1 cannot be 0"),
        ({"defaults": {"t1": 5}}, "but no reset_time"),
        ({"reference_p": 0.001}, "this device has none"),
        ({"gates": "iswap"}, "CX, CZ"),
    ],
)
def test_a_bad_device_gets_a_message(arguments, message):
    with pytest.raises(bbs.InputError, match=re.escape(message)):
        bbs.memory_circuit(CODE, device=bbs.Device(**arguments))
