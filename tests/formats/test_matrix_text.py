from io import StringIO

import numpy as np
import pytest

from bbs_stim import InputError
from bbs_stim.formats.matrix_text import read_plain_text

ROWS = [[0, 1, 1, 0], [1, 0, 1, 1]]  # whose first column could be row numbers, and is not


def rows_of(text, name=""):
    return read_plain_text(text).matrices[name].toarray().tolist()


@pytest.mark.parametrize("delimiter", [" ", ",", ", ", "\t", ";", "|", " & ", "  "])
@pytest.mark.parametrize("number", ["%.18e", "%d", "%3d", "%.1f", "%g", "%s", "%02d"])
def test_we_read_whatever_savetxt_writes(delimiter, number):
    file = StringIO()
    np.savetxt(file, ROWS, number, delimiter, header="A code\n1 0 1 1", footer="The end")
    assert rows_of(file.getvalue()) == ROWS


@pytest.mark.parametrize(
    "text",
    [
        "0110\n1011",
        "0110,\n1011,",
        "0 1 1 0  # first\n\n1 0 1 1",
        ",0,1,2,3\n0,0,1,1,0\n1,1,0,1,1",  # pandas
        "0,1,2,3\n0,1,1,0\n1,0,1,1",
        ",Unnamed: 0,0,1,2,3\n0,0,0,1,1,0\n1,1,1,0,1,1",
        "check,q0,q1,q2,q3\n0,0,1,1,0\n1,1,0,1,1",
        "\t0\t1\t2\t3\n0\t0\t1\t1\t0\n1\t1\t0\t1\t1",
        "   0  1  2  3\n0  0  1  1  0\n1  1  0  1  1",
        "a,b,c,d\nFalse,True,True,False\nTRUE,FALSE,TRUE,TRUE",
        '"","V1","V2","V3","V4"\n"1",0,1,1,0\n"2",1,0,1,1',  # R
        "S1,0,1,1,0\nS2,1,0,1,1",
        "1,0,1,1,0\n2,1,0,1,1",
        "sep=;\nMy code;;;;\n;;;;\n0,0;1,0;1,0;0,0;\n1,0;0,0;1,0;1,0;\n;;;;",
        '"0,0","1,0","1,0","0,0"\n"1,0","0,0","1,0","1,0"',
        ",,,,\n,0,1,1,0\n,1,0,1,1",
        "[[0 1\n  1 0]\n [1 0\n  1 1]]",
        "array([[0., 1., 1., 0.],\n       [1., 0., 1., 1.]], dtype=float32)",
        "[0 1 1 0]\n[1 0 1 1]",
        "[0 1 1 0; 1 0 1 1];",
        "H = [0 1 1 0;\n 1 0 1 1];",
    ],
)
def test_headings_labels_and_brackets_are_not_entries(text):
    assert rows_of(text) == ROWS


def test_a_text_may_hold_both_matrices():
    text = "My code\n# Hz\n1111\n\nH_X = [[0, 1, 1, 0], [1, 0, 1, 1]]"
    assert (rows_of(text, "hx"), rows_of(text, "hz")) == (ROWS, [[1, 1, 1, 1]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1 l 0\n1 0 1 1", "Line 1 has 'l' where 0 or 1"),
        ("o 1 1 0\n1 0 1 1", "Line 1 has 'o' where 0 or 1"),
        ("#DIV/0!,1,1,0\n1,0,1,1", "Line 1 has '#DIV/0!'"),
        ("q0,q1,q2\n,1,1\n,0,1", "Line 2 has an empty cell"),
        ("01l0\n1011", "Line 2 has 4 entries, but line 1 has 1"),
        ("# c\n0,1,,0\n1,0,1,1", "Line 2 has an empty cell"),
        ("0 1 1 0\n1 0 1", "Line 2 has 3 entries, but line 1 has 4"),
        ("0 1 1 0\n1 0 2 1", "has '2' .* modulo 2"),
        ("[[0 1 ... 0]\n [1 0 ... 1]]", "numpy shortens"),
        ("[[0 1 1 0]\n ...\n [1 0 1 1]]", "Line 2 has 1 entries"),
        ("[[0 1 1 0]\n [1 0", "cut short"),
        ("1\n1\n1\n1", "atleast_2d"),
        ("XXXX\nZZZZ", "neither a code file"),
        ("1111\nHz\n1111", "rows above its heading"),
        ("Hx\n1111\nHx\n1111", "second heading"),
        pytest.param("1" * 200_000, "limit of 100,000 qubits", id="wide"),
        pytest.param(("1" * 50_000 + "\n") * 41, "2,000,000 entries", id="dense"),
    ],
)
def test_a_slip_is_never_taken_for_a_heading(text, message):
    with pytest.raises(InputError, match=message):
        read_plain_text(text)
