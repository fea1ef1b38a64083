"""NumPy files, against other programs' readers and writers."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from bbs_stim import InputError, load_code, save_code
from tests.formats.samples import HAMMING, lopsided_code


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
