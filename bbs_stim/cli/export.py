"""`bbs-stim export`: write a code, or its memory circuit, for other tools."""

from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option, echo

from bbs_stim.cli import options
from bbs_stim.errors import InputError, require_choice

if TYPE_CHECKING:
    import stim

    from bbs_stim.codes.code import Code


def command(
    code: options.CodeOptions,
    memory: options.MemoryOptions,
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
        Option(help="Whom a challenge file credits."),
    ] = None,
) -> None:
    """Write a code, or its memory circuit, for other tools."""
    from bbs_stim.formats.circuit_formats import CIRCUIT_FORMATS
    from bbs_stim.formats.files import FORMATS

    suffix = out.suffix.lower().removeprefix(".") if out else ""
    if format is not None:
        format = require_choice("--format", format, [*FORMATS, *CIRCUIT_FORMATS])
    elif suffix in CIRCUIT_FORMATS:
        format = suffix
    given = [field.name for field in fields(memory) if getattr(memory, field.name) != field.default]
    chosen = code.load()
    if format in CIRCUIT_FORMATS:
        if author:
            raise InputError("--author is for --format challenge only.")
        if format == "qasm" and memory.p is None:  # it cannot hold a device's rates
            circuit = replace(memory, p=0, erasure_fraction=0).experiment(chosen).circuit()
            _export_circuit(circuit.without_noise(), format, out)
        else:
            _export_circuit(memory.experiment(chosen).circuit(), format, out)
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


def _export_circuit(circuit: "stim.Circuit", file_format: str, out: Path | None) -> None:
    from bbs_stim.formats.circuit_formats import CIRCUIT_FORMATS, save_circuit_text

    text = CIRCUIT_FORMATS[file_format](circuit)
    if out is None:
        echo(text, nl=False)
    else:
        save_circuit_text(out, text, file_format)
        echo(f"Wrote {out}.", err=True)
