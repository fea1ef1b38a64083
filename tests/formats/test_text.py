import codecs
import gzip
import os

import pytest

from bbs_stim import InputError
from bbs_stim.formats import text
from bbs_stim.formats.text import decode_text, read_text
from bbs_stim.limits import MAX_FILE_BYTES

TEXT = "shots,errors\n1,κ²\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF8 * 2, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (codecs.BOM_UTF32_BE, "utf-32-be"),
    ],
)
def test_every_way_of_saving_text_reads_the_same(mark, encoding, ending):
    assert decode_text(mark + TEXT.replace("\n", ending).encode(encoding), "f") == TEXT


def test_a_code_page_is_named_and_not_guessed():
    with pytest.raises(InputError, match="line 2 holds the byte 0xE9.*UTF-8"):
        decode_text("a\ncafé".encode("cp1252"), "f")


def test_a_compressed_file_is_recognised():
    with pytest.raises(InputError, match="f is compressed with gzip"):
        decode_text(gzip.compress(b"{}"), "f")


def test_a_huge_file_is_refused_by_its_size(tmp_path):
    path = tmp_path / "huge"
    path.touch()
    os.truncate(path, MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="over the limit"):
        read_text(path)


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/fd")
def test_a_pipe_is_read_up_to_the_limit(monkeypatch):
    def piped(data):
        outlet, inlet = os.pipe()
        os.write(inlet, data)
        os.close(inlet)
        try:
            return read_text(f"/dev/fd/{outlet}")
        finally:
            os.close(outlet)

    monkeypatch.setattr(text, "MAX_FILE_BYTES", 3)
    assert piped(b"abc") == "abc"
    with pytest.raises(InputError, match="over the limit"):
        piped(b"abcd")


@pytest.mark.parametrize("path", ["", "a\0b", None, 3, ".", "absent.csv", "x" * 5000])
def test_an_unusable_path_is_our_own_error(path):
    with pytest.raises(InputError, match="Cannot read|Expected a file's name"):
        read_text(path)
