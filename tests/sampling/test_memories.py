from dataclasses import replace

import numpy as np
import pytest
import sinter

from bbs_stim.circuits.memory import memory_circuit
from bbs_stim.circuits.noise import Noise
from bbs_stim.codes.build import build_code
from bbs_stim.codes.code import Code
from bbs_stim.codes.regions import Torus
from bbs_stim.decoding.registry import sinter_decoders
from bbs_stim.distance.bounds import CodeDistance, Distance
from bbs_stim.errors import CodeWarning, InputError
from bbs_stim.formats.files import load_code
from bbs_stim.sampling.baseline import family_of, surface_code
from bbs_stim.sampling.sweeps import sinter_tasks


def only(code="9,1,3", p=0.001, **options):
    (task,) = sinter_tasks(code, p, **{"bases": "Z"} | options)
    return task


def test_tasks_are_the_product_of_the_options_without_repeats():
    tasks = sinter_tasks(
        ["42,6,4", load_code("42,6,4")], [0.003, 3 * 0.001, 0.001], decoders=["bposd", "BPLSD"]
    )
    found = {(t.json_metadata["p"], t.json_metadata["basis"], t.decoder) for t in tasks}
    assert len(tasks) == len(found) == 8


def test_the_circuit_and_its_labels_are_what_was_asked_for():
    code, task = load_code("42,6,4"), only("42,6,4", 0.002, noise="SI1000", bases="x")
    assert task.circuit == memory_circuit(code, basis="X", rounds=4, noise=Noise.si1000(0.002))
    expected = {"code": "42,6,4", "n": 42, "k": 6, "d": 4, "rounds": 4, "noise": "si1000"}
    assert expected.items() <= task.json_metadata.items()
    assert task.json_metadata["qubits"] == 42 + code.hx.shape[0] + code.hz.shape[0]


def test_spelling_does_not_change_a_task_but_settings_do():
    same = only(p=np.float32(0.001), rounds=np.int64(3), noise=Noise.uniform)
    assert same.strong_id() == only().strong_id()
    changed = {"bposd": replace(sinter_decoders()["bposd"], osd_order=1)}
    assert only(decoders=changed).strong_id() != only().strong_id()


def test_a_decoder_without_settings_is_known_by_its_state():
    decoders = [type(sinter.BUILT_IN_DECODERS["vacuous"])() for _ in range(3)]
    decoders[2].effort = 2
    ids = [only(decoders={"mine": decoder}).strong_id() for decoder in decoders]
    assert ids[0] == ids[1] != ids[2]
    decoders[2].effort = lambda: 2
    with pytest.raises(InputError, match="`settings` attribute"):
        only(decoders={"mine": decoders[2]})


def test_models_that_agree_at_one_strength_still_have_different_names():
    models = [lambda p: Noise(two_qubit=p, measure=p), lambda p: Noise(two_qubit=p, measure=0.001)]
    assert len({only(noise=model).json_metadata["noise"] for model in models}) == 2


def test_models_that_part_ways_at_high_p_have_different_names():
    models = [lambda p, cap=cap: Noise(two_qubit=min(p, cap)) for cap in (0.01, 0.011)]
    assert len({only(noise=model).json_metadata["noise"] for model in models}) == 2


def test_a_model_cannot_pass_for_a_standard_one_that_it_is_not_where_it_is_swept():
    with pytest.raises(InputError, match="one rule for all p"):
        only(p=0.002, noise=lambda p: Noise.ibm(p) if p == 0.002 else Noise.uniform(p))


def test_given_rounds_need_no_timed_proof_so_the_task_is_the_same_on_every_machine(monkeypatch):
    monkeypatch.delattr("bbs_stim.sampling.memories.code_distance")
    assert (
        only(replace(load_code("9,1,3"), distance=None), rounds=3).strong_id() == only().strong_id()
    )
    monkeypatch.setattr("bbs_stim.codes.code_distance._COUNTED_STEPS", 10)
    assert only(replace(load_code("78,8,6"), distance=None), rounds=1).json_metadata["d"] is None


def test_loose_bounds_on_record_do_not_set_the_rounds():
    code, loose = load_code("9,1,3"), Distance(1, 5, (0, 1, 2, 3, 4))
    assert only(replace(code, distance=CodeDistance(loose, loose))).json_metadata["rounds"] == 3


