import subprocess
import sys
from pathlib import Path

import pytest
import sinter

import bbs_stim
from bbs_stim.decoding.identity import decoder_settings

SOURCE = """
import functools, threading
import numpy as np
import sinter
from bbs_stim.decoding.ldpc_decoders import BpOsd

SCALE = 1
TABLE = np.array([1.0, 2.0])
LOCK = threading.Lock()

@functools.cache
def helper(x, offset=3):
    return x + offset

class Compiled(sinter.CompiledDecoder):
    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        with LOCK:
            return [helper(x) * 4 * SCALE * TABLE for x in range(2) if x not in {"a", "b", "c"}]

class Base(BASE):
    order = 5
    options = {"beam": 6}
    STATED

    @property
    def depth(self):
        return 7

class Mine(Base):
    def compile_decoder_for_dem(self, *, dem):
        return super(Mine, self) and Compiled()
"""


def settings_of(source):
    namespace = {"__name__": "mine"}
    exec(source, namespace)
    return decoder_settings(namespace["Mine"]())


@pytest.fixture(params=[("sinter.Decoder", ""), ("object", "settings = {}"), ("BpOsd", "")])
def source(request):
    return SOURCE.replace("BASE", request.param[0]).replace("STATED", request.param[1])


@pytest.mark.parametrize("text", ["SCALE = 1", "2.0", "offset=3", "* 4", "= 5", ": 6", "return 7"])
def test_any_edit_to_a_decoders_code_changes_its_settings(source, text):
    assert settings_of(source.replace(text, text + "1")) != settings_of(source)


def test_edits_elsewhere_in_its_file_do_not(source):
    assert settings_of(f"# a comment\nSHOTS = 10\n{source}") == settings_of(source)


def test_another_process_agrees(source):
    script = (
        f"{source}\nfrom {decoder_settings.__module__} import *\nprint(decoder_settings(Mine()))"
    )
    environment = {"PYTHONPATH": str(Path(bbs_stim.__file__).parents[1]), "PYTHONHASHSEED": "7"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed.strip() == str(settings_of(source))


def test_a_librarys_decoder_is_known_by_its_release():
    plain, correlated = (
        decoder_settings(sinter.BUILT_IN_DECODERS[name])
        for name in ("pymatching", "pymatching-correlated")
    )
    assert plain["code"] == f"sinter {sinter.__version__}"
    assert plain["state"] != correlated["state"]
