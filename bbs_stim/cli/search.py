"""`bbs-stim search`."""

import json
import re
from pathlib import Path
from typing import Annotated

from typer import Option, echo

from bbs_stim.cli import options
from bbs_stim.cli.catalog import Distance, LongestCoupler, wanted
from bbs_stim.errors import InputError


def command(
    k: Annotated[
        str | None, Option("-k", help="The least k (and the next two), or a range: 6-13.")
    ] = None,
    d: Distance = None,
    max_n: Annotated[int, Option(help="The largest n.")] = 300,
    weight: Annotated[str, Option(help="The check weight, or a's and b's, as in 2+4.")] = "6",
    longest_coupler: LongestCoupler = None,
    a: options.A = None,
    b: options.B = None,
    degree: Annotated[int, Option(help="The largest size of an exponent.")] = 2,
    tilts: Annotated[bool, Option(help="Try all normals, not just plain and rotated.")] = True,
    repair: Annotated[bool, Option(help="Also try edges that need repair (slow).")] = False,
    samples: Annotated[int | None, Option(help="Try this many random pairs, not all.")] = None,
    seed: Annotated[int, Option(help="Seeds the samples.")] = 0,
    graft: Annotated[int, Option(help="Graft this many regions for each k and d.")] = 0,
    timeout: Annotated[float | None, Option(help="Stop after so many seconds.")] = None,
    out: Annotated[Path | None, Option(help="A folder for the codes; the search resumes.")] = None,
    processes: options.Processes = None,
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Search polynomial pairs for the shortest planar codes that meet your needs."""
    from bbs_stim.search.listing import listed, listing_text
    from bbs_stim.search.search_codes import file_of, search_codes

    if (a is None) != (b is None):
        raise InputError("Give both -a and -b to search one pair's regions, or neither.")
    with options.resumable("search", out):
        codes = search_codes(
            k=wanted("-k", k),
            d=wanted("-d", d),
            max_n=max_n,
            weight=_weight(weight),
            longest_coupler=longest_coupler,
            pair=None if a is None or b is None else (a, b),
            degree=degree,
            tilts=tilts,
            repair=repair,
            samples=samples,
            seed=seed,
            graft=graft,
            timeout=timeout,
            out=out,
            processes=processes,
            scheduler=scheduler,
            progress=not quiet,
        )
    rows = [listed(code) | {"file": out and str(file_of(code, out))} for code in codes]
    if not rows:
        limits = "--max-n or --degree" if timeout is None else "--timeout, --max-n or --degree"
        echo(f"No code that was tried and proved met that. A larger {limits} tries more.", err=True)
    elif not out:
        echo("Nothing was saved; --out names a folder for the codes.", err=True)
    if rows or as_json:
        echo(json.dumps(rows) if as_json else listing_text(rows, "file" if out else "origin"))


def _weight(text: str) -> int | tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,9})\s*(?:[+,]\s*(\d{1,9})\s*)?", text)
    if not match:
        raise InputError(f"--weight takes a whole number, or two as in 2+4, not {text!r}.")
    return (int(match[1]), int(match[2])) if match[2] else int(match[1])
