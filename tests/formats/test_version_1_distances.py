"""Version 1 files with k > 53. The fixtures are frozen: the first release wrote them.

Each holds eight [[15,7,3]] codes and one small code, side by side.
"""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from bbs_stim import CodeWarning, InputError, load_code, save_code
from bbs_stim.formats import version_1_distances
from tests.formats.samples import contents, edited, written

FOLDER = Path(__file__).parent / "many_logicals"

pytestmark = pytest.mark.filterwarnings("error::bbs_stim.errors.CodeWarning")


def record_of(name):
    return json.loads((FOLDER / f"{name}.json").read_text())


def saved_record(code, folder):
    (path,) = save_code(code, folder / "saved.json")
    return json.loads(path.read_text())


@pytest.mark.parametrize(
    ("name", "steps"), [("sound", 10**6), ("sound_schedule", 10**6), ("sound_schedule", 0)]
)
def test_a_sound_file_opens_whole_and_in_silence(name, steps, tmp_path, monkeypatch):
    """With no steps nothing is proved again, but the first release's search is shown sound."""
    monkeypatch.setattr(version_1_distances, "_STEPS", steps)
    code = load_code(FOLDER / f"{name}.json")
    assert saved_record(code, tmp_path) == record_of(name) | {"version": 2}


def test_a_false_lower_bound_is_corrected():
    with pytest.warns(CodeWarning, match="dZ was stored as 3 and is 2"):
        code = load_code(FOLDER / "too_high.json")
    assert str(code.distance) == "dX = 2, dZ = 2"
    first, second = code.distance.z.witness
    assert (code.hx[:, first] != code.hx[:, second]).nnz == 0
    assert (code.lx[:, first] != code.lx[:, second]).nnz > 0


def test_a_false_lower_bound_is_dropped_even_if_it_cannot_be_refuted(monkeypatch):
    monkeypatch.setattr(version_1_distances, "_STEPS", 0)
    with pytest.warns(CodeWarning, match="dZ was stored as 3 and is 1 to 3"):
        code = load_code(FOLDER / "too_high.json")
    assert list(code.distance.z.witness) == record_of("too_high")["distance"]["z"]["witness"]


def test_a_false_witness_goes_and_so_does_the_distance_in_the_name(tmp_path):
    record = edited(record_of("sound"), "distance/x", {"lower": 2, "upper": 2, "witness": [0, 1]})
    with pytest.warns(CodeWarning, match="dX was stored as 2 and is 3"):
        code = load_code(written(tmp_path / "code.json", record | {"name": "133,59,2"}))
    assert (code.name, str(code.distance)) == ("133,59,3", "dX = 3, dZ = 3")
    with pytest.raises(InputError, match="not a logical operator"):
        load_code(written(tmp_path / "code.json", record | {"version": 2}))


@pytest.mark.parametrize("false", [1, 3])
def test_false_circuit_distances_are_corrected_and_the_gate_order_is_kept(false, tmp_path):
    record = edited(record_of("sound_schedule"), "schedule/x_memory", [false, false])
    with pytest.warns(CodeWarning, match=f"X memory's circuit distance was stored as {false}"):
        code = load_code(written(tmp_path / "code.json", record))
    assert saved_record(code, tmp_path)["schedule"] == record_of("sound_schedule")["schedule"]


def test_a_false_claim_that_we_exported_is_pointed_out():
    with pytest.warns(CodeWarning, match="dZ was marked as exactly 3 and is 2"):
        code = load_code(FOLDER / "too_high_challenge.json")
    assert (code.distance.z.lower, code.distance.z.upper) == (1, 3)


def test_a_file_saved_again_is_trusted(tmp_path, monkeypatch):
    with pytest.warns(CodeWarning):
        code = load_code(FOLDER / "too_high.json")
    monkeypatch.delattr(version_1_distances, "rechecked")
    assert saved_record(code, tmp_path)["version"] == 2
    assert contents(load_code(tmp_path / "saved.json")) == contents(code)
    assert saved_record(replace(code, distance=None), tmp_path)["version"] == 1
    assert load_code(tmp_path / "saved.json").digest == code.digest
