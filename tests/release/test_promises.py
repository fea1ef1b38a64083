"""Programs written against a release keep working, and the files that it stored keep opening.

Never edit `0.1.0.json` or anything in `stored`: that release wrote them.
"""

import json
import shutil
from pathlib import Path

import pytest
import sinter

import bbs_stim as bbs
from tests.release import interface

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "0.1.0.json").read_text())


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(HERE / "stored", tmp_path / "stored")


@pytest.mark.parametrize("name", RELEASED["names"])
def test_every_name_keeps_its_arguments(name):
    released, now = RELEASED["names"][name], interface.names()[name]
    places = [argument[:2] for argument in released if argument[1] != "KEYWORD_ONLY"]
    assert [argument[:2] for argument in now[: len(places)]] == places
    defaults = {argument: default for argument, _, default in now}
    for argument, _, default in released:
        assert default in (defaults.pop(argument), None)
    assert None not in defaults.values(), "a new argument needs a default"


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_every_command_keeps_its_flags(command):
    now = interface.flags()[command]
    for flag, (switch, repeatable, required) in RELEASED["flags"][command].items():
        assert now[flag][0] == switch
        assert now[flag][1] >= repeatable
        assert now.pop(flag)[2] <= required
    assert not any(required for _, _, required in now.values())


@pytest.mark.parametrize("name", RELEASED["decoder_fields"])
def test_every_decoder_keeps_its_fields_and_changes_a_default_only_with_its_revision(name):
    released, now = RELEASED["decoder_fields"][name], interface.decoder_fields()[name]
    assert released.keys() <= now.keys()
    assert released.items() <= now.items() or bbs.sinter_decoders()[name].settings["revision"] > 1


def test_results_keep_their_attributes():
    for released, now in zip(RELEASED["attributes"], interface.attributes(), strict=True):
        assert set(released) <= set(now)


def test_the_catalog_keeps_its_names():
    assert set(RELEASED["catalog_names"]) <= set(bbs.catalog_names())


def test_a_released_call_keeps_its_circuit_text():
    assert interface.circuit_digests() == RELEASED["circuit_digests"]


def test_a_stored_code_file_opens_whole(stored):
    code = bbs.load_code(stored / "code.json")
    assert (code.n, code.k, str(code.distance)) == (42, 6, "dX = 4, dZ = 4")
    assert len(code.schedule.orders) == 2
    bbs.save_code(code, stored / "again.json")
    assert (stored / "again.json").read_text() == (stored / "code.json").read_text()


def test_a_stored_results_file_reads_whole(stored):
    theirs = sinter.read_stats_from_csv_files(stored / "stats.csv")
    ours = [rate for rate in bbs.read_rates(stored / "stats.csv") if rate.basis != "XZ"]
    assert len(theirs) == 14
    assert sorted((r.shots, r.errors) for r in ours) == sorted((t.shots, t.errors) for t in theirs)


@pytest.mark.parametrize(
    "options",
    [
        {"codes": "42,6,4", "baseline": True},
        {"codes": "code.json", "noise": "si1000", "decoders": "bplsd", "rounds": 3},
        {"codes": "42,6,4", "couplers": "nearest", "bases": "X"},
        {"codes": "9,1,3", "noise": lambda p: bbs.Noise(two_qubit=p, measure=0.01), "bases": "Z"},
    ],
)
def test_a_stored_results_file_resumes_with_no_shot_repeated(stored, monkeypatch, options):
    monkeypatch.chdir(stored)
    rows = sinter.read_stats_from_csv_files("stats.csv")
    libraries = {decoder.settings["library"] for decoder in bbs.sinter_decoders().values()}
    if not {row.json_metadata["settings"]["library"] for row in rows} <= libraries:
        pytest.skip("other releases of ldpc or pymatching rightly start afresh")
    options = options | {"p": 0.003, "seed": 1, "processes": 1, "progress": False}
    assert all(total in rows for total in bbs.sweep(**options, max_shots=100, out="stats.csv"))
    for total in bbs.sweep(**options, max_shots=128, out="stats.csv"):
        assert total.strong_id in {row.strong_id for row in rows}
        assert total.custom_counts == {"shots@1": 128, "index_sum@1": sum(range(128))}


def test_a_stored_search_folder_resumes(stored):
    folder = stored / "search"
    before = {path.name: path.read_text() for path in folder.glob("*.json")}
    judged = json.loads((folder / "search.state").read_text())["judged"]
    codes = bbs.search_codes(
        k=(2, 3), d=4, max_n=60, degree=1, graft=1, out=folder, processes=1, progress=False
    )
    assert {code.digest for code in codes} == {bbs.load_code(folder / n).digest for n in before}
    assert {path.name: path.read_text() for path in folder.glob("*.json")} == before
    assert json.loads((folder / "search.state").read_text())["judged"] == judged
