"""A table of numbers as a spreadsheet saves it: any delimiter, title rows, percentages, units."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice

from bbs_stim.errors import InputError

_DELIMITERS = ",;\t|"
_ROWS_ABOVE_HEADER = 30
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?) ?(\D*)", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([., ])\d{3}(?:\1\d{3})*(?![\de])")  # 1,500: thousands?
_DECIMAL = re.compile(r"\d*([.,])\d+(?:e[+-]?\d+)? ?(?:%|.?s)?")
_BLANKS = ("", "-", "–", "—", "n/a", "na", "#n/a", "nan", "none", "null")
_YES, _NO = ("yes", "y", "true", "1", "1.0", "x", "dead"), ("no", "n", "false", "0", "0.0")

PERCENT = {"": 0, "%": -2}
SECONDS = {"s": 0, "ms": -3, "us": -6, "μs": -6, "ns": -9}
"""Units, each with its power of ten. A time must have one."""


@dataclass(frozen=True)
class Row:
    """One row's cells, by the names of their columns. `where` names it in messages.

    `decimal_mark` is the point or the comma, or "" if the table does not show which it uses.
    """

    where: str
    cells: dict[str, str]
    units: dict[str, str]
    decimal_mark: str = ""

    def text(self, column: str) -> str:
        """A cell, or "" if it is missing or stands for nothing."""
        text = self.cells.get(column, "")
        return "" if text.lower() in _BLANKS else text

    @property
    def holding_values(self) -> set[str]:
        """The columns in which it has a number, a yes or a no, rather than words."""
        texts = {column: self.text(column).lower().replace(",", ".") for column in self.cells}
        return {c for c, text in texts.items() if _NUMBER.fullmatch(text) or text in _YES + _NO}

    def number(self, column: str, units: dict[str, int] | None = None) -> float | None:
        """A cell's number, scaled by its own unit or else its column's; None if it is empty."""
        text = self.text(column)
        return self.number_in(text, column, units) if text else None

    def number_in(self, text: str, column: str, units: dict[str, int] | None = None) -> float:
        """Part of a cell as a number."""
        plain = text.lower().replace("−", "-")
        if grouped := _GROUPED.match(plain):
            if not self.decimal_mark and grouped[1] != " ":
                raise InputError(
                    f"{self.where}: in {column}, {text!r:.30} could be a decimal or a number of "
                    "thousands. Write it as 1500 or 1.5, say."
                )
            if grouped[1] != self.decimal_mark:
                plain = grouped[0].replace(grouped[1], "") + plain[grouped.end() :]
        match = _NUMBER.fullmatch(plain.replace(",", "."))
        if not match:
            raise InputError(f"{self.where}: {column} must be a number, not {text!r:.30}.")
        powers, unit = units or {"": 0}, match[2] or self.units[column]
        if unit not in powers:
            if powers is SECONDS:
                raise InputError(
                    f"{self.where}: {column} needs the unit s, ms, us or ns, in the cell or in a "
                    f"heading such as '{column} (us)'."
                )
            raise InputError(f"{self.where}: {column} must be a number, with no unit {unit!r:.20}.")
        return float(Decimal(match[1]).scaleb(powers[unit]))

    def flag(self, column: str) -> bool | None:
        """A cell's yes or no; None if it is empty."""
        text = self.text(column).lower()
        if text and text not in _YES + _NO:
            raise InputError(f"{self.where}: {column} must be yes or no, not {text!r:.30}.")
        return text in _YES if text else None


@dataclass(frozen=True)
class Sheet:
    """A table. Each line above its header is kept as a row of one cell, named by its first."""

    source: str
    columns: list[str]
    rows: list[Row]
    preamble: dict[str, Row]


def read_sheet(text: str, source: str, is_header: Callable[[list[str]], bool]) -> Sheet | None:
    """The table under the first row whose column names pass the test, if there is one."""
    for delimiter in _DELIMITERS:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        lines = ([_plain(cell) for cell in cells] for cells in reader)
        try:
            top: list[list[str]] = []
            for cells in islice(lines, _ROWS_ABOVE_HEADER):
                if is_header([_heading(cell)[0] for cell in cells]):
                    return _sheet(source, top, cells, list(lines), delimiter)
                top.append(cells)
        except csv.Error as error:
            raise InputError(f"Line {reader.line_num} is not CSV: {error}.") from None
    return None


def _sheet(
    source: str, top: list[list[str]], header: list[str], body: list[list[str]], delimiter: str
) -> Sheet:
    names = [_heading(cell)[0] for cell in header]
    units, rows, preamble = dict(map(_heading, header)), [], {}
    mark = _decimal_mark(body, delimiter)
    for name in (name for name in names if name and names.count(name) > 1):
        raise InputError(f"It has two columns named {name}. Delete one.")
    for number, cells in enumerate(top, 1):
        if len(filled := list(filter(None, cells))) == 2:
            name, unit = _heading(filled[0])
            preamble[name] = Row(f"Row {number} of {source}", {name: filled[1]}, {name: unit}, mark)
    for number, cells in enumerate(body, len(top) + 2):
        where = f"Row {number} of {source}"
        if not any(cells) or cells == header or cells[0].startswith("#"):
            continue
        if any(cells[len(names) :]):
            raise InputError(f"{where} has {len(cells)} cells for {len(names)} columns.")
        rows.append(Row(where, dict(zip(names, cells, strict=False)), units, mark))
    if not rows:
        raise InputError("It has no rows below its header.")
    return Sheet(source, names, rows, preamble)


def _decimal_mark(body: list[list[str]], delimiter: str) -> str:
    """The mark of the numbers that cannot be thousands, if they agree."""
    cells = (cell.lower() for cells in body for cell in cells if not _GROUPED.match(cell))
    marks = {match[1] for match in map(_DECIMAL.fullmatch, cells) if match}
    if not marks and delimiter == "," and not any("," in cell for row in body for cell in row):
        return "."
    return marks.pop() if len(marks) == 1 else ""


def _plain(cell: str) -> str:
    """No-break spaces become plain. The micro sign becomes a mu, even from a legacy code page."""
    cell = re.sub(r"\ufffd+s\b", "μs", unicodedata.normalize("NFKC", cell))
    return cell.strip("\ufeff\u200b \t\n")


def _heading(cell: str) -> tuple[str, str]:
    """A column's name and unit.

    >>> _heading("Two-qubit time (ns)"), _heading("x")
    (('two_qubit_time', 'ns'), ('x', ''))
    """
    name, *unit = re.split(r"[(\[]([^()\[\]]*)[)\]]$", cell.lower())
    return re.sub(r"[\W_]+", "_", name).strip("_"), unit[0].strip() if unit else ""
