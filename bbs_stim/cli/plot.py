"""`bbs-stim plot`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from bbs_stim.cli import report


def command(
    files: report.Files,
    out: Annotated[Path, Option(help="The .png, .svg or .pdf file to write.")],
    per: Annotated[
        str,
        Option(
            help="logical (per logical qubit per round), round (whole block) or shot. "
            "Without a label for k or rounds, the next that is possible."
        ),
    ] = "logical",
    basis: report.Basis = None,
    p: report.Strength = None,
    target: report.Target = None,
) -> None:
    """Draw logical error rates against p, and with -p against physical qubits too."""
    from bbs_stim.plots.plot_rates import plot_rates

    plot_rates(files, out, per=per, basis=basis, p=p, target=target)
    typer.echo(f"Wrote {out}.", err=True)
