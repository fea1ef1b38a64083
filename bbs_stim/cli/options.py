"""Options that several subcommands share, and the code that they describe."""

import re
from typing import TYPE_CHECKING, Annotated

from typer import Option

from bbs_stim.errors import InputError

if TYPE_CHECKING:
    from bbs_stim.codes.code import Code
    from bbs_stim.codes.regions import Region, Torus

CodeName = Annotated[
    str | None, Option("--code", help="A catalog name such as 78,8,6, or a code file.")
]
A = Annotated[str | None, Option("-a", help="The first polynomial, such as '1+x+x^2y'.")]
B = Annotated[str | None, Option("-b", help="The second polynomial.")]
Size = Annotated[str | None, Option(help="L1xL2: the widths of the smooth and rough strips.")]
Smooth = Annotated[str, Option(help="The smooth strip's normal.")]
Rough = Annotated[str, Option(help="The rough strip's normal.")]
FieldOrder = Annotated[int, Option("--field", help="The order of the finite field.")]
NoiseName = Annotated[str, Option(help="uniform, ibm, si1000, phenomenological or code-capacity.")]
LengthGrowth = Annotated[
    float, Option(help="A gate's extra noise, as a share of p, for each extra unit of length.")
]
Couplers = Annotated[str, Option(help="long or nearest.")]
Layout = Annotated[
    str, Option(help="Place for the most nearest 'neighbours', or the shortest 'reach'.")
]
Quiet = Annotated[bool, Option("--quiet", help="Show no progress.")]
Json = Annotated[bool, Option("--json", help="Print JSON instead of a report.")]

_UPRIGHT = (0, 1), (1, 0)


def integer_pair(option: str, text: str) -> tuple[int, int]:
    """Read two whole numbers, as in `12x8`, `1,-1` or `(1, -1)`."""
    plain = text.replace("−", "-").strip("()[] ")
    match = re.fullmatch(r"([+-]?\d{1,9})\s*[x×X,\s]\s*([+-]?\d{1,9})", plain)
    if not match:
        raise InputError(f"{option} takes two whole numbers, as in 12x8 or 1,-1, not {text!r}.")
    return int(match[1]), int(match[2])


def chosen_shape(
    size: str, smooth: str, rough: str, *, offset: int = 0, torus: bool = False, twist: int = 0
) -> "Region | Torus":
    """The region or torus that the options describe."""
    from bbs_stim.codes.regions import Region, Torus

    l1, l2 = integer_pair("--size", size)
    if torus:
        if offset or _normals(smooth, rough) != _UPRIGHT:
            raise InputError("A torus has no edges: drop --smooth, --rough and --offset.")
        return Torus(l1, l2, twist)
    if twist:
        raise InputError("Only a torus has a twist: add --torus, or drop --twist.")
    return Region(l1, l2, *_normals(smooth, rough), offset)


def chosen_code(
    code: str | None, a: str | None, b: str | None, size: str | None, smooth: str, rough: str
) -> "Code":
    """The code named by --code, or the one built from -a, -b and --size."""
    from bbs_stim.codes.build import build_code
    from bbs_stim.formats.files import load_code

    if code is not None and a is None and b is None and size is None:
        require_upright(smooth, rough)
        return load_code(code)
    if code is None and a is not None and b is not None and size is not None:
        return build_code(a, b, chosen_shape(size, smooth, rough))
    raise InputError("Give either --code, or all three of -a, -b and --size.")


def require_upright(smooth: str, rough: str) -> None:
    """Refuse normals where a named code would ignore them."""
    if _normals(smooth, rough) != _UPRIGHT:
        raise InputError("--smooth and --rough go with -a and -b; --code has its own region.")


def _normals(smooth: str, rough: str) -> tuple[tuple[int, int], tuple[int, int]]:
    return integer_pair("--smooth", smooth), integer_pair("--rough", rough)
