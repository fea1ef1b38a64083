from dataclasses import replace
from pathlib import Path

import pytest

from bbs_stim import (
    Code,
    InputError,
    Noise,
    circuit_distance,
    code_distance,
    load_code,
    memory_circuit,
    save_code,
)
from tests.formats.samples import FIXTURES, HAMMING, lopsided_code, qudit_code, steane_code

SUFFIXES = ["json", "npz", "alist", "mtx"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ["78,8,6", "[[78,8,6]]", " [[78, 8, 6]] ", "⟦78, 8, 6⟧"])
def test_a_catalog_name_may_be_typed_as_in_a_paper(name):
    assert load_code(name).name == "78,8,6"


def test_an_unknown_name_gets_close_matches_and_a_missing_file_does_not():
    with pytest.raises(InputError, match="Did you mean 78,8,6"):
        load_code("78,8,7")
    with pytest.raises(InputError, match="Cannot read absent.json: No such file"):
        load_code("absent.json")


def test_a_file_never_changes_the_meaning_of_a_catalog_name():
    save_code(steane_code(), "78,8,6")
    assert load_code("78,8,6").n == 78
    assert load_code("./78,8,6").n == load_code(Path("78,8,6")).n == 7


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "make",
    [lopsided_code, lambda: Code(HAMMING, HAMMING[:0]), lambda: Code([[1, 1], [0, 0]], [[0, 0]])],
)
def test_checks_survive_every_format(suffix, make):
    code = make()
    for path in ["code." + suffix, *save_code(code, "code." + suffix)]:
        assert load_code(path).digest == code.digest


@pytest.mark.parametrize("suffix", ["json", "npz", "mtx"])
@pytest.mark.parametrize("field", [3, 4, 8, 9, 257])
def test_fields_survive(suffix, field):
    code = qudit_code(field)
    save_code(code, "code." + suffix)
    assert load_code("code." + suffix).digest == code.digest


@pytest.mark.parametrize("suffix", ["json", "alist", "mtx"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_text_formats_survive_windows(suffix, encoding):
    code = replace(lopsided_code(), name="café κ")
    for path in save_code(code, "code." + suffix):
        text = "\n" + path.read_text().replace("\n", " \n") + "\n\n"
        path.write_text(text, encoding=encoding, newline="\r\n")
    assert load_code("code." + suffix).digest == code.digest


def test_a_comment_may_be_in_any_code_page():
    path, _ = save_code(steane_code(), "code.mtx")
    path.write_text(path.read_text().replace("% One", "% Café. One"), encoding="cp1252")
    assert load_code(path).digest == steane_code().digest


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("name", ["../up", "[bold]$x$", "a\nb", "%", "{0}", "κ" * 3000])
def test_a_name_stays_text_and_never_becomes_a_path(suffix, name, tmp_path):
    paths = save_code(replace(steane_code(), name=name), "code." + suffix)
    assert sorted(path.name for path in tmp_path.iterdir()) == [path.name for path in paths]
    assert load_code(paths[0]).name == (name if suffix in ("json", "npz") else "code")


@pytest.mark.parametrize("stem", ["[[7,1,3]]", "a b*?", "{x}", "v1.2", "$HOME"])
def test_a_file_name_stays_text(stem):
    save_code(steane_code(), stem + ".mtx")
    assert load_code(stem + ".mtx").name == stem


@pytest.mark.parametrize(
    ("x", "z", "name"),
    [
        ("QX80.mtx", "QZ80.mtx", "Q80"),
        ("box_hx.mmx", "box_hz.mmx", "box"),
        ("Hx.MTX", "Hz.MTX", "Hx"),
    ],
)
def test_either_file_of_any_pair_finds_the_other(x, z, name):
    code = lopsided_code()
    for path, new in zip(save_code(code, "code.mtx"), (x, z), strict=True):
        path.rename(new)
    assert load_code(x).digest == load_code(z).digest == code.digest
    assert load_code(z).name == name


def test_half_a_pair_or_two_pairs_are_refused():
    save_code(steane_code(), "code.mtx")
    save_code(lopsided_code(), "codeX.mtx")
    with pytest.raises(InputError, match="codeXX.mtx and codeXZ.mtx, or codeX.mtx and codeZ.mtx"):
        load_code("codeX.mtx")
    Path("codeX.mtx").unlink()
    with pytest.raises(InputError, match="needs both codeX.mtx .* and codeZ.mtx"):
        load_code("code.mtx")


def test_the_halves_of_a_pair_must_share_a_field():
    save_code(qudit_code(3), "code.mtx")
    save_code(qudit_code(5), "other.mtx")[1].replace("codeZ.mtx")
    with pytest.raises(InputError, match=r"GF\(3\), and the other over GF\(5\)"):
        load_code("code.mtx")


@pytest.mark.parametrize(
    ("make", "path", "options", "message"),
    [
        (steane_code, "code.txt", {}, "does not say which format"),
        (steane_code, "code.json", {"format": "mtx"}, "must end in .mtx"),
        (steane_code, "code.json", {"format": "yaml"}, "format must be one of"),
        (steane_code, "code.json", {"authors": ["@someone"]}, "would drop them"),
        (lambda: qudit_code(3), "code.alist", {}, "binary codes only"),
        (lambda: "78,8,6", "code.json", {}, "Expected a Code"),
    ],
)
def test_a_bad_request_writes_nothing(make, path, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        save_code(make(), path, **options)
    assert not list(tmp_path.iterdir())


def test_an_imported_code_gets_a_distance_a_circuit_and_a_sweep(cli):
    save_code(load_code(FIXTURES / "version_1.json"), "code.alist")
    code = load_code("code.alist")
    assert code.lattice is None
    assert str(code_distance(code, workers=1)) == "dX = 3, dZ = 3"
    circuit = memory_circuit(code, noise=Noise.phenomenological(0.01))
    assert circuit_distance(circuit, workers=1).upper == 3
    options = "--code code.alist -p 0.01 --decoder bposd --max-shots 200 --processes 1 --seed 1"
    assert cli("sweep", *options.split(), "--out", "stats.csv").status == 0
    assert "bposd" in Path("stats.csv").read_text()
