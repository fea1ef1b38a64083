import re
import subprocess
import sys
from pathlib import Path

import pytest

import bbs_stim
from bbs_stim.cli.app import app

COMMANDS = [command.name for command in app.registered_commands]


def test_the_version(cli):
    assert cli("--version").out == f"{bbs_stim.__version__}\n"


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help_and_is_in_the_reference(cli, name):
    assert f"Usage: bbs-stim {name}" in cli(name, "--help").out
    reference = Path(__file__).parents[2] / "docs" / "cli.md"
    assert f"| `{name}`" in reference.read_text(encoding="utf-8")


def test_starting_up_loads_nothing_heavy():
    script = "import sys, bbs_stim.cli.app; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "bbs_stim.cli.sweep" in loaded.stdout.split()
    assert not {"numpy", "stim", "flint", "matplotlib"}.intersection(loaded.stdout.split())


def test_every_public_name_has_a_docstring():
    assert [name for name in bbs_stim.__all__ if not getattr(bbs_stim, name).__doc__] == []


@pytest.mark.parametrize("command", [["circuit"], ["export", "--format", "qasm"]])
def test_a_circuit_never_overwrites_a_code_file(cli, tmp_path, command):
    (path,) = bbs_stim.save_code(bbs_stim.load_code("9,1,3"), tmp_path / "code.json")
    assert cli(*command, "--code", path, "--out", path).status == 2
    assert bbs_stim.load_code(path).n == 9


def test_normals_are_not_silently_ignored(cli):
    assert "its own region" in cli("circuit", "--code", "9,1,3", "--smooth", "1,1").err


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="this system has no /dev/fd")
def test_a_redirected_stream_is_appended_to(cli, tmp_path):
    log = tmp_path / "log"
    log.write_text("precious\n")
    with log.open("a") as stream:
        cli("circuit", "--code", "9,1,3", "--out", f"/dev/fd/{stream.fileno()}")
    assert log.read_text().startswith("precious\nQUBIT_COORDS")


@pytest.mark.parametrize(
    "arguments",
    [
        "sweep --code 9,1,3 -p 0.01 --noise uniform --noise si1000",
        "sweep -a 1+x -b 1+y --size 3x3 -a 1+x -b 1+xy --size 5x5 -p 0.01",
        "circuit --code 9,1,3 -p 0.01 -p 0.02",
        "distance --code 9,1,3 --code 25,1,5",
    ],
)
def test_a_second_value_is_not_silently_preferred(cli, arguments):
    outcome = cli(*arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert "takes it once" in outcome.err


@pytest.mark.parametrize(
    ("command", "name"),
    [("circuit", "a.dem"), ("circuit", "a.qasm"), ("export --format dem -p 0.01", "a.stim")],
)
def test_a_circuit_is_never_written_under_another_formats_name(cli, tmp_path, command, name):
    assert cli(*command.split(), "--code", "9,1,3", "--out", tmp_path / name).status == 2
    assert not (tmp_path / name).exists()


@pytest.mark.parametrize("command", ["distance", "schedule", "graft"])
def test_a_place_that_would_lose_the_work_is_refused_first(cli, tmp_path, command):
    entry = tmp_path / "entry.json"
    bbs_stim.save_code(bbs_stim.load_code("9,1,3"), entry, format="challenge", authors=["@someone"])
    before = entry.read_text()
    for out in (entry, tmp_path / "code.npz", tmp_path / "missing" / "code.json"):
        outcome = cli(command, "--code", "512,18,19", "--out", out)
        assert (outcome.status, outcome.out) == (2, "")
    assert entry.read_text() == before


@pytest.mark.parametrize("name", COMMANDS)
def test_help_names_values_and_not_python_types(cli, name):
    assert not re.search(r"<(list|str|int|float|path)", cli(name, "--help").out)
