"""Matrix Market files, against other programs' readers and writers."""

from io import StringIO

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from bbs_stim import InputError
from bbs_stim.formats.matrix_market import read_matrix_market, write_matrix_market
from tests.formats.samples import HAMMING, qudit_code

BANNER = "%%MatrixMarket matrix coordinate integer general\n"


def test_scipy_reads_our_matrix_market():
    matrix = qudit_code(5).hz
    assert (scipy.io.mmread(StringIO(write_matrix_market(matrix, 5))) != matrix).nnz == 0


@pytest.mark.parametrize("matrix", [HAMMING, HAMMING.T @ HAMMING % 2], ids=["wide", "symmetric"])
@pytest.mark.parametrize(
    ("sparse", "field"),
    [(True, "integer"), (True, "real"), (True, "pattern"), (False, "integer"), (False, "real")],
)
def test_we_read_whatever_scipy_writes(matrix, sparse, field, tmp_path):
    path = tmp_path / "matrix.mtx"
    scipy.io.mmwrite(path, scipy.sparse.coo_matrix(matrix) if sparse else matrix, field=field)
    assert np.array_equal(read_matrix_market(path.read_text()).matrix.toarray(), matrix)


def test_the_layout_is_the_one_that_qdistrnd_needs():
    """It splits at single spaces, wants the field on line 2, and skips line 3 unread."""
    lines = write_matrix_market(scipy.sparse.csr_matrix([[1, 0, 2, 3]]), 4).split("\n")
    assert lines[:2] == [BANNER.strip(), "% Field: GF(2^2)"]
    assert lines[2].startswith("% ")
    assert lines[3:] == ["1 4 3", "1 1 0", "1 3 1", "1 4 2", ""]


@pytest.mark.parametrize(
    ("field_line", "values", "order", "row"),
    [
        ("%", [1, -1, 0], 2, [1, 1, 0]),
        ("% Field: GF(7)", [1, -1, 9], 7, [1, 6, 2]),
        ("% Field: GF(8)", [0, -1, 3], 8, [1, 0, 0b011]),
        ("% Field: GF(2^3) PrimitiveP(x): x^3+x+1 Format: PowerInt", [1, 2, 7], 8, [2, 4, 1]),
        # The roots of x^3+x^2+1 include w^3 = 1+w, whose square is 1+w^2.
        ("% Field: GF(2^3) PrimitiveP(x): x^3+x^2+1", [0, 1, 2], 8, [1, 0b011, 0b101]),
        ("% Field: GF(8) PrimitiveP(x): x^3+x^2+1 (not Conway's)", [0, 1, 2], 8, [1, 3, 5]),
        ("% Field: GF(8) PrimitiveP(x): x^3 + x^2 + 1 - not Conway's", [0, 1, 2], 8, [1, 3, 5]),
        ("% Field: GF(8) PrimitiveP(x): x^3+x^2+1 2022 Format: ours", [0, 1, 2], 8, [1, 3, 5]),
        ("% Field: GF(7) PrimitiveP(x): none\n% Field: GF(5)", [1, -1, 9], 7, [1, 6, 2]),
        ("% A code\n% Field: quantum error correction", [1, 1, 0], 2, [1, 1, 0]),
        ("% field: quantum error correction", [1, 1, 0], 2, [1, 1, 0]),
        ("%\n% field: GF(4) gave the idea", [1, 1, 0], 2, [1, 1, 0]),
        ("% Field: GF(25) PrimitiveP(x): x^2+4*x+2", [0, 1, 2], 25, [1, 5, 8]),
    ],
)
def test_values_mean_what_qdistrnd_says(field_line, values, order, row):
    entries = "".join(f"1 {column} {value}\n" for column, value in enumerate(values, 1))
    checks = read_matrix_market(f"{BANNER}{field_line}\n\n1 3 3\n{entries}")
    assert (checks.field, checks.matrix.toarray().tolist()) == (order, [row])


def test_a_field_that_qdistrnd_would_miss_is_read_with_a_warning():
    with pytest.warns(UserWarning, match="QDistRnd looks at line 2 alone"):
        assert read_matrix_market(f"{BANNER}%\n% Field: GF(3)\n1 1 1\n1 1 2").field == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 1 1\n1 1 1", "must start with a line like"),
        (BANNER.replace("integer", "complex"), "general stabilizer code"),
        (BANNER + "1 2 2\n1 1 1", "promises 2 entries, but ends after 1"),
        (BANNER + "1 2 1\n1 1 1\n1 2 1", "more than the 3 numbers"),
        (BANNER + "1 2 2\n1 1 1\n1 1 1", "Check 1 lists qubit 1 more than once"),
        (BANNER + "1 2 1\n0 1 1", "no check 0: the 1 checks are numbered from 1"),
        (BANNER + "1 2 1\n1 1 0.5", "has '0.5' where a whole number"),
        (BANNER + "1 2 1\n1 1 2", "holds the value 2 but names no field"),
        (BANNER + "% Field: GF(6)\n1 2 1\n1 1 1", "No field has 6 elements"),
        (BANNER + "% Field: GF(4) Format: VectorInt\n1 2 1\n1 1 1", "not 'VectorInt'"),
        (BANNER + "% Field: GF(9) PrimitiveP(x): x^2+1\n1 2 1\n1 1 1", "not a primitive"),
    ],
)
def test_a_false_matrix_market_file_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_matrix_market(text)
