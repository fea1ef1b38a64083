"""Lists of codes with proved distances, as the catalog and the search print them."""

from collections.abc import Sequence
from operator import ge

from bbs_stim.codes.catalog import Entry, chip_figures
from bbs_stim.codes.code import Code
from bbs_stim.codes.regions import Torus
from bbs_stim.codes.serialization import Record, recipe_record
from bbs_stim.distance.bounds import Bounds
from bbs_stim.tables import aligned

KINDS = "planar", "grafted", "periodic"


def listed(code: Code | Entry) -> Record:
    """One code as JSON values. `d` is None unless it is proved, and kd^2/n uses `d_lower`."""
    assert code.distance is not None
    assert code.recipe is not None
    distance, recipe = code.distance, code.recipe
    family = "periodic" if isinstance(recipe.shape, Torus) else "planar"
    return {
        "name": code.name,
        "n": code.n,
        "k": code.k,
        "d": distance.lower if distance.lower == distance.upper else None,
        "d_lower": distance.lower,
        "d_upper": distance.upper,
        "kd2_per_n": code.k * distance.lower**2 / code.n,
        "weight": code.weight,
        "kind": "grafted" if recipe.grafts else family,
        "recipe": recipe_record(recipe),
        "origin": code.origin,
    }


def listed_entry(entry: Entry) -> Record:
    """`listed`, with a catalog code's chip figures. `circuit_d` is None unless it is proved."""
    chip = chip_figures(entry.name)
    bounds = chip.circuit_distance
    return listed(entry) | {
        "longest_coupler_reach": chip.longest_coupler["reach"],
        "longest_coupler_neighbours": chip.longest_coupler["neighbours"],
        "degree": chip.degree,
        "layers": chip.layers,
        "nearest_qubits": chip.nearest_qubits,
        "circuit_d": bounds.lower if bounds and bounds.exact else None,
        "circuit_d_lower": bounds and bounds.lower,
        "circuit_d_upper": bounds and bounds.upper,
    }


def best_rows(rows: Sequence[Record]) -> list[Record]:
    """The `listed_entry` rows that are best at something, each with what that is in `best_at`.

    A code is best at a figure unless another is as good at it, with as many logical qubits, no more
    data qubits and no heavier checks, and is better in one of those ways. Only another periodic
    code can beat a periodic one, and it beats no planar one.
    """

    def figures(row: Record) -> dict[str, tuple[float, ...]]:
        size, circuit_d = (row["k"], -row["n"], -row["weight"]), row["circuit_d_lower"] or 0
        every = {
            "d": (row["d_lower"],),
            "circuit d": (circuit_d,),
            "coupler": (circuit_d, -row["longest_coupler_reach"]),
        }
        if row["nearest_qubits"]:
            every["nearest"] = row["d_lower"], -row["nearest_qubits"]
        return {name: (*size, *values) for name, values in every.items()}

    scored = [(row["kind"] == "periodic", figures(row)) for row in rows]
    best = []
    for row, (periodic, own) in zip(rows, scored, strict=True):
        rivals = [other for kind, other in scored if kind == periodic]
        won = [
            name
            for name, mine in own.items()
            if not any(r.get(name, mine) != mine and all(map(ge, r[name], mine)) for r in rivals)
        ]
        best += [row | {"best_at": ", ".join(won)}] if won else []
    return best


def listing_text(rows: Sequence[Record], last: str) -> str:
    """A table of `listed` codes, at least one, that ends with their `last` field."""
    cells = [_cells(row) | {last: row[last]} for row in rows]
    return "\n".join(aligned([list(cells[0]), *(list(map(str, row.values())) for row in cells)]))


def _cells(row: Record) -> Record:
    cells = {
        **{field: row[field] for field in ("name", "n", "k")},
        "d": Bounds(row["d_lower"], row["d_upper"]),
        "kd^2/n": f"{'' if row['d'] else '>= '}{row['kd2_per_n']:.2f}",
        "weight": row["weight"],
    }
    if "degree" in row:
        lower, upper = row["circuit_d_lower"], row["circuit_d_upper"]
        cells |= {
            "coupler:reach": f"{row['longest_coupler_reach']:.2f}",
            "coupler:neighbours": f"{row['longest_coupler_neighbours']:.2f}",
            "degree": row["degree"],
            "layers": row["layers"],
            "circuit d": Bounds(lower, upper) if lower else "unknown",
        }
    return cells | {"kind": row["kind"], "a": row["recipe"]["a"], "b": row["recipe"]["b"]}
