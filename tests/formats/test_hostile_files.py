"""Whatever a file holds, the result is a code or our own error, and little memory is spent."""

import json
import random
import re
import tracemalloc
from io import BytesIO
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZipFile

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from bbs_stim import InputError, load_code, memory_circuit, save_code
from bbs_stim.limits import MAX_FILE_BYTES, MAX_JSON_VALUES
from tests.formats.samples import FIXTURES, edited, qudit_code, version_1_record, written

ODD_VALUES = [
    ..., None, True, -1, 0, 1, 2, 3, 12, 99_999, 10**9 - 1, 10**30, 0.5, float("nan"), "", "x", "0",
    "bulk", "repaired", "\ud800", [], [[]], [0], [1, 0], [[0, 1]], [None], {}, {"x": [], "z": []},
]  # fmt: skip
ODD_WORDS = ["", "0", "-1", "1", "2", "9" * 30, "1e400", "nan", "1.5", "%", "\n", "x", "GF(4)", "²"]
OTHER_WRITERS = {
    "sparse.npz": scipy.sparse.save_npz,
    "bsr.npz": lambda path, m: scipy.sparse.save_npz(path, m.tobsr((2, 1))),
    "dia.npz": lambda path, m: scipy.sparse.save_npz(path, m.todia()),
    "npy": lambda path, m: np.save(path, m.toarray()),
    "csv": lambda path, m: np.savetxt(path, m.toarray(), "%d", ","),
    "txt": lambda path, m: np.savetxt(path, m.toarray(), "%d"),
    "mat": lambda path, m: scipy.io.savemat(path, {"code": {"H": m.toarray()}}),
    "sparse.mat": lambda path, m: scipy.io.savemat(path, {"H": m.astype(float)}),
    "packed.mat": lambda path, m: scipy.io.savemat(path, {"H": m.toarray()}, do_compression=True),
    "4.mat": lambda path, m: scipy.io.savemat(path, {"H": m.astype(float)}, format="4"),
}
TRIALS = pytest.mark.parametrize("trials", [150, pytest.param(5000, marks=pytest.mark.slow)])


def refusal(path, most_bytes=2_000_000):
    """The message with which a file is refused, within a budget of memory."""
    tracemalloc.start()
    try:
        with pytest.raises(InputError) as caught:
            load_code(path)
        assert tracemalloc.get_traced_memory()[1] < most_bytes
    finally:
        tracemalloc.stop()
    return str(caught.value)


def npy_header(shape):
    buffer = BytesIO()
    header = {"descr": "|u1", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(buffer, header)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("suffix", "text", "message"),
    [
        ("mtx", "coordinate integer general\n1000000000 1000000000 1\n1 1 1", "outside the limits"),
        ("mtx", "coordinate integer general\n9 9 1000000000000\n1 1 1", "entries, not"),
        ("mtx", "coordinate integer general\n9 9 2000000\n1 1 1", "ends after 1"),
        ("mtx", "array integer general\n200000 100000\n1", "entries, not"),
        ("mtx", "array integer general\n1000 2000\n1", "ends after 1"),
        ("alist", "1000000000 1000000000\n1 1", "outside the limits"),
        ("alist", "100000 200000\n1 1", "ends before"),
    ],
)
def test_a_huge_declared_shape_is_refused(suffix, text, message, tmp_path):
    for letter in "XZ":
        banner = "%%MatrixMarket matrix " if suffix == "mtx" else ""
        (tmp_path / f"code{letter}.{suffix}").write_text(banner + text)
    assert message in refusal(tmp_path / f"code.{suffix}")


@pytest.mark.parametrize("shape", [(10**6, 10**6), (10**30, 2), (-1, -4)])
def test_an_array_whose_header_lies_is_refused(shape, tmp_path):
    with ZipFile(tmp_path / "code.npz", "w") as archive:
        archive.writestr("hx.npy", npy_header(shape) + bytes(4))
    assert "claims the shape" in refusal(tmp_path / "code.npz")


