"""What must hold for every decoder in the registry."""

import dataclasses
import json
import pickle

import numpy as np
import pytest
import stim

from bbs_stim import InputError, sinter_decoders
from tests.decoding.shots import decode, generated, predict, sample


@pytest.fixture(params=sorted(sinter_decoders()))
def decoder(request):
    return sinter_decoders()[request.param]


@pytest.mark.parametrize(
    ("model", "fired", "flipped"),
    [
        ("error(0.2) D0\nerror(0.001) D0 L0", [0], []),
        ("error(0.001) D0 L0\nerror(0.2) D0", [0], []),
        ("error(0.2) D0 L0\nerror(0.001) D0", [0], [0]),
        ("error(0.1) D0 D1 ^ D1 D2 L0", [0, 2], [0]),
        ("error(0.1) D0 L0 ^ D1 L0", [0, 1], []),
        ("detector D0\nlogical_observable L0", [], []),
        ("", [], []),
        ("error(0.1) D0", [0], []),
        ("error(0) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1", [0], []),
        ("error(0.5) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1", [0], [0]),
        ("error(0.5) D0 L0\nerror(0.5) D1 L1", [0], [0]),
        ("error(0.9) D0 L0\nerror(0.05) D0", [], []),
        ("error(0.9) D0 L0\nerror(0.05) D0", [0], [0]),
        ("error(0.99) D0 L0\nerror(0.2) D0", [], [0]),
        ("error(1) D0 L0\nerror(0.001) D0", [], [0]),
        ("error(1) D0 L0", [0], [0]),
        ("error(0.3) L0\nerror(0.7) L1\nerror(0.1) D0 L2", [0], [1, 2]),
        ("error(0.7) L0", [], [0]),
        ("error(1e-300) D0 L0\nerror(0.1) D1", [0], [0]),
        ("detector D20\nerror(0.1) D9 L0\nlogical_observable L9", [9], [0]),
        ("repeat 3 {\nerror(0.1) D0 D1\nshift_detectors 1\n}\nerror[a)#](0.1) D0 L0", [0], [0]),
    ],
)
def test_awkward_models(decoder, model, fired, flipped):
    assert predict(decoder, model, fired) == [flipped]


def test_more_detectors_than_errors(decoder):
    model = "error(0.1) D0 D1 D2 D3 L0"
    if decoder.algorithm == "pymatching":
        with pytest.raises(InputError, match="flips 4 detectors"):
            predict(decoder, model)
    else:
        assert predict(decoder, model, range(4), []) == [[0], []]


def test_seventy_observables(decoder):
    model = "\n".join(f"error(0.1) D{index} L{index}" for index in range(70))
    assert predict(decoder, model, range(70), [69]) == [list(range(70)), [69]]


def test_no_shots(decoder):
    assert predict(decoder, "error(0.1) D0 L0") == []


@pytest.mark.parametrize(
    ("model", "fired"),
    [
        ("error(0.1) D0 D1 L0\nerror(0.1) D1 D2\nerror(0.1) D0 D2", [1]),
        ("error(0.1) D0 L0\ndetector D1", [1]),
        ("error(0.1) D1 L0", [0, 1]),
        ("error(0) D0 L0", [0]),
        ("error(1) D0 L0", []),
    ],
)
def test_events_that_no_errors_produce_are_refused(decoder, model, fired):
    with pytest.raises(InputError, match="No set of errors in the model produces"):
        predict(decoder, model, fired)


@pytest.mark.parametrize(
    "events",
    [
        [[1]],
        np.zeros((2, 3), dtype=bool),
        np.zeros((2, 3), dtype=np.uint8),
        np.zeros(1, dtype=np.uint8),
        np.array([[8]], dtype=np.uint8),
    ],
)
def test_misshapen_events_are_refused(decoder, events):
    with pytest.raises(InputError, match="bit_packed=True"):
        decode(decoder, stim.DetectorErrorModel("error(0.1) D0 D2 L0"), events)


def test_answers_depend_on_the_shot_alone(decoder):
    circuit = generated("surface_code:rotated_memory_x", 3, 0.02)
    dem = circuit.detector_error_model(decompose_errors=True)
    events, _ = sample(dem, 300)
    before = events.copy()
    compiled = pickle.loads(pickle.dumps(decoder)).compile_decoder_for_dem(dem=dem)
    together = decode(decoder, dem, events)
    for chosen in (slice(None, None, -1), slice(5, None, 7), slice(17, 18)):
        apart = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events[chosen])
        assert np.array_equal(apart, together[chosen])
    assert np.array_equal(events, before)


def test_settings_are_json_and_name_every_field(decoder):
    assert json.loads(json.dumps(decoder.settings)) == decoder.settings
    assert sinter_decoders()[decoder.settings["algorithm"]] == decoder
    if hasattr(decoder, "window"):
        decoder = dataclasses.replace(decoder, window=9, commit=4)
    assert dataclasses.asdict(decoder).items() <= decoder.settings.items()


@pytest.mark.parametrize("bad", [None, "many", float("nan"), -10, 10**12])
def test_every_setting_is_validated(decoder, bad):
    for field in dataclasses.fields(decoder):
        with pytest.raises(InputError, match=field.name):
            dataclasses.replace(decoder, **{field.name: bad})
