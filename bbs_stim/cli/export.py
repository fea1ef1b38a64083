"""`bbs-stim export`: write a code, or its memory circuit, for other tools."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option, echo

from bbs_stim.cli.options import A, B, CodeName, Rough, Size, Smooth, chosen_code
from bbs_stim.errors import InputError, require_choice

if TYPE_CHECKING:
    from bbs_stim.codes.code import Code

_CIRCUIT_ONLY = "As in `bbs-stim circuit`."
Word = Annotated[str | None, Option(help=_CIRCUIT_ONLY)]


def command(
    code: CodeName = None,
    a: A = None,
    b: B = None,
    size: Size = None,
    smooth: Smooth = "0,1",
    rough: Rough = "1,0",
    format: Annotated[
        str | None,
        Option(
            help="For the code: json, challenge, npz, alist or mtx. For its memory circuit: dem, "
            "qasm or crumble. [default: as the suffix of --out says, or json]"
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(help="Write here, not to stdout. code.mtx stands for codeX.mtx and codeZ.mtx."),
    ] = None,
    author: Annotated[
        list[str] | None,
        Option(help="Whom a challenge file credits. Repeat it for each.", metavar="<str>"),
    ] = None,
    p: Annotated[float | None, Option("-p", help="The noise strength, which dem needs.")] = None,
    noise: Word = None,
    length_growth: Annotated[float | None, Option(help=_CIRCUIT_ONLY)] = None,
    basis: Word = None,
    rounds: Annotated[int | None, Option(help=_CIRCUIT_ONLY)] = None,
    couplers: Word = None,
    detectors: Word = None,
    layout: Word = None,
) -> None:
    """Write a code, or its memory circuit, for other tools."""
    from bbs_stim.formats.circuit_formats import CIRCUIT_FORMATS
    from bbs_stim.formats.files import FORMATS

    suffix = out.suffix.lower().removeprefix(".") if out else ""
    if format is not None:
        format = require_choice("--format", format, [*FORMATS, *CIRCUIT_FORMATS])
    elif suffix in CIRCUIT_FORMATS:
        format = suffix
    options = {
        "p": p, "noise": noise, "length_growth": length_growth, "basis": basis, "rounds": rounds,
        "couplers": couplers, "detectors": detectors, "layout": layout,
    }  # fmt: skip
    given = {name: value for name, value in options.items() if value is not None}
    chosen = chosen_code(code, a, b, size, smooth, rough)
    if format in CIRCUIT_FORMATS:
        if author:
            raise InputError("--author is for --format challenge only.")
        _export_circuit(chosen, format, out, given)
    elif given:
        raise InputError(
            f"Only a circuit has {' or '.join(given)}. Leave that out, or choose --format "
            "dem, qasm or crumble."
        )
    else:
        _export_code(chosen, format, out, author or [])


def _export_code(
    code: "Code", file_format: str | None, out: Path | None, authors: list[str]
) -> None:
    from bbs_stim.formats.files import code_contents, save_code

    if out is not None:
        paths = save_code(code, out, format=file_format, authors=authors)
        echo(f"Wrote {' and '.join(map(str, paths))}.", err=True)
    elif file_format in (None, "json", "challenge"):
        echo(code_contents(code, file_format or "json", authors)[0], nl=False)
    else:
        raise InputError(f"{file_format} cannot be printed. Add --out code.{file_format}.")


def _export_circuit(
    code: "Code", file_format: str, out: Path | None, given: dict[str, Any]
) -> None:
    from bbs_stim.circuits.memory import memory_circuit
    from bbs_stim.circuits.noise import Noise
    from bbs_stim.formats.circuit_formats import CIRCUIT_FORMATS, save_circuit_text

    noise = Noise.named(
        given.pop("noise", "uniform"),
        given.pop("p", 0),
        length_growth=given.pop("length_growth", 0),
    )
    text = CIRCUIT_FORMATS[file_format](memory_circuit(code, noise=noise, **given))
    if out is None:
        echo(text, nl=False)
    else:
        save_circuit_text(out, text, file_format)
        echo(f"Wrote {out}.", err=True)
