"""What a user needs of a code, and the catalog's answer to it."""

from dataclasses import dataclass
from math import inf

from bbs_stim.circuits.chip import coupler_reach
from bbs_stim.codes.catalog import Entry, catalog_entries, chip_figures
from bbs_stim.codes.code import Code
from bbs_stim.errors import InputError, require_integer, require_number
from bbs_stim.limits import MAX_QUBITS

Wanted = int | tuple[int, int]  # the least value, or the least and the greatest


@dataclass(frozen=True)
class Query:
    """Limits on a code. `longest_coupler` is in nearest-neighbour steps, laid out for reach."""

    dimensions: range
    distances: range
    max_n: int
    weight: int
    longest_coupler: float

    def allows_checks(self, code: Code) -> bool:
        """Whether a code's checks are light and short enough."""
        return code.weight <= self.weight and (
            self.longest_coupler == inf or coupler_reach(code, "reach") <= self.longest_coupler
        )


def make_query(
    k: Wanted | None = None,
    d: Wanted | None = None,
    max_n: int | None = None,
    weight: int | None = None,
    longest_coupler: float | None = None,
) -> Query:
    """Check the user's limits. None stands for no limit."""
    if longest_coupler is not None:
        longest_coupler = require_number("longest_coupler, in steps,", longest_coupler, 1)
    return Query(
        _span("k", k),
        _span("d", d),
        MAX_QUBITS if max_n is None else require_integer("max_n", max_n, 1, MAX_QUBITS),
        MAX_QUBITS if weight is None else require_integer("weight", weight, 1, MAX_QUBITS),
        inf if longest_coupler is None else float(longest_coupler) + 1e-9,
    )


def matching_entries(query: Query) -> list[Entry]:
    """The catalog's codes that meet a query by their proved distances, shortest first."""
    entries = [
        entry
        for entry in catalog_entries()
        if entry.k in query.dimensions
        and entry.distance.lower in query.distances
        and entry.n <= query.max_n
        and entry.weight <= query.weight
        and chip_figures(entry.name).longest_coupler["reach"] <= query.longest_coupler
    ]
    return sorted(entries, key=lambda entry: (entry.n, -entry.distance.lower, -entry.k))


def _span(name: str, wanted: Wanted | None) -> range:
    if wanted is None:
        return range(1, MAX_QUBITS + 1)
    if not isinstance(wanted, tuple | list):
        return range(require_integer(name, wanted, 1, MAX_QUBITS), MAX_QUBITS + 1)
    ends = [require_integer(name, end, 1, MAX_QUBITS) for end in wanted]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise InputError(f"A range of {name} is its least and then its greatest, not {wanted!r}.")
    return range(ends[0], ends[1] + 1)
