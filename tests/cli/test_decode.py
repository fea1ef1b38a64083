import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sinter
import stim

from bbs_stim import sinter_decoders
from bbs_stim.formats.shot_reader import SHOT_FORMATS
from tests.decoding.shots import generated

CIRCUIT = generated("surface_code:rotated_memory_z", 3, 0.01)
POSTSELECT = "--postselect_detectors_with_non_zero_4th_coord"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CIRCUIT.to_file("c.stim")
    CIRCUIT.detector_error_model(decompose_errors=True).to_file("m.dem")
    for format in SHOT_FORMATS:
        CIRCUIT.compile_detector_sampler(seed=1).sample_write(
            640, filepath=f"e.{format}", format=format
        )


def sinters_answer(decoder, format, dem="m.dem", **options):
    sinter.predict_on_disk(
        decoder=decoder, dem_path=dem, dets_path=f"e.{format}", dets_format=format,
        obs_out_path="expected", obs_out_format=format, custom_decoders=sinter_decoders(),
        **options,
    )  # fmt: skip
    return Path("expected").read_bytes()


@pytest.mark.parametrize(
    ("decoder", "format"),
    [("pymatching-correlated", format) for format in SHOT_FORMATS]
    + [(name, "b8") for name in (*sinter_decoders(), "vacuous")],
)
def test_predictions_are_those_of_sinter(cli, decoder, format):
    words = f"--dets e.{format} --dets_format {format} --obs_out o --obs_out_format {format}"
    assert cli("decode", "--dem", "m.dem", "--decoder", decoder, *words.split()).status == 0
    assert Path("o").read_bytes() == sinters_answer(decoder, format)


@pytest.mark.parametrize("format", ["01", "b8", "r8", "hits", "dets"])
def test_postselection_is_that_of_sinter(cli, format):
    Path("p.dem").write_text(
        "detector(0, 0, 0, 1) D24\nerror(0.1) D24\n" + Path("m.dem").read_text()
    )
    sampler = stim.DetectorErrorModel.from_file("p.dem").compile_sampler(seed=1)
    sampler.sample_write(300, det_out_file=f"e.{format}", det_out_format=format, obs_out_file=None)
    words = f"--dem p.dem --dets e.{format} --obs-out o.{format} --discards_out d.{format}"
    assert cli("decode", *words.split(), POSTSELECT).status == 0
    assert Path(f"o.{format}").read_bytes() == sinters_answer(
        "bposd", format, "p.dem", postselect_detectors_with_non_zero_4th_coord=True,
        discards_out_path="discards", discards_out_format=format,
    )  # fmt: skip
    assert Path(f"d.{format}").read_bytes() == Path("discards").read_bytes()


def test_a_pipe_a_circuit_and_a_decoder_of_ones_own():
    Path("mine.py").write_text(
        "import sinter\n"
        "class Mine:\n"
        "    def decode_via_files(self, **files):\n"
        "        print('chatter')\n"
        "        sinter.BUILT_IN_DECODERS['pymatching-correlated'].decode_via_files(**files)\n"
        "def decoders():\n"
        "    return {'mine': Mine()}\n"
    )
    words = "decode --circuit c.stim --decoder mine --custom_decoders_module_function mine:decoders"
    done = subprocess.run(
        [sys.executable, "-P", "-m", "bbs_stim", *words.split(), "--quiet"],
        input=Path("e.01").read_bytes(),
        capture_output=True,
        check=True,
    )
    assert done.stdout == sinters_answer("pymatching-correlated", "01")


@pytest.mark.parametrize("decoder", ["relay", "pymatching", "vacuous"])
def test_an_impossible_shot_is_named_and_the_old_output_kept(cli, decoder):
    Path("m.dem").write_text("error(0.1) D0 D1 L0\nerror(0.1) D2\ndetector(0, 0, 0, 1) D2")
    Path("e.01").write_text("110\n101\n" * 100 + "100\n")
    Path("o").write_text("old")
    before = set(Path().iterdir())
    words = f"--dem m.dem --dets e.01 --obs-out o --discards-out d --decoder {decoder}"
    assert "of shot 200 " in cli("decode", *words.split(), POSTSELECT).err
    assert (Path("o").read_text(), set(Path().iterdir())) == ("old", before)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--dets e.01", "either --dem or --circuit"),
        ("--dem m.dem --circuit c.stim --dets e.01", "either --dem or --circuit"),
        ("--dem c.stim --dets e.01", "holds a circuit"),
        ("--dem -", "both stdin"),
        ("--dem m.dem --dets absent", "Cannot read absent"),
        ("--dem m.dem --dets e.01 --dets-format b9", "must be one of"),
        ("--dem m.dem --dets e.01 --obs-out ./e.01", "--dets and --obs-out are both"),
        ("--dem m.dem --dets e.01 --obs-out link", "--dem and --obs-out are both"),
        ("--dem m.dem --dets e.01 --obs-out absent/o", "no folder"),
        (f"--dem m.dem --dets e.01 {POSTSELECT}", "go together"),
        (f"--dem m.dem --dets e.01 {POSTSELECT} --discards-out -", "both stdout"),
        ("--dem m.dem --dets short.b8", "shot 1 "),
        ("--dem m.dem --dets one.b8 --obs-out o.ptb64", "groups of 64"),
        ("--dem whole.dem --dets e.01 --decoder pymatching", "graphlike"),
        ("--dem whole.dem --dets e.01 --decoder pymatching-correlated", "graphlike"),
    ],
)
def test_bad_input_is_refused(cli, words, message):
    CIRCUIT.detector_error_model().to_file("whole.dem")
    Path("link").hardlink_to("m.dem")
    np.zeros(4, np.uint8).tofile("short.b8")
    np.zeros(3, np.uint8).tofile("one.b8")
    outcome = cli("decode", *words.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.filterwarnings("default")
def test_an_empty_file_gets_a_warning(cli):
    Path("empty").touch()
    outcome = cli("decode", "--dem", "m.dem", "--dets", "empty")
    assert (outcome.status, outcome.out) == (0, "")
    assert "holds no shots" in outcome.err
