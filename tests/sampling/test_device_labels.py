from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from itertools import product

import pytest

import bbs_stim as bbs
from bbs_stim.rates.curves import curves_of
from bbs_stim.rates.fits import power_law
from bbs_stim.sampling.code_labels import noise_label, probed

CODE = bbs.load_code("25,1,5")
CHIP = bbs.chip_layout(CODE)
CENTRE = CHIP.sites[12]
LATTICE = list(product(range(10), repeat=2))


def labels(device, p=0.001, code=CODE, **options):
    options = {"bases": "Z", "rounds": 3, "decoders": "relay"} | options
    return [task.json_metadata for task in bbs.sinter_tasks(code, p, device=device, **options)]


def test_a_damaged_chip_is_labelled_with_what_is_left():
    device = bbs.Device(name="spot", dead_qubits=[CENTRE])
    [intact], [low, high] = labels(None), labels(device, [0.001, 0.002])
    assert low | {"p": 0.002} == high
    circuits = [
        bbs.memory_circuit(CODE, basis=b, rounds=3, noise=bbs.Noise.uniform(0.001), device=device)
        for b in "XZ"
    ]
    assert min(len(circuit.shortest_graphlike_error()) for circuit in circuits) in (3, 4)
    assert (low["n"], low["k"], low["d"], low["faults_to_fail"]) == (24, 1, 5, 2)
    assert low["qubits"] == len(circuits[0].get_final_qubit_coordinates()) < intact["qubits"]
    assert low["device"].startswith("spot ")
    assert low["noise"] == "uniform"
    assert "device" not in intact


def test_lost_logical_qubits_are_not_counted():
    code = bbs.load_code("42,6,4")
    sites = bbs.chip_layout(code).sites
    device = bbs.Device(dead_qubits=[sites[qubit] for qubit in code.distance.x.witness])
    with pytest.warns(bbs.CodeWarning, match="Logical qubits lost"):
        [task] = bbs.sinter_tasks(code, 0.001, bases="Z", rounds=2, device=device)
    assert task.json_metadata["k"] == task.circuit.num_observables < code.k


def test_any_change_in_a_device_changes_its_labels():
    base = bbs.Device(sites=LATTICE, calibration={(4, 4): {"measure": 0.01}})
    changes = [
        {},
        {"calibration": {(4, 4): {"measure": 0.0100001}}},
        {"defaults": {"reset": 0.01}},
        {"reference_p": 0.002},
        {"gates": "CZ"},
        {"dead_qubits": [(0, 0)]},
    ]
    found = [labels(replace(base, **change), code="9,1,3")[0] for change in changes]
    assert len({each["device"] for each in found}) == 6
    assert len({each["noise"] for each in found}) == 5
    assert [each["calibration"] for each in found[2:4]] == ["fixed", "scaled"]


def test_the_baseline_shares_a_chip_that_lists_its_sites():
    device = bbs.Device(sites=LATTICE, defaults={"measure": 0.01})
    with pytest.warns(bbs.CodeWarning, match="lacks the surface code 49,1,7"):
        found = labels(device, baseline=True)
    assert [each["code"] for each in found] == ["25,1,5", "9,1,3", "25,1,5"]
    assert len({(each["device"], each["noise"]) for each in found}) == 1


def test_the_baseline_of_a_codes_own_chip_has_no_dead_parts():
    ours, *baseline = labels(bbs.Device(dead_qubits=[CENTRE]), baseline=True)
    assert "device" in ours
    assert [("device" in each, each["n"]) for each in baseline] == [(False, n) for n in (9, 25, 49)]
    with pytest.raises(bbs.InputError, match="leave out the baseline"):
        labels(bbs.Device(calibration={CENTRE: {"measure": 0.1}}), baseline=True)


@pytest.mark.parametrize("reference_p", [None, 0.01])
def test_only_a_scaled_calibration_is_extrapolated(reference_p):
    device = bbs.Device(defaults={"measure": 0.01}, reference_p=reference_p)
    with nullcontext() if reference_p else pytest.warns(bbs.CodeWarning, match="is fixed"):
        stats = bbs.sweep(
            "9,1,3", [0.002, 0.004], bases="Z", decoders="pymatching", device=device,
            max_shots=20_000, seed=1, processes=1, progress=False,
        )  # fmt: skip
    [curve] = curves_of(bbs.read_rates(stats))
    assert ("not scaled" in str(power_law(curve).unsupported)) == (reference_p is None)


@pytest.mark.parametrize(("fraction", "name"), [(0.1, "pymatching-correlated"), (1, "pymatching")])
def test_under_erasure_the_baseline_gets_the_better_matching(fraction, name):
    noise = partial(bbs.Noise.uniform, erasure_fraction=fraction)
    tasks = bbs.sinter_tasks(
        "9,1,3", 0.01, bases="Z", noise=noise, detectors="both", baseline=True, rounds=1
    )
    assert [task.decoder for task in tasks[1:]] == [name] * 2
    assert (tasks[0].json_metadata.get("faults_to_fail", 2) is None) == (fraction == 1)


def test_a_varied_standard_model_keeps_its_name():
    probes = probed(lambda p: bbs.Noise.si1000(p, bias=10, erasure_fraction=0.9))
    assert noise_label(probes, {}) == "si1000, bias=10.0, erasure_fraction=0.9"


def test_custom_noise_keeps_its_released_digest():
    assert (
        noise_label(probed(lambda p: bbs.Noise(two_qubit=p, measure=5 * p)), {})
        == "custom 1e7b2b88537d"
    )
