"""The files in circuits/ are what `bbs-stim` writes for the values in their names."""

from pathlib import Path

import pytest

FILES = sorted((Path(__file__).parents[2] / "circuits").glob("*.stim"))
LOGIC = [path for path in FILES if "measure=" in path.name]


def test_there_are_some():
    assert len(FILES) >= 5


@pytest.mark.parametrize("path", sorted({*FILES} - {*LOGIC}), ids=lambda path: path.stem)
def test_a_file_matches_its_name(cli, path):
    values = dict(term.split("=") for term in path.stem.split(","))
    command = [
        "circuit", "--code", "{n},{k},{d}".format(**values), "-p", values["p"],
        "--noise", values["noise"], "--basis", values["basis"], "--rounds", values["rounds"],
    ]  # fmt: skip
    if "device" in values:
        command += ["--device", str(path.with_name(f"{values['device']}.csv"))]
    matches = cli(*command).out == path.read_text()
    assert matches, f"Regenerate it: bbs-stim {' '.join(command)} --out circuits/{path.name}"


@pytest.mark.parametrize("path", LOGIC, ids=lambda path: path.stem)
def test_a_logical_measurement_matches_its_name(cli, path, tmp_path):
    command = "logic {measure} --code {n},{k},{d} -p {p} --noise {noise} --basis {basis}"
    command = command.format(**dict(term.split("=") for term in path.stem.split(",")))
    cli(*command.split(), "--out", tmp_path / "written.stim")
    matches = (tmp_path / "written.stim").read_text() == path.read_text()
    assert matches, f"Regenerate it: bbs-stim {command} --out circuits/{path.name}"
