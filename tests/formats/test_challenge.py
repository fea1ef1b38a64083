import json
from dataclasses import replace

import pytest

from bbs_stim import Code, InputError, Region, build_code, code_distance, load_code, save_code
from tests.formats.samples import HAMMING, edited, qudit_code, steane_code, written

AUTHORS = ["@example"]


def submission():
    supports = [[0, 2, 4, 6], [1, 2, 5, 6], [6, 5, 4, 3]]
    return {
        "schema_version": "0.2",
        "name": "Steane",
        "code_type": "CSS",
        "n": 7,
        "k": 1,
        "checks": {"X": supports, "Z": supports},
        "distance": {
            "d": 3,
            "X": {"value": 3, "confidence": "upper_bound", "witness": [0, 1, 2]},
            "Z": {"value": 7, "confidence": "exact", "witness": list(range(7))},
        },
        "provenance": {"authors": AUTHORS, "construction": "Two Hamming codes."},
        "family": "topological",
    }


def exported(code, folder):
    (path,) = save_code(code, folder / "entry.json", format="challenge", authors=AUTHORS)
    return json.loads(path.read_text())


def test_a_claim_to_be_exact_is_only_an_upper_bound(tmp_path):
    code = load_code(written(tmp_path / "entry.json", submission()))
    assert code.digest == steane_code().digest
    assert str(code.distance) == "dX = 1 to 3 (bounds), dZ = 1 to 7 (bounds)"
    assert code.origin == "@example (qldpc-challenge). Two Hamming codes."
    assert exported(code, tmp_path)["distance"]["Z"]["confidence"] == "upper_bound"
    assert str(code_distance(code, workers=1)) == "dX = 3, dZ = 3"


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("k", 2, "says k = 2"),
        ("code_type", "stabilizer", "code_type must be one of CSS"),
        ("distance/X/value", 2, "has weight 3"),
        ("distance/X/witness", [0, 1, 3], "not a logical operator"),
        ("checks/Z", ..., "checks lacks the key 'Z'"),
    ],
)
def test_a_false_submission_is_refused(path, value, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load_code(written(tmp_path / "entry.json", edited(submission(), path, value)))


def test_a_catalog_code_is_written_with_its_proofs_and_layout(tmp_path):
    code = load_code("78,8,6")
    record = exported(code, tmp_path)
    assert set(record) == {*submission(), "locality"}
    assert (record["n"], record["k"], record["distance"]["d"]) == (78, 8, 6)
    assert record["distance"]["X"]["confidence"] == "exact"
    assert record["provenance"]["authors"] == AUTHORS
    assert code.origin in record["provenance"]["notes"]
    points = record["locality"]["coordinates"]
    assert len(points) == 78
    assert max(map(points.count, points)) == record["locality"]["layers"] == 2
    assert load_code(tmp_path / "entry.json").digest == code.digest


def test_missing_distances_are_found_and_the_schemas_limits_kept(tmp_path):
    record = exported(Code([*HAMMING, [0] * 7], HAMMING, name="n" * 300), tmp_path)
    assert record["distance"]["d"] == 3
    assert (len(record["name"]), len(record["checks"]["X"])) == (200, 3)


@pytest.mark.parametrize(
    ("make", "authors", "message"),
    [
        (steane_code, [], "must name the code's authors"),
        (steane_code, [" "], "must name the code's authors"),
        (lambda: qudit_code(3), AUTHORS, "binary codes only"),
        (lambda: build_code("1+x", "1+y", Region(20, 20)), AUTHORS, "allows 700 qubits"),
        (lambda: Code([[1] * 34], [[1] * 34]), AUTHORS, "allows 32 qubits in one check"),
        (lambda: replace(steane_code(), hx=[[1, 1]], hz=[[1, 1]]), AUTHORS, "a logical qubit"),
    ],
)
def test_what_the_schema_forbids_is_not_written(make, authors, message, tmp_path):
    with pytest.raises(InputError, match=message):
        save_code(make(), tmp_path / "entry.json", format="challenge", authors=authors)
