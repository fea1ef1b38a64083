import errno
import os

import pytest

from bbs_stim import InputError
from bbs_stim.formats.atomic import write_atomically, write_together

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links, modes and pipes")


def test_a_full_disk_leaves_both_files_of_a_pair_and_no_litter(tmp_path, monkeypatch):
    first, second = tmp_path / "first", tmp_path / "second"
    write_together({first: "old 1", second: b"old 2"})
    room = [True, False]

    def sync(_):
        if not room.pop(0):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(InputError, match="Cannot write .*second: No space left"):
        write_together({first: "new 1", second: "new 2"})
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {
        "first": "old 1",
        "second": "old 2",
    }


@posix_only
def test_links_and_permissions_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    write_atomically(link, "κ")
    assert link.is_symlink()
    assert target.read_bytes() == "κ".encode()
    assert target.stat().st_mode & 0o777 == 0o640


@posix_only
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    outlet = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_atomically(pipe, "data")
    assert os.read(outlet, 10) == b"data"
    assert pipe.is_fifo()
    os.close(outlet)


def test_the_longest_legal_name_can_be_written(tmp_path):
    path = tmp_path / ("x" * 255)
    write_atomically(path, "data")
    assert path.read_text() == "data"


def test_a_bad_destination_is_explained(tmp_path):
    with pytest.raises(InputError, match="there is no folder"):
        write_atomically(tmp_path / "absent" / "file", "data")
    with pytest.raises(InputError, match="Cannot write"):
        write_atomically(tmp_path, "data")
