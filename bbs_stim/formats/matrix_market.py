"""Matrix Market files, with the extension to finite fields that QDistRnd defines.

A second line such as `% Field: GF(9)` names the field, which is otherwise GF(2). Over a prime field
an entry is an integer, taken modulo p. Over any other it is an exponent of the primitive element,
with -1 for zero; that element is a root of the Conway polynomial, or of the polynomial given
after `PrimitiveP(x):`. Other words on that line are ignored.
"""

import re
import warnings
from functools import reduce
from itertools import accumulate, repeat
from math import gcd

import numpy as np

from bbs_stim.algebra.fields import Field, finite_field
from bbs_stim.algebra.matrices import Integers, Matrix
from bbs_stim.algebra.parser import as_polynomial
from bbs_stim.errors import InputError, require_choice
from bbs_stim.formats.check_matrices import Checks, from_entries, require_shape, whole_numbers
from bbs_stim.limits import MAX_POLYNOMIAL_CHARACTERS

_BANNER = "%%MatrixMarket matrix coordinate integer general"
_COMMENT = re.compile(r"%.*")
_FIELD_LINE = re.compile(r"^[^\S\n]*%+[^\S\n]*(Field):(.*)", re.MULTILINE | re.IGNORECASE)
_FIELD = re.compile(r"\s*GF\((\d{1,9})(?:\^(\d{1,2}))?\)", re.IGNORECASE)
_TERM = r"(?:(?:\d+ ?\*? ?)?[xX](?: ?(?:\^|\*\*) ?\{?\d+\}?)?(?![a-z])|\d+)"
_POLYNOMIAL = re.compile(rf"[-+]?{_TERM}(?: ?[-+] ?{_TERM})*")


def write_matrix_market(matrix: Matrix, order: int) -> str:
    """The text of a matrix. QDistRnd takes the line after the field for a comment, so it is one."""
    field, entries = finite_field(order), matrix.tocoo()
    values, name, meaning = entries.data.tolist(), str(field), "Values are integers modulo p."
    if field.degree > 1:
        exponents = {power: exponent for exponent, power in enumerate(_powers(field))}
        values = [exponents[value] for value in values]
        name = f"GF({field.characteristic}^{field.degree})"
        meaning = "Values are exponents of a root of the Conway polynomial."
    lines = [
        _BANNER,
        f"% Field: {name}",
        f"% One row for each check, one column for each qubit. {meaning}",
        f"{matrix.shape[0]} {matrix.shape[1]} {matrix.nnz}",
        *map("{} {} {}".format, (entries.row + 1).tolist(), (entries.col + 1).tolist(), values),
    ]
    return "\n".join(lines) + "\n"


def read_matrix_market(text: str) -> Checks:
    """The matrix in a text: sparse or dense, general or symmetric."""
    layout, kind, symmetry = _read_banner(text)
    field_line = _field_line(text)
    sizes, _, body = _COMMENT.sub("", text).lstrip().partition("\n")
    heading = whole_numbers(sizes, 100).tolist()
    if len(heading) != (needed := 2 if layout == "array" else 3):
        raise InputError(f"Its first line of numbers must give {needed} sizes, not {sizes!r:.40}.")
    require_shape(*heading)
    shape = heading[0], heading[1]
    if symmetry == "symmetric" and shape[0] != shape[1]:
        raise InputError(f"It says that it is symmetric, but its shape is {shape}.")
    if layout == "array":
        rows, columns, values = _dense_entries(body, shape, symmetry)
    else:
        rows, columns, *rest = _table(body, heading[2], 2 if kind == "pattern" else 3).T
        values = rest[0] if rest else np.ones_like(rows)
    if symmetry == "symmetric":
        off = rows != columns
        rows, columns = np.append(rows, columns[off]), np.append(columns, rows[off])
        values = np.append(values, values[off])
    order, elements = (2, _bits(values)) if field_line is None else _elements(field_line, values)
    if kind == "pattern":
        elements = values
    return Checks(from_entries(shape, rows, columns, elements, first=1), order)


def _read_banner(text: str) -> tuple[str, str, str]:
    first_line = text.lstrip()[:200].partition("\n")[0]
    words = first_line.lower().split()
    if len(words) < 5 or words[:2] != ["%%matrixmarket", "matrix"]:
        raise InputError(f"It must start with a line like {_BANNER!r}, not {first_line!r:.60}.")
    if words[3] == "complex":
        raise InputError(
            "It is a complex matrix, which is how QDistRnd stores a general stabilizer code. "
            "Give a CSS code's X checks and Z checks as two integer matrices."
        )
    return (
        require_choice("Its layout", words[2], ("coordinate", "array")),
        require_choice("Its entries", words[3], ("integer", "unsigned-integer", "real", "pattern")),
        require_choice("Its symmetry", words[4], ("general", "symmetric")),
    )


