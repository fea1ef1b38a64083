"""Sweeps of circuits that are not ours, against plain stim and pymatching."""

import json

import numpy as np
import pymatching
import pytest
import sinter
import stim

from bbs_stim import InputError, sinter_tasks, sweep
from bbs_stim.sampling.streams import streams_in
from tests.decoding.shots import generated

SURFACE = generated("surface_code:rotated_memory_z", 3, 0.01)
FLAGGED = stim.Circuit("""
    X_ERROR(0.2) 0
    X_ERROR(0.1) 1
    CX 0 1
    M 0 1
    DETECTOR(0, 0, 0, 1) rec[-2]
    OBSERVABLE_INCLUDE(0) rec[-1]
    OBSERVABLE_INCLUDE(1) rec[-2]
""")


def run(circuits, **options):
    defaults = {"decoders": "pymatching", "max_shots": 4000, "seed": 1, "processes": 1}
    return sweep(circuits, **defaults | options, progress=False)


@pytest.mark.parametrize("decoder", ["pymatching", "pymatching-correlated", "relay"])
def test_the_rate_agrees_with_plain_stim_and_pymatching(decoder):
    events, flips = SURFACE.compile_detector_sampler(seed=1).sample(4000, separate_observables=True)
    matching = pymatching.Matching(SURFACE.detector_error_model(decompose_errors=True))
    (total,) = run(SURFACE, decoders=decoder)
    assert total.errors == pytest.approx(np.sum(matching.decode_batch(events) != flips), rel=0.3)


def test_it_resumes_and_a_changed_circuit_with_the_same_labels_starts_afresh(tmp_path):
    out, task = (
        tmp_path / "stats.csv",
        sinter.Task(circuit=SURFACE, json_metadata={"d": np.int64(3)}),
    )
    run(task, out=out, max_shots=1000)
    (resumed,), (whole,) = run(task, out=out), run(task)
    assert (resumed.errors, streams_in(resumed)) == (whole.errors, {"1": 4000})
    changed = generated("surface_code:rotated_memory_z", 3, 0.02)
    other = sinter.Task(circuit=changed, json_metadata=resumed.json_metadata)
    assert run(other, out=out, max_shots=10)[0].shots == 10


def test_the_tasks_that_sinter_would_get_can_be_swept_too():
    (task,) = sinter_tasks(SURFACE, decoders="pymatching")
    assert run(task, decoders="relay")[0].strong_id == task.strong_id()


class Doubting:
    """Subclasses nothing, and discards a shot with any detection event."""

    def compile_decoder_for_dem(self, *, dem):
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        return np.hstack([0 * bit_packed_detection_event_data, bit_packed_detection_event_data])


@pytest.mark.parametrize(
    ("masks", "decoders"),
    [
        ({"postselection_mask": np.array([1], np.uint8)}, "vacuous"),
        ({"postselected_observables_mask": np.array([2], np.uint8)}, "vacuous"),
        ({}, {"doubting": Doubting()}),
    ],
)
def test_postselection_is_kept(masks, decoders):
    (total,) = run(sinter.Task(circuit=FLAGGED, **masks), decoders=decoders, max_shots=20_000)
    assert (total.discards, total.errors) == pytest.approx((4000, 1600), rel=0.08)


def test_a_task_keeps_its_own_model_and_limit():
    wrong = stim.DetectorErrorModel("error(0.1) D0\nlogical_observable L1")
    limit = sinter.CollectionOptions(max_shots=2000)
    task = sinter.Task(circuit=FLAGGED, detector_error_model=wrong, collection_options=limit)
    misled, sound = run([task, FLAGGED])
    assert misled.shots == 2000
    assert (misled.errors, sound.errors) == pytest.approx((560, 400), rel=0.15)


def test_files_are_labelled_by_their_names_and_run_beside_codes(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SURFACE.to_file("d=3,p=0.01,r=3.stim")
    FLAGGED.to_file("flagged.txt")
    words = (
        "sweep --circuits d=3,p=0.01,r=3.stim flagged.txt --code 9,1,3 -p 0.01 --basis Z --json "
        "--decoders relay --max_shots 500 --processes 1 --save_resume_filepath stats.csv "
        "--postselect_detectors_with_non_zero_4th_coord --metadata_func auto"
    )
    assert len(json.loads(cli(*words.split()).out)["rates"]) == 3
    named, flagged, ours = sinter.read_stats_from_csv_files("stats.csv")
    assert {"d": 3, "p": 0.01, "r": 3, "observables": 1}.items() <= named.json_metadata.items()
    assert (flagged.json_metadata["name"], ours.json_metadata["code"]) == ("flagged", "9,1,3")
    assert named.discards == ours.discards == 0 < flagged.discards


@pytest.mark.parametrize(
    ("circuit", "options", "message"),
    [
        (SURFACE, {"p": 0.001}, "p would do nothing"),
        (SURFACE, {"noise": "si1000"}, "noise would do nothing"),
        (SURFACE, {"baseline": True}, "baseline would do nothing"),
        (stim.Circuit("X_ERROR(0.1) 0\nM 0"), {}, "no OBSERVABLE_INCLUDE"),
        (stim.Circuit("H 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"), {}, "cannot make an error model"),
        (generated("color_code:memory_xyz", 5, 0.01), {}, "graphlike"),
        (sinter.Task(circuit=SURFACE, json_metadata={"settings": 1}), {}, "Rename or remove"),
        (sinter.Task(circuit=SURFACE, json_metadata={"a": {1}}), {}, "JSON values"),
        ("missing.stim", {}, "missing.stim"),
    ],
    ids=range(9),
)
def test_bad_input_is_refused(circuit, options, message):
    with pytest.raises(InputError, match=message):
        run(circuit, **options)


def test_a_decoder_with_both_bases_gets_a_correlated_baseline():
    tasks = sinter_tasks("42,6,4", 0.001, bases="Z", detectors="both", baseline=True)
    assert [task.decoder for task in tasks] == ["bposd", *["pymatching-correlated"] * 2]
    assert {task.json_metadata["detectors"] for task in tasks} == {"both"}
