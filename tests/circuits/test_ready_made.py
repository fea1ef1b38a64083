"""The files in circuits/ are what `bbs-stim circuit` writes for the values in their names."""

from pathlib import Path

import pytest

FILES = sorted((Path(__file__).parents[2] / "circuits").glob("*.stim"))


def test_there_are_some():
    assert len(FILES) >= 5


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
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