def _field_line(text: str) -> str | None:
    """What follows `Field:` on the line that names the field, as opposed to a remark."""
    banner = re.match(r"\s*.*\s*", text)
    second_line = banner.end() if banner else 0
    for line in _FIELD_LINE.finditer(text):
        named = _FIELD.match(line[2])
        if line.start() <= second_line:
            if named or line[1] == "Field":
                return line[2]
        elif named and re.match(r"\s*(?:$|PrimitiveP|Format:)", line[2][named.end() :]):
            if named[0].strip().upper() != "GF(2)":
                warnings.warn(
                    f"A Matrix Market file is read over {named[0].strip()}, which a later comment "
                    "names. QDistRnd looks at line 2 alone: move the comment there, or delete it.",
                    stacklevel=1,
                )
            return line[2]
    return None


def _table(body: str, entries: int, width: int) -> Integers:
    numbers = whole_numbers(body, entries * width)
    if len(numbers) < entries * width:
        raise InputError(
            f"It promises {entries:,} entries, but ends after {len(numbers) // width:,}."
        )
    return numbers.reshape(entries, width)


def _dense_entries(body: str, shape: tuple[int, int], symmetry: str) -> tuple[Integers, ...]:
    """An array runs down each column in turn, from the diagonal if it is symmetric."""
    require_shape(*shape, shape[0] * shape[1])
    if symmetry == "symmetric":
        values = _table(body, shape[0] * (shape[0] + 1) // 2, 1)
        columns, rows = np.triu_indices(shape[0])
    else:
        values = _table(body, shape[0] * shape[1], 1)
        columns, rows = np.indices(shape[::-1]).reshape(2, -1)
    return rows + 1, columns + 1, values[:, 0]


def _bits(values: Integers) -> Integers:
    if (strays := values[abs(values) > 1]).size:
        raise InputError(
            f"It holds the value {strays[0]} but names no field. Make its second line say which, "
            "as in '% Field: GF(3)'."
        )
    return abs(values)


def _elements(field_line: str, values: Integers) -> tuple[int, Integers]:
    """The field's order, and our integer for each of the file's values."""
    named = _FIELD.match(field_line)
    if not named:
        raise InputError(
            f"Its field must be like GF(3) or GF(2^3), not {field_line.strip()!r:.40}."
        )
    field = finite_field(int(named[1]) ** int(named[2] or 1))
    spelling = "AdditiveInt" if field.degree == 1 else "PowerInt"
    if stated := re.search(r"Format:\s*(\w+Int)\b", field_line):
        require_choice(f"The format of values over {field}", stated[1], [spelling])
    if field.degree == 1:
        return field.order, values % field.order
    powers, period = _powers(field), field.order - 1
    polynomial = re.search(r"PrimitiveP\(x\):\s*(.*)", field_line)
    step = _root_exponent(polynomial[1], field, powers) if polynomial else 1
    return field.order, np.where(values == -1, 0, np.array(powers)[values % period * step % period])


def _powers(field: Field) -> list[int]:
    """1, w, w^2, ...: every non-zero element of a field that is not prime."""
    return list(accumulate(repeat(field.characteristic, field.order - 2), field.mul, initial=1))


def _root_exponent(text: str, field: Field, powers: list[int]) -> int:
    """The least e for which w^e is a root of a primitive polynomial that starts a text."""
    written = _POLYNOMIAL.match(" ".join(text[:MAX_POLYNOMIAL_CHARACTERS].split()))
    if not written:
        raise InputError(f"PrimitiveP(x): needs a polynomial such as x^3+x+1, not {text!r:.40}.")
    polynomial = as_polynomial(written[0], field.characteristic)
    if polynomial.terms and all(0 <= i <= field.degree and j == 0 for i, j in polynomial.support):
        for e in range(1, len(powers)):
            terms = (field.mul(c, powers[e * i % len(powers)]) for (i, _), c in polynomial.terms)
            if gcd(e, len(powers)) == 1 and reduce(field.add, terms) == 0:
                return e
    raise InputError(f"{polynomial} is not a primitive polynomial for {field}.")
