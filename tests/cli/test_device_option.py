import json
from itertools import product

import pytest
import stim

import bbs_stim as bbs

CODE = bbs.load_code("25,1,5")
CENTRE = bbs.chip_layout(CODE).sites[12]


@pytest.fixture
def dead(tmp_path):
    (tmp_path / "dead.csv").write_text("x,y,dead\n{},{},yes\n".format(*CENTRE))
    return "--code", "25,1,5", "--device", tmp_path / "dead.csv"


@pytest.fixture
def lattice(tmp_path):
    record = {"sites": list(product(range(6), repeat=2)), "defaults": {"measure": 0.02}}
    (tmp_path / "lattice.json").write_text(json.dumps(record))
    return "--device", tmp_path / "lattice.json"


def test_a_circuit_and_its_exports_are_those_of_python(cli, dead):
    noise = bbs.Noise.named("ibm", 0.001, bias=10, erasure_fraction=0.5)
    circuit = bbs.memory_circuit(CODE, noise=noise, device=bbs.Device(dead_qubits=[CENTRE]))
    options = *dead, "-p", 0.001, "--noise", "ibm", "--bias", 10, "--erasure-fraction", 0.5
    assert cli("circuit", *options).out == f"{circuit}\n"
    model = circuit.detector_error_model(approximate_disjoint_errors=True)
    assert cli("export", *options, "--format", "dem").out == f"{model}\n"
    assert "q[12]" not in cli("export", *dead, "--format", "qasm").out


def test_layout_and_distance_say_what_is_left(cli, dead, tmp_path):
    chip = json.loads(cli("layout", *dead, "--json", "--out", tmp_path / "chip.svg").out)
    assert (chip["dead_qubits"], chip["roles"][12]) == ([list(CENTRE)], "dead")
    assert chip["losses"] in cli("layout", *dead).out
    found = json.loads(cli("distance", *dead, "--json", "--quiet").out)
    assert (found["k"], found["upper"], found["exact"]) == (1, 4, True)
    assert len(found["x_memory"]["witness"]) == found["x_memory"]["upper"]


def test_a_sweep_records_the_device_and_resumes(cli, dead, tmp_path):
    out = tmp_path / "stats.csv"
    options = "-p", 0.01, "--basis", "Z", "--decoder", "pymatching", "--processes", 1, "--out", out
    for shots in 50, 100:
        assert cli("sweep", *dead, *options, "--max-shots", shots).status == 0
    [rate] = bbs.read_rates(out)
    assert rate.shots == 100
    assert '""device"":""dead ' in out.read_text()


def test_a_calibration_needs_no_p_unless_it_is_scaled(cli, lattice):
    command = "circuit", "--code", "9,1,3", *lattice
    assert "M(0.02)" in cli(*command).out
    assert "M(0.01)" in cli(*command, "--reference-p", 0.002, "-p", 0.001).out
    assert "-p 0.002 it holds" in cli(*command, "--reference-p", 0.002).err
    assert cli("export", *command[1:], "--format", "qasm").out.startswith("OPENQASM")


def test_swaps_can_be_split_with_no_noise(cli):
    text = cli("circuit", "--code", "42,6,4", "--couplers", "nearest", "--no-fused-swaps").out
    assert stim.Circuit(text).num_observables == 6
    assert "SWAP" not in text


def test_the_catalog_lists_what_fits(cli, lattice):
    rows = json.loads(cli("catalog", *lattice, "--json").out)
    assert [(row["name"], row["dead_parts"]) for row in rows] == [("9,1,3", 0)]
    assert "does not fit" in cli("layout", "--code", "25,1,5", *lattice).err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["circuit", "--code", "9,1,3", "--device", "absent.json"], "Cannot read"),
        (["circuit", "--code", "9,1,3", "--reference-p", "0.01"], "add --device"),
        (["circuit", "--code", "9,1,3", "--bias", "10"], "add -p"),
        (["distance", "--code", "9,1,3", "--couplers", "nearest"], "go with --device"),
        (["distance", "--circuit", "a.stim", "--device", "a.json"], "drop --circuit"),
        (["export", "--code", "9,1,3", "--device", "a.json"], "Only a circuit has device"),
        (["catalog", "--couplers", "nearest"], "add --device"),
    ],
)
def test_options_that_would_do_nothing_are_refused(cli, arguments, message):
    outcome = cli(*arguments)
    assert outcome.status == 2
    assert message in outcome.err
