"""Sliding windows, against whole-history decoding and against known faults."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pytest
import stim

from bbs_stim import (
    Device,
    InputError,
    Noise,
    lattice_shift,
    load_code,
    logic_circuit,
    memory_circuit,
    sinter_decoders,
)
from bbs_stim.decoding.ldpc_decoders import BpOsd
from bbs_stim.decoding.matching import Matching
from bbs_stim.decoding.needs import error_model
from bbs_stim.decoding.problem import pack, reduce_model
from bbs_stim.decoding.time_layers import first_layers, spatial_distance, time_layers
from bbs_stim.decoding.windowed import WindowedDecoder
from bbs_stim.error_model import error_matrices, symptoms_of
from tests.decoding.shots import decode, failures, predict, sample

WINDOWED = [name for name, each in sinter_decoders().items() if hasattr(each, "window")]


@dataclass(frozen=True, kw_only=True)
class WindowedMatching(WindowedDecoder):
    """An exact decoder, so that only the windows can be at fault."""

    algorithm = library = "pymatching"

    def _predictor(self, problem):
        return Matching()._predictor(problem)


def memory(code, rounds, p=0.002, **options):
    noise = p if isinstance(p, Noise) else Noise.uniform(p)
    return error_model(memory_circuit(load_code(code), noise=noise, rounds=rounds, **options))


def stim_memory(kind, distance, rounds, p=0.003):
    circuit = stim.Circuit.generated(
        kind,
        distance=distance,
        rounds=rounds,
        after_clifford_depolarization=p,
        before_measure_flip_probability=p,
    )
    return circuit.detector_error_model()


def shuffled(dem):
    """The same model with its detectors numbered at random."""
    model = error_matrices(dem)
    numbers = np.random.default_rng(0).permutation(dem.num_detectors)
    return stim.DetectorErrorModel(
        "\n".join(
            " ".join([f"error({p})", *(f"D{numbers[d]}" for d in ds), *(f"L{o}" for o in flips)])
            for p, (ds, flips) in zip(model.priors, symptoms_of(model), strict=True)
        )
    )


def wrong(decoder, dem, errors):
    """How many of the shots, each a column of errors, are miscorrected."""
    model = error_matrices(dem)
    events, flips = (pack((m @ errors).T % 2) for m in (model.checks, model.observables))
    return np.count_nonzero((decode(decoder, dem, events) != flips).any(axis=1))


@pytest.mark.parametrize(
    ("make", "layers", "distance"),
    [
        (lambda: memory("42,6,4", 20), 21, 4),
        (lambda: memory("25,1,5", 20, detectors="both"), 21, 5),
        (lambda: stim_memory("surface_code:unrotated_memory_x", 3, 20), 21, 3),
        (lambda: stim_memory("repetition_code:memory", 15, 20), 21, 15),
        (lambda: shuffled(memory("9,1,3", 20)), 21, 3),
    ],
)
def test_layers_are_rounds_and_hold_the_distance(make, layers, distance):
    problem = reduce_model(error_matrices(make()))
    found = time_layers(problem.checks, 10)
    assert layers <= found.max() + 1 <= layers + 2
    first, last = first_layers(problem.checks, found), -first_layers(problem.checks, -found)
    assert set(last - first) == {0, 1}
    assert spatial_distance(problem, found) == distance


@pytest.mark.parametrize("name", WINDOWED)
def test_only_a_long_memory_is_windowed_and_records_it(name):
    decoder, short, long = sinter_decoders()[name], memory("9,1,3", 30), memory("9,1,3", 1000)
    assert not {"window", "commit", "methods"} & decoder.settings.keys()
    assert decoder.settings_for(short) == decoder.settings
    assert decoder.settings_for(long) == decoder.settings | {"methods": ["windows 1"]}
    assert replace(decoder, window="Off").settings_for(long) == decoder.settings
    assert replace(decoder, window=8).settings_for(short)["methods"] == ["windows 1"]
    assert replace(decoder, window=40).settings_for(short) == decoder.settings | {"window": 40}
    windows = decoder.compile_decoder_for_dem(dem=long).predict.windows
    assert len({id(window.problem) for window in windows}) <= 4 < 100 < len(windows)


def test_a_code_that_is_only_wide_is_not_windowed():
    chain = "error(0.1) D0 L0\nrepeat 200 {\nerror(0.1) D0 D1\nshift_detectors 1\n}\nerror(0.1) D0"
    assert BpOsd().settings_for(stim.DetectorErrorModel(chain)) == BpOsd().settings


@pytest.mark.parametrize(
    "fields", [{"window": 1}, {"window": 4, "commit": 4}, {"window": "off", "commit": 2}]
)
def test_a_window_must_have_a_buffer(fields):
    with pytest.raises(InputError, match="window"):
        BpOsd(**fields)


@pytest.mark.parametrize("rounds", [4, 5, 6, 7, 8, 9])
@pytest.mark.parametrize(("window", "commit"), [(3, 1), (5, 3)])
def test_every_single_fault_is_committed_once_at_any_length(rounds, window, commit):
    dem = memory("9,1,3", rounds)
    errors = np.identity(len(error_matrices(dem).priors), np.uint8)
    assert wrong(WindowedMatching(window=window, commit=commit), dem, errors) == 0


def test_the_buffer_corrects_light_faults_that_a_shorter_one_does_not():
    dem = stim_memory("repetition_code:memory", 7, 60, 1e-9)
    checks, decoder = error_matrices(dem).checks, WindowedMatching()
    settings = decoder.compile_decoder_for_dem(dem=dem).settings
    cut = settings["commit"]
    first = first_layers(checks, time_layers(checks, 1))
    triples = np.array(
        list(combinations(np.flatnonzero((first >= cut - 1) & (first < cut + 2)), 3))
    )
    errors = np.zeros((checks.shape[1], len(triples)), np.uint8)
    errors[triples.T, np.arange(len(triples))] = 1
    assert wrong(decoder, dem, errors) == 0
    assert wrong(replace(decoder, window=settings["window"] - 1, commit=cut), dem, errors) > 0


@pytest.mark.parametrize("change", [lambda dem: dem, shuffled])
def test_windows_are_as_accurate_as_the_whole_history(change):
    dem = change(memory("25,1,5", 60, 0.004))
    assert WindowedMatching().settings_for(dem)["methods"] == ["windows 1"]
    assert failures(WindowedMatching(), dem, 2000) <= 1.05 * failures(Matching(), dem, 2000)


@pytest.mark.parametrize("name", WINDOWED)
@pytest.mark.parametrize(
    "make",
    [
        lambda: memory("9,1,3", 40, 0.003),
        lambda: memory("9,1,3", 40, 0.002, detectors="both"),
        lambda: memory("9,1,3", 40, Noise.uniform(0.006, erasure_fraction=0.8)),
    ],
)
def test_every_decoder_works_in_windows_and_on_each_shot_alone(name, make):
    decoder, dem = sinter_decoders()[name], make()
    events, flips = sample(dem, 100)
    compiled = decoder.compile_decoder_for_dem(dem=dem)
    assert "windows 1" in compiled.settings["methods"]
    together = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
    apart = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events[::-9])
    assert np.array_equal(apart, together[::-9])
    assert np.count_nonzero(together != flips) <= 18  # guessing gives 50


@pytest.mark.parametrize("observed", [True, False])
def test_the_other_basis_may_be_left_unexplained_unless_it_holds_the_observables(observed):
    dem = memory("9,1,3", 8, detectors="both")
    is_z = np.array([place[3] >= 3 for place in dem.get_detector_coordinates().values()])

    @dataclass(frozen=True, kw_only=True)
    class OneBasisCarried(BpOsd):
        def _observed_detectors(self, problem):
            return is_z == observed

    errors = np.identity(len(error_matrices(dem).priors), np.uint8)
    assert wrong(OneBasisCarried(window=4, commit=2, max_iter=1), dem, errors) == 0


@pytest.mark.parametrize("name", WINDOWED)
def test_a_wrong_commit_that_leaves_no_explanation_is_not_an_error(name):
    chain = "repeat 9 {\nerror(0.1) D0 D1\nshift_detectors 1\n}"
    decoder = replace(sinter_decoders()[name], window=3, commit=2)
    assert predict(decoder, f"error(0.3) D0 L0\n{chain}", [9], [0]) == [[], [0]]
    with pytest.raises(InputError, match="No set of errors"):
        predict(decoder, chain, [9])


@pytest.mark.parametrize("method", [{"bp_method": "product_sum"}, {"schedule": "parallel"}])
def test_other_kinds_of_belief_propagation_work_in_windows(method):
    assert failures(BpOsd(window=5, **method), memory("9,1,3", 10, 0.003), 100) < 8


@pytest.mark.slow
@pytest.mark.parametrize("noise", [Noise.uniform(1e-3), Noise.si1000(1e-4)], ids=str)
def test_relay_corrects_every_pair_of_faults_across_a_commit_at_distance_6(noise):
    dem, relay = memory("78,8,6", 40, noise), sinter_decoders()["relay"]
    model, compiled = error_matrices(dem), relay.compile_decoder_for_dem(dem=dem)
    cut, first = (
        compiled.settings["commit"],
        first_layers(model.checks, time_layers(model.checks, 1)),
    )
    events, flips = (pack(matrix.T.toarray()) for matrix in (model.checks, model.observables))
    near = np.flatnonzero((first >= cut - 1) & (first <= cut + 1))
    for fault in np.flatnonzero(first == cut - 1):
        shots = events[near] ^ events[fault]
        predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=shots)
        assert np.array_equal(predicted, flips[near] ^ flips[fault])


@pytest.mark.slow
def test_changing_stages_and_alternating_gauge_rounds_are_windowed_as_accurately():
    code, noise, relay = load_code("42,6,4"), Noise.uniform(0.001), sinter_decoders()["relay"]
    shifts = [lattice_shift(code, (1, 0)), lattice_shift(code, (-1, 0))] * 5
    dead = tuple(map(int, memory_circuit(code).get_final_qubit_coordinates()[55]))
    for circuit in (
        logic_circuit(shifts, basis="X", noise=noise),
        memory_circuit(code, noise=noise, rounds=80, device=Device(dead_qubits=[dead])),
    ):
        dem = circuit.detector_error_model()
        assert relay.settings_for(dem)["methods"] == ["windows 1"]
        assert failures(relay, dem, 1000) <= 1.2 * failures(replace(relay, window="off"), dem, 1000)
