import re

import pytest

import bbs_stim as bbs
from bbs_stim.formats.device_files import load_device, save_device

DEVICE = bbs.Device(
    name="chip",
    sites=[(0, 0), (1, 0), (1, 1)],
    couplers=[((0, 0), (1, 0))],
    dead_qubits=[(1, 1)],
    dead_couplers=[((1, 0), (1, 1))],
    calibration={
        (0, 0): {"measure": 0.012, "t1": 120e-6, "t2": 90e-6},
        ((0, 0), (1, 0)): {"two_qubit": 0.004},
    },
    defaults={"measure": 0.02, "measure_time": 500e-9},
    reference_p=0.003,
    gates="CZ",
)

VERSION_1 = """\
{
  "format": "bbs_stim device",
  "version": 1,
  "name": "chip",
  "gates": "CZ",
  "reference_p": 0.003,
  "defaults": {"measure": 0.02, "measure_time": 5e-07},
  "sites": [
    [0, 0],
    [1, 0],
    [1, 1]
  ],
  "couplers": [
    [[0, 0], [1, 0]],
    [[1, 0], [1, 1]]
  ],
  "dead_qubits": [
    [1, 1]
  ],
  "dead_couplers": [
    [[1, 0], [1, 1]]
  ],
  "calibration": [
    {"site": [0, 0], "measure": 0.012, "t1": 0.00012, "t2": 9e-05},
    {"coupler": [[0, 0], [1, 0]], "two_qubit": 0.004}
  ]
}
"""

TABLE = """\
gates,CZ
reference_p,0.003
x,y,x2,y2,dead,measure,two_qubit,t1 (us),t2 (us),measure_time (ns)
*,*,,,,0.02,,,,500
0,0,,,no,0.012,,120,90,
1,0,,,no,,,,,
1,1,,,yes,1,,0,0,
1,0,0,0,no,,0.004,,,
1,0,1,1,yes,,,,,
"""

GERMAN_TABLE = """\
Kalibrierung;;;;;;;;;;
Gates;CZ;;;;;;;;;
Reference p;0,3%;;;;;;;;;
;;;;;;;;;;
Notes; X ;Y;X2;Y2;Dead;Measure [%];Two-qubit;T1;T2 (µs);Measure time
all;*;*;;;;2;;;;0,5 us
"good; new";0;0;;;FALSE;1,2;-;0,12 ms;90;
;1,0;0;;;;n/a
;;;;;;;;;;
;1;1;;;TRUE;;;;;
;0;0;1;0;;;4,00E-03;;;
;1;1;1;0;x;;;;;
"""

IBM_TABLE = """\
"Qubit","T1 (us)","T2 (us)","Readout assignment error","Readout length (ns)",\
"Single-qubit gate length (ns)","√x (sx) error","CZ error","Gate length (ns)","Operational"
"0","100","250","0.01","2000","32","0.0002","1:0.004;2:1","1:68;2:68","Yes"
"1","100","80","0.02","2000","32","0.0002","0:0.004","0:68;3:68","Yes"
"2","100","80","0.03","2000","32","0.0002","0:1;3:0.002","0:68;3:80","Yes"
"3","","","0.04","2000","32","0.0002","2:0.002","2:80;1:68","No"
"""


@pytest.fixture
def load(tmp_path):
    def run(text, name="chip.csv", encoding="utf-8", **options):
        (tmp_path / name).write_text(text, encoding=encoding)
        return load_device(tmp_path / name, **options)

    return run


def test_version_1_is_read_and_written(load, tmp_path):
    assert load(VERSION_1, "old.json") == DEVICE
    save_device(DEVICE, tmp_path / "new.json")
    assert (tmp_path / "new.json").read_text() == VERSION_1


@pytest.mark.parametrize(
    "device", [bbs.Device(), bbs.Device(name="né", sites=[(0, 0)], couplers=[])]
)
def test_empty_lists_survive(device, tmp_path):
    save_device(device, tmp_path / "chip.json")
    assert load_device(tmp_path / "chip.json") == device


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("text", [TABLE, TABLE.replace(",", "\t"), GERMAN_TABLE])
def test_a_table_is_read_however_it_was_saved(load, text, encoding):
    assert load(text.replace("\n", "\r\n"), encoding=encoding) == DEVICE


@pytest.mark.parametrize(
    ("cells", "microseconds"),
    [("0,01;1.200", 1200), ("0,01;1,200", 1.2), ("0.01;1,200.5", 1200.5), ("0;1 200", 1200)],
)
def test_a_tables_other_numbers_show_what_marks_thousands(load, cells, microseconds):
    device = load(f"x;y;dead;measure;t1 (us);remarks\n0;0;no;{cells};a good one")
    assert device.value((0, 0), "t1") == pytest.approx(microseconds * 1e-6)


