import json

import pytest
import stim

import bbs_stim as bbs

LOGIC = "logic", "--code", "42,6,4"


def test_the_report_lists_steps_and_observables(cli):
    report = json.loads(cli(*LOGIC, "X0*X3", "shift=-1,0", "cnot(0,1,2)", "--json").out)
    names = ["X0*X3", "shift(-1,0)", "X2", "Z0*Z2", "X1*X2", "Z2"]
    assert [step["name"] for step in report["steps"]] == names
    assert (report["rounds"], report["qubits"] - report["extra_qubits"]) == (6 * 4 + 7, 78)
    assert cli(*LOGIC, "X0*X3", "--basis", "X").out.split()[-6:] == [
        "L6",
        "-",
        "X0*X3",
        "(step",
        "0)",
        "X0*X3",
    ]


def test_it_writes_a_circuit_and_a_picture(cli, tmp_path):
    out, picture = tmp_path / "zz.stim", tmp_path / "zz.svg"
    cli(
        *LOGIC,
        "Z0*Z6",
        "--patches",
        "2",
        "-p",
        "0.001",
        "--effort",
        "0",
        "--out",
        str(out),
        "--picture",
        str(picture),
    )
    step = bbs.logical_measurement([bbs.load_code("42,6,4")] * 2, "Z0*Z6")
    assert stim.Circuit.from_file(out) == bbs.logic_circuit(
        [step], noise=bbs.Noise.uniform(0.001), effort=0
    )
    assert f"{step.extra_qubits} extra qubits" in picture.read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["shift=1"], "shift=1,0"),
        (["cnot=0,1,x"], "cnot=0,1,2"),
        (["H0"], "X0*X3"),
        (["X0", "--couplers", "nearest"], "long couplers"),
        (["X0", "--patches", "3"], "--patches"),
        (["X0", "--noise", "si1000"], "add -p"),
        (["X0", "--picture", "a.gif"], ".png"),
    ],
)
def test_bad_input_is_refused(cli, arguments, message):
    outcome = cli(*LOGIC, *arguments)
    assert outcome.status == 2
    assert message in outcome.err
