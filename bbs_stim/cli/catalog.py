"""`bbs-stim catalog`, and the options that it shares with `bbs-stim search`."""

import json
import re
from typing import Annotated

from typer import Option, echo

from bbs_stim.cli import options
from bbs_stim.errors import InputError

Distance = Annotated[str | None, Option("-d", help="The least distance, or a range such as 4-8.")]
LongestCoupler = Annotated[
    float | None,
    Option(help="The longest coupler, in nearest-neighbour steps, laid out for reach."),
]


def command(
    k: Annotated[str | None, Option("-k", help="The least k, or a range such as 6-13.")] = None,
    d: Distance = None,
    max_n: Annotated[int | None, Option(help="The largest n.")] = None,
    weight: Annotated[int | None, Option(help="The heaviest check.")] = None,
    longest_coupler: LongestCoupler = None,
    kind: Annotated[
        list[str] | None, Option(help="planar, grafted or periodic. Repeat for more.")
    ] = None,
    best: Annotated[
        bool, Option("--best", help="Only the codes that are best at something.")
    ] = False,
    *,
    hardware: options.ChipOptions,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """List the named codes that meet your needs, or that fit a device, shortest first."""
    from bbs_stim.errors import require_choice
    from bbs_stim.search.listing import KINDS, best_rows, listed_entry, listing_text
    from bbs_stim.search.query import make_query, matching_entries

    kinds = [require_choice("--kind", each, KINDS) for each in kind or KINDS]
    query = make_query(wanted("-k", k), wanted("-d", d), max_n, weight, longest_coupler)
    rows = [row for row in map(listed_entry, matching_entries(query)) if row["kind"] in kinds]
    if hardware.device is not None:
        from bbs_stim.circuits.fitting_codes import entries_that_fit

        names = {row["name"] for row in rows}
        entries = [entry for entry in matching_entries(query) if entry.name in names]
        dead = entries_that_fit(entries, **hardware.chip, progress=not quiet)
        rows = [row | {"dead_parts": dead[row["name"]]} for row in rows if row["name"] in dead]
    elif hardware != options.ChipOptions():
        raise InputError("--couplers and --layout say how to fit codes to a chip: add --device.")
    rows = best_rows(rows) if best else rows
    if not rows:
        echo("No code in the catalog meets that. Ask for less, or try `bbs-stim search`.", err=True)
    if rows or as_json:
        last = "best_at" if best else "dead_parts" if hardware.device else "origin"
        echo(json.dumps(rows) if as_json else listing_text(rows, last))


def wanted(option: str, text: str | None) -> int | tuple[int, int] | None:
    """Read a least value, or a range such as `6-13`."""
    if text is None:
        return None
    match = re.fullmatch(r"\s*(\d{1,9})\s*(?:(?:-|\.\.)\s*(\d{1,9})\s*)?", text)
    if not match:
        raise InputError(f"{option} takes a whole number, or a range such as 6-13, not {text!r}.")
    return (int(match[1]), int(match[2])) if match[2] else int(match[1])
