import subprocess
import sys
from pathlib import Path

import pytest
import sinter

from bbs_stim import InputError, sinter_decoders
from bbs_stim.decoding import registry
from bbs_stim.decoding.needs import needs_of
from bbs_stim.decoding.registry import named_decoders
from bbs_stim.workers.executors import open_workers
from tests.decoding.shots import generated

OWN_MODULE = """
import sinter

class Plain:
    def compile_decoder_for_dem(self, *, dem):
        return sinter.BUILT_IN_DECODERS["pymatching"].compile_decoder_for_dem(dem=dem)

def decoders():
    sampler = sinter.BUILT_IN_SAMPLERS["perfectionist"]
    return {"Mine": Plain(), "relay": Plain(), "sampler": sampler, "class": Plain}

def listed():
    return [Plain()]

def broken():
    import its_missing_library
"""


@pytest.fixture
def own_module(tmp_path, monkeypatch):
    (tmp_path / "own_decoders.py").write_text(OWN_MODULE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry])
    yield
    sys.modules.pop("own_decoders", None)


def test_names_are_custom_then_ours_then_sinters(own_module):
    chosen = named_decoders(["Mine", "RELAY", "PyMatching", "vacuous"], ["own_decoders:decoders"])
    assert {name: type(decoder).__name__ for name, decoder in chosen.items()} == {
        "Mine": "Plain", "relay": "Plain", "pymatching": "Matching", "vacuous": "VacuousDecoder",
    }  # fmt: skip
    assert named_decoders(chosen) == chosen


def test_workers_find_a_module_in_the_current_folder(own_module):
    chosen = named_decoders("Mine", "own_decoders:decoders")
    with open_workers(processes=2) as workers:
        [(_, needs)] = workers.run(needs_of, chosen.values())
    assert needs.errors == "edges"


@pytest.mark.parametrize(
    ("decoders", "custom", "message"),
    [
        ([], (), "at least one"),
        ("mine", (), "must be one of"),
        ("perfectionist", (), "is a sinter.Sampler"),
        ({"a,\n": sinter_decoders()["relay"]}, (), "must be plain"),
        ({"mine": 3}, (), "must be a sinter.Decoder"),
        ("sampler", "own_decoders:decoders", "is a sinter.Sampler"),
        ("class", "own_decoders:decoders", "is a class"),
        ("relay", "own_decoders", "module:function"),
        ("relay", "own_decoders:decoders()", "module:function"),
        ("relay", "own_decoders.py:decoders", "Leave out the .py"),
        ("relay", "no_such_module:decoders", "No module named 'no_such_module'"),
        ("relay", "own_decoders:absent", "has no function absent"),
        ("relay", "own_decoders:listed", "must return a dict"),
        ("relay", "own_decoders:broken", "its_missing_library"),
    ],
)
def test_what_is_no_decoder_is_refused(own_module, decoders, custom, message):
    with pytest.raises(InputError, match=message):
        named_decoders(decoders, custom)


def test_a_built_in_decoder_names_its_missing_package(monkeypatch):
    monkeypatch.setattr(registry, "find_spec", lambda _: None)
    with pytest.raises(InputError, match="pip install mwpf"):
        named_decoders("hypergraph_union_find")


def test_sinters_own_command_runs_every_decoder(tmp_path):
    generated("surface_code:rotated_memory_z", 3, 0.005).to_file(tmp_path / "surface.stim")
    command = [
        *(Path(sys.executable).with_name("sinter"), "collect", "--circuits", "surface.stim"),
        *("--decoders", *sinter_decoders()),
        *("--custom_decoders_module_function", "bbs_stim:sinter_decoders"),
        *("--max_shots", "1000", "--processes", "1", "--quiet"),
        *("--save_resume_filepath", "stats.csv"),
    ]
    subprocess.run(command, cwd=tmp_path, check=True)
    stats = sinter.read_stats_from_csv_files(tmp_path / "stats.csv")
    assert sorted(row.decoder for row in stats) == sorted(sinter_decoders())
    assert all(row.shots == 1000 and row.errors < 60 for row in stats)  # undecoded: about 110