def test_a_catalog_code_with_only_bounds_runs_at_once_with_a_warning(monkeypatch):
    monkeypatch.delattr("bbs_stim.sampling.memories.code_distance")
    with pytest.warns(CodeWarning, match="upper bound sets the rounds"):
        labels = only("512,18,19", noise="phenomenological").json_metadata
    assert (labels["rounds"], labels["d"]) == (19, None)


def test_a_circuit_that_fails_sooner_than_its_code_or_might_says_so():
    code = load_code("42,6,4")
    weak = replace(code, schedule=replace(code.schedule, z_memory=(2, 2)))
    assert only(weak).json_metadata["faults_to_fail"] == 1
    assert only(replace(code, schedule=None)).json_metadata["faults_to_fail"] is None
    loose = replace(code, schedule=replace(code.schedule, z_memory=(2, 4)))
    assert only(loose).json_metadata["faults_to_fail"] is None
    for task in (only(code), only(weak, noise="phenomenological")):
        assert "faults_to_fail" not in task.json_metadata


def test_grafted_codes_and_twisted_tori_are_families_of_their_own():
    assert family_of(load_code("87,6,7")) == family_of(load_code("97,6,7")) + ", grafted"
    assert len({family_of(build_code("1+x", "1+y", Torus(3, 3, twist))) for twist in (0, 1)}) == 2


def test_code_capacity_has_one_round():
    assert only(noise=lambda p: Noise(initial=p, gates="CZ")).json_metadata["rounds"] == 1
    code, noise = load_code("9,1,3"), Noise(initial=0.01, gates="CZ")
    assert memory_circuit(code, noise=noise) == memory_circuit(code, noise=noise, rounds=1)
    assert only(noise="code-capacity", rounds=5).json_metadata["rounds"] == 1


def test_a_bare_pair_of_matrices_gets_its_distance_and_no_family():
    labels = only(Code([[1, 1, 1, 1]], [[1, 1, 1, 1]])).json_metadata
    assert (labels["d"], labels["rounds"], labels["family"]) == (2, 2, None)


def test_the_baseline_runs_just_past_the_codes_distance():
    tasks = sinter_tasks(["42,6,4"], 0.001, bases="Z", baseline=True)
    assert [(t.json_metadata["d"], t.json_metadata["qubits"], t.decoder) for t in tasks[1:]] == [
        (3, 17, "pymatching"), (5, 49, "pymatching"),
    ]  # fmt: skip
    assert tasks[2].strong_id() == only("25,1,5", decoders="pymatching").strong_id()
    assert tasks[2].json_metadata["family"] == "rotated surface"


def test_the_baseline_follows_the_distance_and_not_the_rounds():
    code = replace(load_code("9,1,3"), distance=None)
    tasks = sinter_tasks(code, 0.001, bases="Z", rounds=14, baseline=True)
    assert [task.json_metadata["d"] for task in tasks[1:]] == [3, 5]


@pytest.mark.parametrize("distance", [3, 4, 7, 17])
@pytest.mark.parametrize("basis", "XZ")
def test_the_baseline_is_fair_for_it_keeps_its_full_distance(distance, basis):
    task = only(surface_code(distance), bases=basis, rounds=2, noise="si1000")
    assert len(task.circuit.shortest_graphlike_error()) == task.json_metadata["d"] == distance


def test_the_baseline_pays_nothing_for_long_couplers():
    assert only(noise=lambda p: Noise.uniform(p, length_growth=1)).circuit == only().circuit


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"p": []}, "at least one value for p"),
        ({"p": -0.1}, "p must be"),
        ({"p": "0.001"}, "p must be"),
        ({"p": 0.7}, "0.5"),
        ({"code": []}, "at least one value for codes"),
        ({"bases": "Y"}, "basis must be"),
        ({"decoders": "osd"}, "decoder must be one of"),
        ({"decoders": {"=1+1": sinter.Decoder()}}, "name must be plain"),
        ({"decoders": {"mine": 3}}, "must be a sinter.Decoder"),
        ({"noise": Noise.uniform(0.001)}, "function from p"),
        ({"p": None}, "needs p"),
        ({"rounds": 0}, "rounds must be"),
        ({"code": "42,6,4", "decoders": "pymatching"}, "graphlike"),
        ({"couplers": "nearest", "layout": "reach"}, "Leave the layout out"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        only(**options)
