import io
import json
from dataclasses import replace

import pytest
import stim

from bbs_stim import load_code, save_code


def test_a_code_is_reported_and_saved(cli, tmp_path):
    path = tmp_path / "code.json"
    outcome = cli("distance", "-a", "1+x", "-b", "1+y", "--size", "5x3", "--out", path)
    assert "dX = 5, dZ = 3" in outcome.out
    assert load_code(path).distance.exact


def test_a_timeout_does_not_lose_an_earlier_proof(cli, tmp_path):
    path = tmp_path / "code.json"
    assert "(bounds)" in cli("distance", "--code", "288,8,12", "--timeout", 0, "--out", path).out
    saved = load_code(path).distance
    assert (saved.exact, saved.lower) == (True, 12)


def test_a_record_that_a_new_proof_refutes_is_replaced(cli, tmp_path):
    code, path = load_code("25,1,5"), tmp_path / "code.json"
    heavy = max(
        (set(row.indices.tolist()) ^ set(code.distance.x.witness) for row in code.hx), key=len
    )
    wrong = replace(code.distance.x, lower=len(heavy), upper=len(heavy), witness=tuple(heavy))
    save_code(replace(code, distance=replace(code.distance, x=wrong)), path)
    assert load_code(path).distance.x.lower > 5
    cli("distance", "--code", path, "--out", path)
    assert load_code(path).distance.x.upper == 5


def test_bounds_are_never_shown_as_exact(cli):
    assert "(bounds)" in cli("distance", "--code", "288,8,12", "--timeout", 0).out
    report = json.loads(cli("distance", "--code", "288,8,12", "--timeout", 0, "--json").out)
    assert not report["exact"]
    assert report["x"]["lower"] < report["x"]["upper"] == len(report["x"]["witness"])


def test_a_circuit_is_reported_with_its_faults(cli, tmp_path):
    stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=3, rounds=2, after_clifford_depolarization=0.01
    ).to_file(tmp_path / "circuit.stim")
    outcome = cli("distance", "--circuit", tmp_path / "circuit.stim")
    assert outcome.out.startswith("circuit distance = 3\n")
    assert outcome.out.count("from DEPOLARIZE") == 3


def test_an_exported_error_model_is_read_from_a_file_or_stdin(cli, tmp_path, monkeypatch):
    path = tmp_path / "model.dem"
    cli("export", "--code", "25,1,5", "--format", "dem", "-p", 0.001, "--out", path)
    expected = len(stim.DetectorErrorModel.from_file(path).shortest_graphlike_error())
    outcome = cli("distance", "--circuit", path)
    assert outcome.out.startswith(f"circuit distance = {expected}\n")
    assert outcome.out.count("an error that flips") == expected
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(path.read_bytes())))
    assert cli("distance", "--circuit", "-").out == outcome.out


@pytest.mark.parametrize(
    ("text", "complaint"),
    [("error(0.1) D0 X1", "not a stim detector error model"), ("H[open", "not a stim circuit")],
)
def test_a_broken_file_is_named_for_what_it_resembles(cli, tmp_path, text, complaint):
    (tmp_path / "file").write_text(text)
    assert complaint in cli("distance", "--circuit", tmp_path / "file").err


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ([], "--circuit"),
        (["--circuit", __file__], "not a stim circuit"),
        (["--circuit", __file__, "--code", "42,6,4"], "stands alone"),
        (["--code", "42,6,4", "--timeout", "-1"], "timeout"),
    ],
)
def test_bad_input_is_one_message(cli, arguments, complaint):
    outcome = cli("distance", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert complaint in outcome.err
