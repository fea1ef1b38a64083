import os
import subprocess
import sys

import pytest

PROGRAM = """
import _thread, hashlib, os, signal, threading, time
from bbs_stim import interrupts

def converted():
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        raise ImportError("initialization failed") from None

def dropped():
    class Garbage:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)
    Garbage()
    while True:
        time.sleep(0.01)

def never_raised():
    interrupts._NOTICE_SECONDS = 0.1
    threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)  # takes many minutes, in one call

def no_interrupt():
    raise SystemExit(3)

with interrupts.exit_on_ctrl_c():
"""


@pytest.mark.parametrize(
    ("fate", "status"),
    [("converted", 130), ("dropped", 130), ("never_raised", 130), ("no_interrupt", 3)],
)
def test_a_program_ends_quietly_whatever_becomes_of_its_keyboard_interrupt(fate, status):
    done = subprocess.run(
        [sys.executable, "-c", f"{PROGRAM}    {fate}()"],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        capture_output=True, timeout=120,
    )  # fmt: skip
    assert (done.returncode, done.stderr) == (status, b"")
