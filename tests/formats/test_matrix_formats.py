"""alist, Matrix Market and npz, against other programs' readers and writers."""

from io import StringIO

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from ldpc.alist import save_alist

from bbs_stim import InputError, load_code, save_code
from bbs_stim.formats.alist import read_alist, write_alist
from bbs_stim.formats.matrix_market import read_matrix_market, write_matrix_market
from tests.formats.samples import HAMMING, lopsided_code, qudit_code

ALIST = "3 2\n2 2\n1 2 1\n2 2\n1 0\n1 2\n2 0\n1 2\n2 3\n"
BANNER = "%%MatrixMarket matrix coordinate integer general\n"


def test_an_alist_is_written_columns_first_and_padded():
    assert write_alist(scipy.sparse.csr_matrix([[1, 1, 0], [0, 1, 1]])) == ALIST


@pytest.mark.parametrize("text", [ALIST, ALIST.replace(" 0", ""), ALIST.replace(" ", "\t")])
def test_an_alist_is_read_padded_or_not(text):
    assert read_alist(text).matrix.toarray().tolist() == [[1, 1, 0], [0, 1, 1]]


def test_the_transposed_alists_of_ldpc_are_read(tmp_path):
    code = load_code("78,8,6")
    save_alist(tmp_path / "hx.alist", code.hx.toarray())
    save_alist(tmp_path / "hz.alist", code.hz.toarray())
    assert load_code(tmp_path / "hx.alist").digest == code.digest


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ALIST[:-4], "cut short"),
        (ALIST[:8], "ends before the weights"),
        (ALIST.replace("2 3\n", "1 3\n"), "disagree on whether check 2 acts on qubit 1"),
        (ALIST.replace("2 3\n", "2 4\n"), "no qubit 4"),
        (ALIST.replace("1 2 1", "1 9 1"), "weight of 9"),
        (ALIST.replace("3 2", "3 2 4", 1), "Non-binary"),
        (ALIST.replace("2 0", "2 o"), "has 'o' where a whole number"),
    ],
)
def test_a_false_alist_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_alist(text)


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


def test_numpy_reads_our_npz(tmp_path):
    code = lopsided_code()
    with np.load(save_code(code, tmp_path / "code.npz")[0]) as arrays:
        for key in "hx", "hz", "lx", "lz":
            assert np.array_equal(arrays[key], getattr(code, key).toarray())
        assert (arrays["field"], arrays["name"]) == (2, code.name)


@pytest.mark.parametrize("dtype", [bool, np.uint8, ">i4", np.float16, float])
@pytest.mark.parametrize("keys", [("hx", "hz"), ("H_X", "H_Z")])
def test_we_read_whatever_numpy_writes(dtype, keys, tmp_path):
    code = lopsided_code()
    matrices = code.hx.toarray().astype(dtype), np.asfortranarray(code.hz.toarray(), dtype)
    np.savez(tmp_path / "mine.npz", **dict(zip(keys, matrices, strict=True)), notes={"any": 1})
    loaded = load_code(tmp_path / "mine.npz")
    assert (loaded.digest, loaded.name) == (code.digest, "mine")


@pytest.mark.parametrize("layout", ["csr", "csc", "coo"])
def test_we_read_a_pair_from_scipy(layout, tmp_path):
    code = lopsided_code()
    scipy.sparse.save_npz(tmp_path / "codeX.npz", code.hx.asformat(layout))
    scipy.sparse.save_npz(tmp_path / "codeZ.npz", scipy.sparse.csr_array(code.hz).asformat(layout))
    for name in "code.npz", "codeZ.npz":
        assert load_code(tmp_path / name).digest == code.digest


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"hx": scipy.sparse.csr_matrix(HAMMING), "hz": HAMMING}, "pickled objects"),
        ({"hx": HAMMING}, "arrays named hx and hz"),
        ({"hx": HAMMING, "Hx": HAMMING, "hz": HAMMING}, "two arrays that could be hx"),
        ({"hx": HAMMING[0], "hz": HAMMING}, "two-dimensional"),
        ({"hx": HAMMING / 2, "hz": HAMMING}, "holds 0.5"),
        ({"hx": HAMMING, "hz": HAMMING, "field": [2, 3]}, "must be one value"),
    ],
)
def test_a_false_npz_is_refused(arrays, message, tmp_path):
    np.savez(tmp_path / "code.npz", **arrays)
    with pytest.raises(InputError, match=message):
        load_code(tmp_path / "code.npz")
