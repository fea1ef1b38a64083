import io

import numpy as np
import pytest
import stim

from bbs_stim import InputError
from bbs_stim.decoding.problem import unpack
from bbs_stim.formats import shot_reader
from bbs_stim.formats.shot_reader import SHOT_FORMATS, ShotReader
from bbs_stim.formats.shot_writer import ShotWriter


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(shot_reader, "_BATCH_SHOTS", 64)


@pytest.fixture
def stims_bytes(tmp_path):
    def write(bits, format):
        path = tmp_path / "shots"
        stim.write_shot_data_file(data=bits, path=path, format=format, num_detectors=bits.shape[1])
        return path.read_bytes()

    return write


def read(data, format, detectors, observables=1):
    batches = ShotReader(io.BytesIO(data), "file", format, detectors, observables)
    return [row for batch in batches for row in unpack(batch, detectors).tolist()]


def random_bits(shots, width, density):
    return np.random.default_rng(width).random((shots, width)) < density


@pytest.mark.parametrize("format", SHOT_FORMATS)
@pytest.mark.parametrize("width", [1, 8, 13, 254, 255, 256, 510, 777])
@pytest.mark.parametrize("density", [0, 0.003, 0.5, 1])
def test_both_directions_agree_with_stim(small_batches, stims_bytes, format, width, density):
    bits = random_bits(192, width, density)
    expected, written = stims_bytes(bits, format), io.BytesIO()
    assert read(expected, format, width) == bits.tolist()
    writer = ShotWriter(written.write, format, "D")
    for part in np.split(bits.astype(np.uint8), [1, 1, 100]):
        writer.write(part)
    writer.finish()
    assert written.getvalue() == expected


@pytest.mark.parametrize("format", SHOT_FORMATS)
def test_a_file_may_be_empty_but_not_cut_short(small_batches, stims_bytes, format):
    assert read(b"", format, 20) == []
    data = stims_bytes(random_bits(192, 20, 0.5), format)[: -2 if format == "01" else -1]
    with pytest.raises(InputError, match=f"shot {128 if format == 'ptb64' else 191} "):
        read(data, format, 20)


@pytest.mark.parametrize("format", ["01", "b8", "r8", "hits", "dets"])
@pytest.mark.parametrize("detectors", [21, 24])
def test_appended_observables_are_refused(stims_bytes, format, detectors):
    data = stims_bytes(random_bits(3000, detectors + 1, 0.05), format)  # a multiple of 3 bytes
    with pytest.raises(InputError, match="observables were appended"):
        read(data, format, detectors)


def test_repeated_shots_are_not_taken_for_appended_observables():
    assert len(read(bytes([2, 2, 2, 0] * 3000), "b8", 24)) == 4000


@pytest.mark.parametrize("written", ["01", "hits", "dets"])
@pytest.mark.parametrize("format", SHOT_FORMATS)
def test_text_is_read_in_no_other_format(stims_bytes, written, format):
    bits = random_bits(64, 8, 0.2)
    if format != written:
        with pytest.raises(InputError, match=r"shot \d+ "):
            read(stims_bytes(bits, written), format, 8)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize(
    ("format", "text"),
    [("01", "011\n000 \n\n"), ("hits", "2, 1\n\n"), ("dets", "shot D1  D2\n\nshot\n")],
)
def test_text_saved_on_windows(encoding, format, text):
    assert read(text.replace("\n", "\r\n").encode(encoding), format, 3) == [[0, 1, 1], [0, 0, 0]]


@pytest.mark.parametrize(
    ("format", "data", "message"),
    [
        ("01", b"011\n\n011\n", "shot 1 .* blank"),
        ("01", b"011\n01\n", "shot 1 .* 2 bits"),
        ("01", b"0" * 5000, "shot 0 .* bits or more"),
        ("hits", b"\n \n", "shot 1 .* not in that format"),
        ("hits", b"\n1,1\n", "shot 1 .* twice"),
        ("hits", b"1\n" + b"9" * 30 + b"\n", "shot 1 .* not in that format"),
        ("dets", b"shot\nshot D1 L0\n", "shot 1 .* appended"),
        ("dets", b"shot M0\n", "shot 0 .* not in that format"),
    ],
)
def test_a_bad_shot_is_named(format, data, message):
    with pytest.raises(InputError, match=message):
        read(data, format, 3)
