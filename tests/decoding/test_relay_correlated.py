import numpy as np
import pytest
import stim

import bbs_stim as bbs
from bbs_stim.decoding.matching import Matching
from bbs_stim.decoding.needs import needs_of
from bbs_stim.decoding.relay import Relay, RelayCorrelated
from tests.decoding.shots import decode, failures, generated, memory_model, predict


def depolarized_code(code, channel):
    """Noise between two perfect rounds, with an X and a Z observable for each logical qubit."""
    checks = [("X", code.hx), ("Z", code.hz), ("X", code.lx), ("Z", code.lz)]
    products = [
        "*".join([f"{pauli}{q}" for q in row.indices] + [f"{pauli}{code.n + i}"] * (kind > 1))
        for kind, (pauli, rows) in enumerate(checks)
        for i, row in enumerate(rows)
    ]
    measure, count = f"MPP {' '.join(products)}", len(products)
    heralds = code.n if "HERALDED" in channel else 0
    lines = [measure, channel.format(" ".join(map(str, range(code.n)))), measure]
    for i in range(count):
        logical = i - count + 2 * code.k
        kind = "DETECTOR" if logical < 0 else f"OBSERVABLE_INCLUDE({logical})"
        lines.append(f"{kind} rec[{i - count}] rec[{i - 2 * count - heralds}]")
    lines += [f"DETECTOR rec[{-1 - count - q}]" for q in range(heralds)]
    return stim.Circuit("\n".join(lines))


def test_sweeps_give_it_both_bases():
    assert needs_of(RelayCorrelated()).detectors == "both"


def test_the_other_basis_decides_between_two_explanations():
    model = """
        error(0.001) D0 D1 L0
        error(0.2) D0
        error(0.2) D1 D4
        error(0.2) D4
        error(0.001) D2 D3
        error(0.01) D0 D1 D2 D3 L0
    """
    assert predict(RelayCorrelated(), model, [0, 1], [0, 1, 2, 3]) == [[], [0]]


def test_it_makes_far_fewer_errors_than_one_basis_allows():
    one, both = (memory_model("42,6,4", 0.003, detectors) for detectors in ("basis", "both"))
    assert 50 < failures(RelayCorrelated(), both, 3000) < 0.7 * failures(Relay(), one, 3000)


def test_it_beats_matching_on_a_surface_code():
    circuit = generated("surface_code:rotated_memory_x", 5, 0.008)
    dem = circuit.detector_error_model(decompose_errors=True)
    assert 40 < failures(RelayCorrelated(), dem, 3000) < 0.85 * failures(Matching(), dem, 3000)


def test_with_no_bases_it_is_as_good_as_relay():
    dem = generated("color_code:memory_xyz", 3, 0.005).detector_error_model()
    assert 50 < failures(RelayCorrelated(), dem, 2000) < 1.1 * failures(Relay(), dem, 2000)


def test_observables_of_both_bases_get_the_likeliest_error_by_brute_force():
    dem = depolarized_code(bbs.load_code("9,1,3"), "DEPOLARIZE1(0.1) {}").detector_error_model()
    errors = [
        (np.log(1 / e.args_copy()[0] - 1), sum(1 << t.val + 8 * t.is_logical_observable_id()
                                               for t in e.targets_copy()))
        for e in dem if e.type == "error"
    ]  # fmt: skip
    lightest, symptoms = np.where(np.arange(1024) == 0, 0, np.inf), np.arange(1024)
    for weight, symptom in errors:
        lightest = np.minimum(lightest, lightest[symptoms ^ symptom] + weight)
    events = np.arange(256, dtype=np.uint8)
    flips = decode(RelayCorrelated(easy_iter=0, effort=50), dem, events[:, np.newaxis])[:, 0]
    by_class = lightest.reshape(4, 256)
    assert np.mean(by_class[flips, events] < by_class.min(axis=0) + 0.05) > 0.99


@pytest.mark.parametrize("decoder", [Relay(), RelayCorrelated()])
def test_heralds_are_priors_for_their_own_shot(decoder):
    code = bbs.load_code("72,12,6")
    circuit = depolarized_code(code, "HERALDED_ERASE(0.12) {0}\nDEPOLARIZE1(0.01) {0}")
    dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    sampler = circuit.compile_detector_sampler(seed=1)
    events, flips = sampler.sample(400, bit_packed=True, separate_observables=True)
    found = decode(decoder, dem, events)
    blind = depolarized_code(code, "DEPOLARIZE1(0.1) {}").detector_error_model()
    assert 4 * (found != flips).any(axis=1).sum() < failures(decoder, blind, 400)
    assert np.array_equal(decode(decoder, dem, events[::-3].copy()), found[::-3])


def test_a_shot_that_stalls_is_finished_from_the_observed_basis():
    dem = memory_model("42,6,4", 0.003, "both")
    stalling = RelayCorrelated(max_iter=1, search_steps=0)
    assert failures(stalling, dem, 300) < 45


def test_impossible_events_are_refused_in_the_basis_that_no_observable_needs():
    errors = ["D0 D1 L0", "D2 D3", "D0 D1 D2 D3 L0"]
    with pytest.raises(bbs.InputError, match="of shot 1"):
        predict(RelayCorrelated(), "\n".join(f"error(0.1) {e}" for e in errors), [0, 1], [0, 1, 2])
