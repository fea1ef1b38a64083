import faulthandler
import os
import signal
import sys
from typing import NamedTuple

import pytest
from hypothesis import settings

from bbs_stim.cli.app import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

SLOW_SECONDS = 4 * 3600
UNCAPTURED_STDERR = pytest.StashKey[int]()


def pytest_configure(config):
    config.stash[UNCAPTURED_STDERR] = os.dup(2)
    # A shell script starts background jobs with SIGINT ignored, and their children inherit that.
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_modifyitems(items):
    for item in items:
        if item.get_closest_marker("slow") and not item.get_closest_marker("timeout"):
            item.add_marker(pytest.mark.timeout(SLOW_SECONDS))


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_timeout_set_timer(item, settings):
    """pytest-timeout's thread needs the GIL, which ldpc, stim and flint hold. This one does not."""
    if sys.gettrace() is None:
        stderr = item.config.stash[UNCAPTURED_STDERR]
        faulthandler.dump_traceback_later(1.1 * settings.timeout, file=stderr, exit=True)
    return (yield)


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_timeout_cancel_timer():
    faulthandler.cancel_dump_traceback_later()
    return (yield)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run `bbs-stim` in this process: `cli("catalog", "--json").out`."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run
