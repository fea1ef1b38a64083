import errno
import fcntl
import os

import pytest

import bbs_stim as bbs
from bbs_stim.errors import InputError
from bbs_stim.formats.locks import exclusive_use
from bbs_stim.search.state import FILE_NAME, open_state
from tests.sampling.synthetic import SURFACE


@pytest.mark.filterwarnings("error")
def test_a_held_lock_refuses_and_a_released_one_does_not(tmp_path):
    path = tmp_path / "stats.csv"
    for _ in range(2):
        with (
            exclusive_use(path, "first"),
            pytest.raises(InputError, match="second"),
            exclusive_use(path, "second"),
        ):
            pass


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EINVAL])
def test_sweeps_and_searches_go_on_where_files_cannot_be_locked(tmp_path, monkeypatch, number):
    def flock(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", flock)
    (tmp_path / ".stats.csv.lock").touch()  # as a run elsewhere leaves it
    options = SURFACE | {"p": 0.01, "bases": "Z", "out": tmp_path / "stats.csv"}
    for shots in (100, 200):
        with pytest.warns(UserWarning, match="cannot lock files"):
            assert bbs.sweep(**options | {"max_shots": shots})[0].shots == shots
    with pytest.warns(UserWarning, match=os.strerror(number)), open_state({}, tmp_path):
        pass
    assert (tmp_path / FILE_NAME).exists()
