import builtins
import io
import re
import sys
import time
from contextlib import nullcontext

import pytest

from bbs_stim import status
from bbs_stim.status import announce, command_status, status_line


@pytest.fixture
def stderr(monkeypatch):
    """Gives a function that sends stderr to a string. The clocks are fast."""
    for name in ("_FIRST_SECONDS", "_LOG_SECONDS", "_REPEAT_SECONDS", "_TICK_SECONDS"):
        monkeypatch.setattr(status, name, 0.01)
    monkeypatch.setattr(status, "_announced", set())
    monkeypatch.delenv("FORCE_COLOR", raising=False)

    def capture(*, notebook=False):
        stream = io.StringIO()
        monkeypatch.setattr(sys, "stderr", stream)
        monkeypatch.setattr(sys, "__stderr__", stream)
        if notebook:
            shell = type("ZMQInteractiveShell", (), {})
            monkeypatch.setattr(builtins, "get_ipython", shell, raising=False)
            monkeypatch.setitem(sys.modules, "ipywidgets", None)
        return stream

    return capture


def work_until(stream, pattern):
    deadline = time.monotonic() + 60
    while not re.search(pattern, stream.getvalue()):
        assert time.monotonic() < deadline, stream.getvalue()


def test_a_log_gets_lines_during_one_long_step(stderr):
    stream = stderr()
    with status_line(True) as show:
        show("Step [1]")
        work_until(stream, r"Step \[1\]\n(Step \[1\] \(0:00:\d\d\)\n){2}")
    assert "\r" not in stream.getvalue()


@pytest.mark.filterwarnings("error")
def test_a_notebook_without_widgets_gets_one_line_that_is_then_cleared(stderr):
    stream = stderr(notebook=True)
    with status_line(True) as show:
        show("Step 1")
        work_until(stream, r"(\rStep 1 \(0:00:\d\d\) *){2}")
    assert re.fullmatch(r"[^\n]*\r +\r", stream.getvalue())


def test_a_command_with_no_status_line_says_that_it_is_working(stderr):
    stream = stderr()
    with command_status(True, ticking=True):
        work_until(stream, "Working")
    assert stream.getvalue().startswith("Working (0:00:")


def test_an_unwanted_line_is_silent_even_when_interrupted(stderr):
    stream = stderr()
    with pytest.raises(KeyboardInterrupt), status_line(False):
        raise KeyboardInterrupt
    assert stream.getvalue() == ""


@pytest.mark.parametrize(
    ("command", "progress", "notebook", "times"),
    [
        (None, None, False, 1),
        (None, True, False, 1),
        (None, False, False, 0),
        (None, False, True, 1),
        (True, False, False, 1),
        (False, None, True, 0),
    ],
)
def test_an_announcement_comes_once_unless_silenced(stderr, command, progress, notebook, times):
    stream = stderr(notebook=notebook)
    with (
        nullcontext() if command is None else command_status(command, ticking=False),
        nullcontext() if progress is None else status_line(progress),
    ):
        announce("Compiling")
        announce("Compiling")
    assert stream.getvalue().count("Compiling\n") == times
