"""Check matrices as other programs save them: in one file, in a pair, or one for both types."""

import pickle
import struct
import zlib
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from bbs_stim import InputError, load_code, save_code
from bbs_stim.formats.alist import write_alist
from tests.formats.samples import HAMMING, lopsided_code, qudit_code, steane_code

pytestmark = pytest.mark.filterwarnings("error", "ignore::scipy.sparse.SparseEfficiencyWarning")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def matlab(convert, **options):
    return lambda path, matrix: scipy.io.savemat(path, {"A": convert(matrix), "n": 7}, **options)


def sparse(kind):
    return lambda path, matrix: scipy.sparse.save_npz(path, kind(matrix))


def in_blocks(matrix):
    return scipy.sparse.bsr_array(matrix, blocksize=(matrix.shape[0], 1))


WRITERS = {
    "txt": np.savetxt,
    "dat": np.savetxt,
    "ascii.mat": np.savetxt,
    "csv": lambda path, matrix: np.savetxt(path, matrix, "%d", ","),
    "npy": np.save,
    "bool.npy": lambda path, matrix: np.save(path, np.asfortranarray(matrix, bool)),
    "npz": np.savez,
    "mtx": scipy.io.mmwrite,
    "alist": lambda path, m: Path(path).write_text(write_alist(scipy.sparse.csr_matrix(m))),
    "mat": matlab(np.float64),
    "logical.mat": matlab(np.bool, do_compression=True),
    "sparse.mat": matlab(lambda m: scipy.sparse.csc_matrix(m, dtype=float), do_compression=True),
    "sparse-logical.mat": matlab(lambda m: scipy.sparse.csc_matrix(m, dtype=bool)),
    "4.mat": matlab(np.float64, format="4"),
    "sparse-4.mat": matlab(lambda m: scipy.sparse.csc_matrix(m, dtype=float), format="4"),
    "blocks.npz": sparse(in_blocks),
    **{
        f"{layout}-{len(kind)}.npz": sparse(getattr(scipy.sparse, f"{layout}_{kind}"))
        for layout in ("csr", "csc", "coo", "bsr", "dia")
        for kind in ("array", "matrix")
    },
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_every_format_holds_a_pair_or_one_matrix_for_both_types(suffix):
    code, write = lopsided_code(), WRITERS[suffix]
    write(f"code_hx.{suffix}", code.hx.toarray())
    write(f"code_hz.{suffix}", code.hz.toarray())
    for letter in "xz":
        assert load_code(f"code_h{letter}.{suffix}").digest == code.digest
    write(f"steane.{suffix}", HAMMING)
    assert load_code(f"steane.{suffix}").digest == steane_code().digest
    write(f"lone_hx.{suffix}", HAMMING)
    with pytest.raises(InputError, match=f"copy it to lone_hz.{suffix}"):
        load_code(f"lone_hx.{suffix}")


@pytest.mark.parametrize(
    "stem", ["Hx", "hz", "codeX", "QZ80", "H_X_7", "x_checks", "ZChecks", "pcmx", "steaneHz", "7_x"]
)
def test_half_a_pair_is_never_used_for_both_types(stem):
    np.savetxt(f"{stem}.txt", HAMMING)
    with pytest.raises(InputError, match="named as half of a pair"):
        load_code(f"{stem}.txt")


@pytest.mark.parametrize(
    "stem", ["H", "matrix", "MATRIX", "simplex", "hex_7", "size_3x7", "example"]
)
def test_an_x_or_z_within_a_word_marks_no_half(stem):
    np.savetxt(f"{stem}.txt", HAMMING)
    assert (load_code(f"{stem}.txt").k, load_code(f"{stem}.txt").name) == (1, stem)


def test_a_doubtful_single_matrix_loads_with_a_warning():
    np.savetxt("steanez.txt", HAMMING)
    with pytest.warns(UserWarning, match="used for both types of check, on 7 qubits"):
        load_code("steanez.txt")
    np.savetxt("stabilizers.txt", np.kron(np.eye(2), HAMMING))
    with pytest.warns(UserWarning, match=r"on 14 qubits. It has the form \[X\|Z\]"):
        load_code("stabilizers.txt")


def test_a_pair_is_not_preferred_to_a_file_in_silence():
    save_code(lopsided_code(), "code.mtx")
    scipy.io.mmwrite("code.mtx", HAMMING)
    with pytest.warns(UserWarning, match="its own matrix is not used"):
        assert load_code("code.mtx").digest == lopsided_code().digest


def test_the_advice_for_a_matrix_that_is_not_self_orthogonal_works():
    code = lopsided_code()
    np.savetxt("code.txt", code.hx.toarray())
    with pytest.raises(InputError, match="do not commute.*as codeX.txt .* as codeZ.txt"):
        load_code("code.txt")
    Path("code.txt").rename("codeX.txt")
    np.savetxt("codeZ.txt", code.hz.toarray())
    assert load_code("code.txt").digest == code.digest


@pytest.mark.parametrize("convert", [lambda m: m.toarray(), lambda m: m.astype(float)])
@pytest.mark.parametrize("in_struct", [False, True])
@pytest.mark.parametrize("make", [lopsided_code, lambda: qudit_code(3)])
def test_a_matlab_file_holds_both_matrices_among_other_things(convert, in_struct, make):
    code = make()
    variables = {"H_Z": convert(code.hz), "Hx": convert(code.hx), "Lx": convert(code.lx)}
    variables |= {"field": float(code.field), "note": "text", "cell": np.array([1, "a"], object)}
    scipy.io.savemat("code.mat", {"code": variables} if in_struct else variables)
    assert load_code("code.mat").digest == code.digest


def test_a_matrix_named_for_one_type_is_not_used_for_the_other():
    scipy.io.savemat("code.mat", {"Gx": HAMMING})
    with pytest.raises(InputError, match="holds the X checks alone"):
        load_code("code.mat")
    for letter in "XZ":
        np.savez(f"pair{letter}.npz", hx=HAMMING)
    with pytest.raises(InputError, match="pairZ.npz holds the Z checks, but its matrix"):
        load_code("pair.npz")


def test_a_code_file_opens_under_any_name():
    for name in "code.txt", "code.mat", "code.npy":
        save_code(steane_code(), name, format="json")
        assert load_code(name).name == "Steane"


def matlab_bomb(path):
    packed = zlib.compress(struct.pack("<II", 14, 2**31))
    header = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
    path.write_bytes(header + struct.pack("<II", 15, len(packed)) + packed)


def workbook(path):
    with ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.xml", "")


@pytest.mark.parametrize(
    ("name", "write", "message"),
    [
        ("a.mat", lambda p: p.write_bytes(b"MATLAB 7.3 MAT-file".ljust(512)), "7.3 .*'-v7'"),
        ("a.mat", lambda p: p.write_text("# Created by Octave 9\n"), "Octave's own .*'-v7'"),
        ("a.mat", matlab_bomb, "unpacks to over 200,000,000 bytes"),
        ("a.mat", lambda p: scipy.io.savemat(p, {"A": HAMMING, "B": HAMMING}), "are: A, B"),
        ("a.mat", lambda p: scipy.io.savemat(p, {"H": HAMMING * 1j}), "H is complex"),
        ("a.mat", lambda p: scipy.io.savemat(p, {"H": "1010"}), "not a matrix of numbers"),
        ("a.npz", lambda p: np.savez(p, HAMMING, HAMMING), "are: arr_0, arr_1"),
        ("a.npy", lambda p: np.save(p, scipy.sparse.csr_matrix(HAMMING)), "pickled .*save_npz"),
        ("a.npy", lambda p: np.save(p, [HAMMING, HAMMING]), r"shape \(2, 3, 7\)"),
        ("a.npy", lambda p: np.save(p, 2 * HAMMING), "holds 2 where 0 or 1 .* modulo 2"),
        ("a.pkl", lambda p: p.write_bytes(pickle.dumps(HAMMING)), "a pickle, which is unsafe"),
        ("a.xlsx", workbook, "save the sheet of each matrix as CSV"),
        ("a.txt.gz", lambda p: np.savetxt(p, HAMMING), "gzip. Unpack it"),
        ("a.txt", Path.touch, "It is empty"),
    ],
)
def test_a_refusal_says_what_to_do(name, write, message):
    write(Path(name))
    with pytest.raises(InputError, match=message):
        load_code(name)


def test_the_command_line_takes_them(cli):
    np.savetxt("steane.csv", HAMMING, delimiter=",")
    assert cli("export", "--code", "steane.csv", "--out", "code.json").status == 0
    assert load_code("code.json").digest == steane_code().digest