def test_dead_parts_alone_or_a_partial_table_are_the_codes_own_chip(load):
    dead = bbs.Device(name="chip", dead_qubits=[(4, 5)], dead_couplers=[((0, 0), (1, 0))])
    assert load("x,y,x2,y2,dead\n4,5,,,yes\n0,0,1,0,yes") == dead
    assert load('{"dead_qubits": [[4, 5]]}', "a.json") == bbs.Device(dead_qubits=[(4, 5)])
    partial = load("partial,yes\nx,y,measure\n2,2,5%")
    assert partial == bbs.Device(name="chip", calibration={(2, 2): {"measure": 0.05}})


def test_ibms_table_is_converted(load):
    device = load(IBM_TABLE)
    assert (device.gates, len(device.sites), len(device.couplers)) == ("CZ", 4, 4)
    assert device.dead_qubits == ((1, 1),)
    assert device.dead_couplers == (((0, 0), (0, 1)), ((1, 0), (1, 1)))
    assert device.calibration[(0, 0), (1, 0)] == {"two_qubit": 0.005, "two_qubit_time": 68e-9}
    times = {"one_qubit_time": 32e-9, "measure_time": 2e-6, "reset_time": 2e-6}
    values = {"one_qubit": 0.0003, "measure": 0.01, "t1": 1e-4, "t2": 2e-4}
    assert device.calibration[0, 0] == pytest.approx(values | times)
    assert load(IBM_TABLE, sites=[(5, 5), (5, 6), (6, 5), (9, 9)]).dead_qubits == ((9, 9),)


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (TABLE, "0.012", "1.2", "Row 5 of chip.csv: measure must be a number from 0 to 0.5"),
        (TABLE, "0.012", "-0.1", "Row 5 of chip.csv: measure"),
        (TABLE, "0.012", "good", "Row 5 of chip.csv: measure must be a number, not 'good'"),
        (TABLE, "120,90", "40,90", "Row 5 of chip.csv: t2 = 9e-05 cannot be more than twice"),
        ("x;y;t1 (us)\n0;0;1.200", "", "", "Row 2 of chip.csv: in t1, '1.200' could be"),
        (TABLE, "t1 (us)", "t1", "Row 5 of chip.csv: t1 needs the unit"),
        (TABLE, "0.012,,", "0.012,0.1,", "Row 5 of chip.csv: 'two_qubit' is not one of its values"),
        (TABLE, "1,0,,,no", "0,0,,,no", "Row 6 of chip.csv has the same qubit at (0, 0) as Row 5"),
        (TABLE, "1,0,,,no", "1.5,0,,,no", "Row 6 of chip.csv: a site is two whole numbers"),
        (TABLE, "1,0,,,no", "1,0,2,,no", "Row 6 of chip.csv: a qubit needs x and y"),
        (TABLE, "1,0,,,no", "1,0,,,maybe", "Row 6 of chip.csv: dead must be yes or no"),
        (TABLE, "1,0,0,0", "1,0,2,0", "Row 8 of chip.csv: the device has no qubit at (2, 0)"),
        (TABLE, ",measure,", ",readout,", "unknown column 'readout'"),
        (TABLE, ",measure,", ",two_qubit,", "two columns named two_qubit"),
        ("x,y\n1,2", "", "", "Add the column dead"),
        ("a,b\n1,2", "", "", "whose header has the columns x and y"),
        (VERSION_1, '"version": 1', '"version": 2', "Upgrade bbs_stim"),
        (VERSION_1, "bbs_stim device", "bbs_stim code", "Its format is 'bbs_stim code'"),
        (VERSION_1, "dead_qubits", "dead", "unknown key 'dead'"),
        (VERSION_1, "0.004", "4", "Row 2 of calibration in chip.csv: two_qubit must be"),
        (VERSION_1, '"site": [0, 0]', '"site": [7, 0]', "Row 1 of calibration in chip.csv: the"),
        (IBM_TABLE, '"0.02"', '"2"', "Row 3 of chip.csv: an error lies from 0 to 1"),
        (IBM_TABLE, "3:0.002", "7:0.002", "Row 4 of chip.csv names qubit 7"),
        (IBM_TABLE, "3:0.002", "2:0.002", "Row 4 of chip.csv joins qubit 2 to itself"),
        (IBM_TABLE, "CZ error", "CNOT error", "no column cz_error"),
    ],
)
def test_a_mistake_is_named_with_its_row(load, text, old, new, message):
    with pytest.raises(bbs.InputError, match=re.escape(message)):
        load(text.replace(old, new, 1))


def test_a_site_off_the_codes_chip_is_named_with_its_row(load):
    device = load("x,y,dead\n2,2,yes\n\n40,5,yes")
    with pytest.raises(bbs.InputError, match=r"Row 4 of chip.csv: .* has no qubit at \(40, 5\)"):
        bbs.memory_circuit(bbs.load_code("9,1,3"), device=device)