def test_a_zip_bomb_is_refused_unopened(tmp_path):
    rows = MAX_FILE_BYTES // 100_000 + 1
    with (
        ZipFile(tmp_path / "code.npz", "w", ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("hx.npy", "w") as member,
    ):
        member.write(npy_header((rows, 100_000)))
        for _ in range(rows):
            member.write(bytes(100_000))
    assert "It unpacks to 200,100," in refusal(tmp_path / "code.npz", 5_000_000)


def test_compression_with_no_bound_is_refused(tmp_path):
    with ZipFile(tmp_path / "code.npz", "w", ZIP_BZIP2) as archive:
        archive.writestr("hx.npy", npy_header((1, 1)) + b"\1")
    assert "in a way that numpy never uses" in refusal(tmp_path / "code.npz")


def test_a_flood_of_json_values_is_refused_unparsed(tmp_path):
    size = (tmp_path / "code.json").write_text("[" + "[]," * (MAX_JSON_VALUES // 2) + "[]]")
    assert "limit of 10,000,000 values" in refusal(tmp_path / "code.json", 4 * size)


def test_checks_that_all_meet_are_refused_unmultiplied(tmp_path):
    checks = {"x": [[0]] * 10_000, "z": [[0]] * 10_000}
    path = written(tmp_path / "code.json", edited(version_1_record(), "checks", checks))
    assert "meet on a qubit 100,000,000 times" in refusal(path, 10_000_000)


def test_an_enormous_value_is_not_quoted_whole(tmp_path):
    path = written(tmp_path / "code.json", edited(version_1_record(), "n", "9" * 100_000))
    assert len(refusal(path)) < 1000


def loaded(path):
    try:
        return load_code(path)
    except InputError as error:
        str(error).encode()  # it can be printed
        return None


def random_place(record, chance):
    """The path of some item of a JSON value, at any depth."""
    keys = []
    while isinstance(record, dict | list) and record and (not keys or chance.random() < 0.8):
        keys.append(chance.choice(list(record) if isinstance(record, dict) else range(len(record))))
        record = record[keys[-1]]
    return "/".join(map(str, keys))


@TRIALS
@pytest.mark.parametrize("sample", ["version_1", "version_1_gf4_torus", "challenge"])
def test_fuzzed_json_is_refused_or_fully_usable(sample, trials, tmp_path):
    chance, path = random.Random(sample), tmp_path / "code.json"
    if sample == "challenge":
        save_code(load_code(FIXTURES / "version_1.json"), path, format=sample, authors=["@example"])
    text = (path if sample == "challenge" else FIXTURES / f"{sample}.json").read_text()
    accepted = 0
    for _ in range(trials):
        record = json.loads(text)
        edited(record, random_place(record, chance), chance.choice(ODD_VALUES))
        if code := loaded(written(path, record)):
            accepted += 1
            assert load_code(save_code(code, path)[0]).digest == code.digest
            if code.field == 2:
                assert memory_circuit(code, rounds=2).detector_error_model().num_observables == 1
    assert 0 < accepted < trials


def scrambled(data, chance):
    place = chance.randrange(len(data))
    patch = chance.randbytes(chance.choice([0, 1, 1, 4]))
    return data[:place] + patch + data[place + chance.choice([len(patch), 1, len(data)]) :]


def reworded(data, chance):
    words = re.split(rb"(\s+)", data)
    words[chance.randrange(len(words))] = chance.choice(ODD_WORDS).encode()
    return b"".join(words)


def scrambled_inside(data, chance):
    """Damage one array, within a zip archive whose checksums are sound."""
    buffer = BytesIO()
    with ZipFile(BytesIO(data)) as old, ZipFile(buffer, "w") as new:
        victim = chance.choice(old.namelist())
        for name in old.namelist():
            member = old.read(name)
            new.writestr(name, scrambled(member, chance) if name == victim else member)
    return buffer.getvalue()


@TRIALS
@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:Reading `.npy`")
@pytest.mark.parametrize(
    ("suffix", "field", "damage"),
    [
        ("json", 2, scrambled),
        ("alist", 2, scrambled),
        ("alist", 2, reworded),
        ("mtx", 2, scrambled),
        ("mtx", 9, reworded),
        ("npz", 2, scrambled),
        ("npz", 9, scrambled_inside),
        ("sparse.npz", 2, scrambled_inside),
        ("bsr.npz", 2, scrambled_inside),
        ("dia.npz", 2, scrambled_inside),
        ("npy", 2, scrambled),
        ("csv", 2, scrambled),
        ("txt", 2, reworded),
        ("mat", 2, scrambled),
        ("sparse.mat", 2, scrambled),
        ("packed.mat", 2, scrambled),
        ("4.mat", 2, scrambled),
    ],
)
def test_fuzzed_bytes_give_a_css_code_or_our_error(suffix, field, damage, trials, tmp_path):
    chance = random.Random(f"{suffix} {damage.__name__}")
    code = load_code(FIXTURES / "version_1.json") if field == 2 else qudit_code(field)
    if suffix in OTHER_WRITERS:
        path = tmp_path / f"hx.{suffix}"
        OTHER_WRITERS[suffix](path, code.hx)
        OTHER_WRITERS[suffix](tmp_path / f"hz.{suffix}", code.hz)
    else:
        path = save_code(code, tmp_path / f"code.{suffix}")[0]
    data, refused = path.read_bytes(), 0
    for _ in range(trials):
        path.write_bytes(damage(data, chance))
        if (result := loaded(path)) is None:
            refused += 1
        elif field == 2:
            assert not ((result.hx @ result.hz.T).data % 2).any()
    assert refused > trials // 4
