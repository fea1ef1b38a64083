"""The results of a search by cost, as JSON values and as a table."""

from collections.abc import Sequence
from pathlib import Path

from bbs_stim.codes.serialization import Record
from bbs_stim.rates.intervals import Estimate, scientific
from bbs_stim.search.cost_phases import Design
from bbs_stim.search.listing import listed
from bbs_stim.search.search_codes import file_of
from bbs_stim.tables import aligned


def listed_design(design: Design, folder: Path | None) -> Record:
    """The code as `listed` gives it, the design's own fields, and its file in the folder."""
    return listed(design.code) | {
        "qubits": design.qubits,
        "qubits_per_logical": design.qubits_per_logical,
        "rate": design.rate,
        "source": design.source,
        "sampled_p": design.sampled_p,
        "measured": design.measured and design.measured._asdict(),
        "shots": design.shots,
        "errors": design.errors,
        "file": folder and str(file_of(design.code, folder)),
    }


def designs_text(rows: Sequence[Record]) -> str:
    """A table of `listed_design` rows, at least one."""
    cells = [
        {
            "name": row["name"],
            "weight": str(row["weight"]),
            "qubits": str(row["qubits"]),
            "per logical": f"{row['qubits_per_logical']:.1f}",
            "rate": scientific(row["rate"]),
            "source": row["source"],
            "sampled at p": f"{row['sampled_p']:g}" if row["measured"] else "-",
            "rate there": str(Estimate(**row["measured"])) if row["measured"] else "-",
        }
        | ({"file": row["file"]} if row["file"] else {side: row["recipe"][side] for side in "ab"})
        for row in rows
    ]
    table = aligned([list(cells[0]), *(list(row.values()) for row in cells)])
    return "\n".join([*table, "Rates are per logical qubit per round, in either basis."])
