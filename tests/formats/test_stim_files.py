import pytest
import stim

from bbs_stim import InputError
from bbs_stim.formats.stim_files import read_circuit, read_circuit_or_model, read_model

CIRCUIT = stim.Circuit("X_ERROR(0.125) 0\nM 0\nDETECTOR(1) rec[-1]")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "value",
    [CIRCUIT, CIRCUIT.detector_error_model(), stim.DetectorErrorModel("detector(1, 2) D0")],
)
def test_each_kind_is_read_and_the_other_refused(tmp_path, value, encoding):
    path = tmp_path / "file"
    path.write_text(str(value), encoding, newline="\r\n")
    right, wrong = (read_circuit, read_model) if value is CIRCUIT else (read_model, read_circuit)
    assert right(path) == read_circuit_or_model(path) == value
    with pytest.raises(InputError, match="is needed"):
        wrong(path)


@pytest.mark.parametrize(("read", "kind"), [(read_circuit, "circuit"), (read_model, "detector")])
@pytest.mark.parametrize("text", ["hello", "H[open"])
def test_other_text_is_refused_as_the_kind_expected(tmp_path, read, kind, text):
    (tmp_path / "file").write_text(text)
    with pytest.raises(InputError, match=f"is not a stim {kind}"):
        read(tmp_path / "file")
