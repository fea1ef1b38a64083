"""What the name of a file or an array says about the checks in it."""

import math
import re
from collections.abc import Mapping

from bbs_stim.errors import InputError

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_TYPED_WORD = re.compile(
    r"(?:[hgqs]|pcm|checks?|stabs?|code|matrix)?([xz])(?:checks?|stabs?|stabilizers?)?",
    re.IGNORECASE,
)


def type_mark(name: str) -> int | None:
    """Where the name of a file or variable has an X or a Z that names a type of check.

    >>> [type_mark(name) for name in ("code_hx", "QZ80", "simplex", "colour_7x7")]
    [6, 1, None, None]
    """
    words = _WORD.finditer(re.sub(r"(?<=\d)[xX](?=\d)", " ", name))
    marks = [w.start() + typed.start(1) for w in words if (typed := _TYPED_WORD.fullmatch(w[0]))]
    return marks[-1] if marks else None


def plain_key(name: str) -> str:
    """The name of an array or a struct's member, without its styling: `code.H_X` is `hx`."""
    return name.rpartition(".")[2].replace("_", "").lower()


def check_names(shapes: Mapping[str, tuple[int, ...]]) -> dict[str, str]:
    """Which arrays are the checks, keyed as in `MatrixFile`: hx and hz, h, or the only matrix."""
    chosen: dict[str, str] = {}
    for name in shapes:
        if (key := plain_key(name)) in ("hx", "hz", "h") and chosen.setdefault(key, name) != name:
            raise InputError(f"It holds two arrays that could be {key}. Remove one.")
    untyped = chosen.pop("h", None)
    if chosen:
        return chosen
    matrices = [name for name, shape in shapes.items() if len(shape) > 1 and math.prod(shape) > 1]
    if untyped is None and len(matrices) != 1:
        raise InputError(
            "It must hold arrays named hx and hz, or just one matrix, but its matrices are: "
            f"{', '.join(matrices) or 'none'}. Save it with numpy.savez(path, hx=hx, hz=hz), or "
            "in MATLAB with save('code.mat', 'Hx', 'Hz')."
        )
    name = untyped or matrices[0]
    mark = type_mark(name)
    return {"" if mark is None else "h" + name[mark].lower(): name}
