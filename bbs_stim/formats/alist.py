"""MacKay's alist format, which holds one binary matrix.

Its lines give the numbers of columns and of rows; the greatest weight of each; the weight of
every column; that of every row; each column's rows; and each row's columns. Rows and columns are
numbered from 1, and the lists may be padded with zeros.
"""

from contextlib import suppress

import numpy as np

from bbs_stim.algebra.matrices import Matrix
from bbs_stim.codes.code import Code
from bbs_stim.errors import InputError
from bbs_stim.formats.check_matrices import (
    Checks,
    from_entries,
    imported_code,
    require_shape,
    supports_of,
    whole_numbers,
)
from bbs_stim.limits import MAX_ENTRIES

_MOST_NUMBERS = 5 * MAX_ENTRIES  # every entry twice, the weights, and room for padding


def write_alist(matrix: Matrix) -> str:
    """The text of a matrix, padded as MacKay's own files are."""
    views = supports_of(matrix.T.tocsr()), supports_of(matrix)
    weights = [[len(support) for support in view] for view in views]
    widths = [max(view, default=0) for view in weights]
    if (1 + widths[0]) * len(views[0]) + (1 + widths[1]) * len(views[1]) + 4 > _MOST_NUMBERS:
        raise InputError(f"This code's alist would hold over {_MOST_NUMBERS:,} numbers. Use mtx.")
    lines = [list(matrix.shape[::-1]), widths, *weights]
    for view, width in zip(views, widths, strict=True):
        lines += [[i + 1 for i in support] + [0] * (width - len(support)) for support in view]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def read_alist(text: str) -> Checks:
    """The matrix in a text, padded or not, whose lists of rows and of columns must agree."""
    heading = whole_numbers(text.lstrip().partition("\n")[0], _MOST_NUMBERS).tolist()
    if len(heading) != 2:
        raise InputError(
            "An alist starts with a line of two numbers, its qubits and its checks, but this "
            f"starts with {len(heading)}. Non-binary alists are not read: use Matrix Market."
        )
    columns, rows = heading
    require_shape(rows, columns)
    numbers = whole_numbers(text, _MOST_NUMBERS)[4:]
    column_weights, row_weights, lists = np.split(numbers, [columns, columns + rows])
    if len(numbers) < columns + rows:
        raise InputError(f"It ends before the weights of its {columns} qubits and {rows} checks.")
    for weights, most in (column_weights, rows), (row_weights, columns):
        if (strays := weights[(weights < 0) | (weights > most)]).size:
            raise InputError(f"It gives a weight of {strays[0]}, where 0 to {most} is possible.")
    listed, entries = lists[lists != 0], int(column_weights.sum())
    if not len(listed) == 2 * entries == 2 * row_weights.sum():
        raise InputError(
            f"Its weights promise {entries} entries by qubit and {row_weights.sum()} by check, "
            f"but it lists {len(listed)} in all. It may be cut short, or numbered from 0, not 1."
        )
    shape, ones = (rows, columns), np.ones(entries, dtype=np.int64)
    own_columns = np.repeat(np.arange(1, columns + 1), column_weights)
    own_rows = np.repeat(np.arange(1, rows + 1), row_weights)
    by_column = from_entries(shape, listed[:entries], own_columns, ones, first=1)
    by_row = from_entries(shape, own_rows, listed[entries:], ones, first=1)
    if (clashes := (by_column - by_row).tocoo()).nnz:
        raise InputError(
            f"Its two lists disagree on whether check {clashes.row[0] + 1} acts on qubit "
            f"{clashes.col[0] + 1}."
        )
    return Checks(by_row)


def alist_code(hx: Matrix, hz: Matrix, field: int, name: str) -> Code:
    """The code of two alists.

    Some tools, ldpc among them, write rows first. So if the matrices encode nothing as they
    stand, and their transposes do, the transposes are meant.
    """
    for x, z in (hx, hz), (hx.T.tocsr(), hz.T.tocsr()):
        with suppress(InputError):
            if (code := imported_code(x, z, field, name)).k:
                return code
    return imported_code(hx, hz, field, name)
