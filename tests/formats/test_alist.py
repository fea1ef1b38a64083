"""alist files, against other programs' readers and writers."""

import pytest
import scipy.io
import scipy.sparse
from ldpc.alist import save_alist

from bbs_stim import InputError, load_code
from bbs_stim.formats.alist import read_alist, write_alist

ALIST = "3 2\n2 2\n1 2 1\n2 2\n1 0\n1 2\n2 0\n1 2\n2 3\n"


def test_an_alist_is_written_columns_first_and_padded():
    assert write_alist(scipy.sparse.csr_matrix([[1, 1, 0], [0, 1, 1]])) == ALIST


@pytest.mark.parametrize("text", [ALIST, ALIST.replace(" 0", ""), ALIST.replace(" ", "\t")])
def test_an_alist_is_read_padded_or_not(text):
    assert read_alist(text).matrix.toarray().tolist() == [[1, 1, 0], [0, 1, 1]]


def test_the_transposed_alists_of_ldpc_are_read(tmp_path):
    code = load_code("78,8,6")
    save_alist(tmp_path / "hx.alist", code.hx.toarray())
    save_alist(tmp_path / "hz.alist", code.hz.toarray())
    assert load_code(tmp_path / "hx.alist").digest == code.digest


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ALIST[:-4], "cut short"),
        (ALIST[:8], "ends before the weights"),
        (ALIST.replace("2 3\n", "1 3\n"), "disagree on whether check 2 acts on qubit 1"),
        (ALIST.replace("2 3\n", "2 4\n"), "no qubit 4"),
        (ALIST.replace("1 2 1", "1 9 1"), "weight of 9"),
        (ALIST.replace("3 2", "3 2 4", 1), "Non-binary"),
        (ALIST.replace("2 0", "2 o"), "has 'o' where a whole number"),
    ],
)
def test_a_false_alist_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_alist(text)
