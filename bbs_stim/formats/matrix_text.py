"""Binary matrices as text: from `numpy.savetxt`, pandas, R or a spreadsheet, printed, or typed.

A row is a line, or what stands in one pair of square brackets. Comments, titles, column headings
and row labels are left out, but only where they cannot be entries. The text is read a row at a
time, and only the places of the ones are kept.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, dropwhile
from typing import NamedTuple

import numpy as np

from bbs_stim.algebra.matrices import Matrix
from bbs_stim.errors import InputError
from bbs_stim.formats.check_matrices import BINARY_ADVICE, MatrixFile, from_entries, require_shape
from bbs_stim.limits import MAX_QUBITS

_MOST_HEADINGS = 100
_MOST_CELLS = MAX_QUBITS + 10  # with room for labels
_SECTION = re.compile(r"(?im)^[#% \t]*(h_?[xz])[ \t]*(?:[:=,;\t ]*$|=(?=[ \t]*\[))")
_SHEET_ERROR = r"#(?:N/A|#+[,;\t]|[A-Z/0]+[!?])"  # as in #DIV/0!, which starts no comment
_COMMENT = re.compile(rf'(?m)(?:^[ \t"]*|[ \t])(?!{_SHEET_ERROR})(?:[#%]|//|```).*|^"?sep=.*')
_OPENING = re.compile(r"\s*(?:\w+ ?= ?)?(?:[\w.]+\()?(?=\[[\s\[]*(?:[01]\b|True|False))")
_WORDS = {"true": 1.0, "false": 0.0}
_LABEL_HEADING = re.compile(r"|index|Unnamed: [\d.]+")


class _Row(NamedTuple):
    line: int
    cells: list[str]


def read_plain_text(text: str) -> MatrixFile:
    """The matrix in a text, or the two that follow the lines `Hx` and `Hz`.

    >>> read_plain_text(",q0,q1,q2\\nfirst,1,1,0\\nsecond,0,1,1").matrices[""].toarray().tolist()
    [[1, 1, 0], [0, 1, 1]]
    """
    above, *parts = _SECTION.split(text, maxsplit=3)
    if not parts:
        return MatrixFile({"": _matrix(text, 1)})
    if not all(_is_heading(row.cells) for row in _rows(above, 1)):
        raise InputError(f"It has rows above its heading {parts[0]}. Head them Hx or Hz too.")
    matrices, line = {}, above.count("\n") + 1
    for heading, body in zip(parts[::2], parts[1::2], strict=True):
        if (name := "h" + heading[-1].lower()) in matrices:
            raise InputError(f"Line {line} is a second heading {heading}. Keep one Hx and one Hz.")
        matrices[name] = _matrix(body, line)
        line += body.count("\n")
    return MatrixFile(matrices)


def _matrix(text: str, first_line: int) -> Matrix:
    rows = _rows(text, first_line)
    headings: list[str] = []
    for count, first in enumerate(rows):
        if count == _MOST_HEADINGS or not _is_heading(first.cells):
            break
        headings = first.cells
    else:
        raise InputError(
            "It is neither a code file, which is JSON, nor a check matrix, which has rows of "
            "zeros and ones."
        )
    # Whether the first column numbers the rows is known only at its end, so it is kept apart.
    labels = _label_columns(headings, first.cells)
    width, leading, ones, entries = len(first.cells), [], [], 0
    for row in chain([first], rows):
        if len(row.cells) != width:
            raise InputError(
                f"Line {row.line} has {len(row.cells)} entries, but line {first.line} has {width}. "
                "Each row needs a 0 or a 1 for every qubit. (An alist's name must end in .alist.)"
            )
        leading.append(_Row(row.line, row.cells[labels : labels + 1]))
        ones.append(np.flatnonzero(_bits(row, labels + 1)) + 1)
        entries += len(ones[-1])
        require_shape(len(ones), max(width - labels - 1, 1), entries)
    if width - labels < 2:
        raise InputError(
            "It has one column, but needs a row for each check and a column for each qubit. "
            "numpy.savetxt writes a single check as a row if given numpy.atleast_2d(check)."
        )
    first_is_qubit = len(headings) == width and headings[0][-1:].isdigit()
    numbered = not labels and not first_is_qubit and _are_labels([row.cells[0] for row in leading])
    starts = np.flatnonzero([not numbered and _bits(row, 0)[0] for row in leading])
    checks = np.append(np.repeat(np.arange(len(ones)), [len(each) for each in ones]), starts)
    qubits = np.concatenate([*ones, np.zeros_like(starts)]) - numbered
    shape = len(ones), width - labels - numbered
    return from_entries(shape, checks, qubits, np.ones_like(qubits))


def _rows(text: str, line: int) -> Iterator[_Row]:
    """Each row that is not blank, split into cells."""
    text = _COMMENT.sub("", text)
    pattern = r"[^\n]+"
    if opening := _OPENING.match(text):
        if text.count("[") != text.count("]"):
            raise InputError("Its square brackets do not pair up. It may be cut short.")
        line += opening[0].count("\n")
        text = text[opening.end() : text.rindex("]") + 1]
        # numpy wraps a long row over several lines, and MATLAB has one pair of brackets in all.
        pattern = r"(?<=\[)[^\[\]]*(?=\])|\.\.\." if text.count("[") > 1 else r"[^\[\];\n]+"
    position = 0
    for match in re.finditer(pattern, text):
        line += text.count("\n", position, match.start())
        position = match.start()
        if cells := _cells(match[0]):
            yield _Row(line, cells)


def _cells(row: str) -> list[str]:
    # A semicolon or a tab comes before a comma, which may then be a decimal one.
    inner = row.strip().rstrip(";,")
    delimiter = next((mark for mark in ";\t,|&:" if mark in inner), None)
    if delimiter == ",":
        row = re.sub(r'"([01]),(0+)"', r"\1.\2", row)
    cells = [cell.strip().strip("\"'").strip() for cell in row.split(delimiter, _MOST_CELLS)]
    if delimiter is None and cells:
        cells[-1] = cells[-1].rstrip(";,")
    while cells and not cells[-1]:
        cells.pop()
    if len(cells) == 1 and re.fullmatch(r"[0-9]+", cells[0]):
        cells = list(cells[0][: _MOST_CELLS + 1])
    if len(cells) > _MOST_CELLS:
        raise InputError(f"A row has more entries than the limit of {MAX_QUBITS:,} qubits.")
    return cells


@lru_cache(maxsize=1000)
def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return _WORDS.get(cell.lower())


def _bits(row: _Row, start: int) -> list[bool]:
    values = list(map(_number, row.cells[start:]))
    if not {0, 1}.issuperset(values):
        cell = next(cell for cell in row.cells[start:] if _number(cell) not in (0, 1))
        advice = f" {BINARY_ADVICE}" if (_number(cell) or 0.5).is_integer() else ""
        if cell == "...":
            advice = " numpy shortens what it prints: save the matrix with numpy.savetxt."
        found = repr(cell[:30]) if cell else "an empty cell"
        raise InputError(f"Line {row.line} has {found} where 0 or 1 should be.{advice}")
    return list(map(bool, values))


def _counts_up(cells: list[str]) -> bool:
    """Whether these are 0, 1, 2, ... or 1, 2, ..., and so cannot be bits."""
    numbers = list(map(_number, cells))
    return 2 in numbers and any(numbers == list(range(i, i + len(cells))) for i in (0, 1))


def _is_heading(cells: list[str]) -> bool:
    """Whether a line is a title or names the columns. A row with a slip in it is neither."""
    if _counts_up(list(dropwhile(lambda cell: _number(cell) is None, cells))):
        return True
    parts = list(cells[0]) if len(cells) == 1 else [cell for cell in cells if cell]
    words = sum(_number(part) is None for part in parts)
    return 2 * words > len(parts) and any(map(str.isalpha, "".join(cells)))


def _label_columns(headings: list[str], cells: list[str]) -> int:
    """How many columns the headings show to be row labels."""
    if not headings or len(cells) - len(headings) not in (0, 1):
        return 0
    numbered = [heading[-1:].isdigit() for heading in headings]
    if len(headings) < len(cells):  # R and a printed data frame give the labels no heading
        return int(len(headings) > 1 and all(numbered))
    unnamed = next((i for i, h in enumerate(headings) if not _LABEL_HEADING.fullmatch(h)), 0)
    return unnamed or int(len(headings) > 2 and not numbered[0] and all(numbered[1:]))


def _are_labels(cells: list[str]) -> bool:
    return _counts_up(cells) or all(
        _number(cell) is None and not re.search(r"[01]\W+[01]", cell) for cell in cells
    )
