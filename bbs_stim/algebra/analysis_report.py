"""The text of an analysis, from the JSON values that `analysis.report_record` gives."""

from collections.abc import Iterator
from typing import Any

from bbs_stim.algebra.frames import opposite
from bbs_stim.tables import aligned

Record = dict[str, Any]

MOST_ROOTS_LISTED = 500


def report_text(record: Record) -> str:
    """The record in sections, one fact a line."""
    sections = [_overview(record)]
    if record["dimension"]:
        sections.append(_roots(record["roots"]))
    if record["common_factor"] is None:
        sections += [_repairs(record["repairs"]), *map(_direction, record["directions"])]
    if record["guarantee"]:
        sections.append(_sizes(record["guarantee"], record["dimension"]))
    sections += map(_strip, record["strips"])
    return "\n\n".join("\n  ".join(section) for section in sections)


def _overview(record: Record) -> Iterator[str]:
    yield f"a = {record['a']} and b = {record['b']} over GF({record['field']})"
    if factor := record["common_factor"]:
        yield f"Bulk condition: fails, as a and b share the factor {factor}"
        yield "Dimension: none. The bulk has logical operators of bounded weight, so no boundary"
        yield "  gives a growing distance. Divide the factor out, or choose another pair."
        return
    kappa, area = record["dimension"], record["mixed_area"]
    yield "Bulk condition: holds, as a and b are coprime"
    yield f"Dimension: kappa = {kappa}" + ("" if kappa else ", so no region protects a qubit")
    yield f"Mixed area of the Newton polygons: {area} ({area - kappa} at zero or infinity)"
    yield f"Res_y(a, b) = {record['resultant_y']}"
    yield f"Res_x(a, b) = {record['resultant_x']}"
    faults = record["tile_faults"]
    yield f"Valid tiles: no, as {faults[0]}" if faults else "Valid tiles: yes"


def _roots(groups: list[Record] | None) -> Iterator[str]:
    yield "Finite non-zero common roots, by minimal polynomial"
    if groups is None:
        yield f"Not listed, as there are over {MOST_ROOTS_LISTED}; analyze(a, b).roots has them."
    for group in groups or ():
        line = f"{group['count']} of multiplicity {group['multiplicity']}: "
        line += f"{group['x']} = 0 and {group['y']} = 0"
        yield line if group["relation"] == group["y"] else f"{line}, with {group['relation']} = 0"


def _repairs(edges: list[Record]) -> Iterator[str]:
    yield "Edges that need repair, by inward normal" if edges else "No direction needs repair"
    for edge in edges:
        normal = tuple(edge["normal"])
        yield f"smooth {normal} or rough {opposite(normal)}: {_condition(edge)}"


def _condition(edge: Record) -> str:
    roots = edge["roots"]
    return f"GCD {edge['gcd']}, {roots or 'no'} root{'' if roots == 1 else 's'}"


def _direction(direction: Record) -> Iterator[str]:
    yield f"Normal {tuple(direction['normal'])}"
    yield f"With x along the strip and y across it: a = {direction['a']}, b = {direction['b']}"
    yield (
        f"Delta = {direction['spread']}; balancing offsets "
        f"delta_min = {direction['delta_min']}, delta_max = {direction['delta_max']}"
    )
    yield f"At zero: {_condition(direction['lower'])}"
    yield f"At infinity: {_condition(direction['upper'])}"


def _sizes(guarantee: Record, kappa: int) -> Iterator[str]:
    yield f"Guaranteed for smooth {tuple(guarantee['smooth'])}, rough {tuple(guarantee['rough'])}"
    yield "From size {}x{} on: k = {}, and".format(*guarantee["minimum_size"], kappa)
    for distance, width, margin, step in zip(
        ("dX", "dZ"), ("L1", "L2"), guarantee["margins"], guarantee["steps"], strict=True
    ):
        yield f"  {distance} >= floor(({width} - {margin}) / {step}) + 1"
    if size := guarantee["size"]:
        dx, dz = guarantee["distance_lower_bounds"]
        bounds = f"dX >= {dx}, dZ >= {dz}" if dx > 1 else "too small for any guarantee"
        yield f"At size {size[0]}x{size[1]}: {bounds}"


def _strip(strip: Record) -> Iterator[str]:
    yield f"Strip with {strip['edges']} edges, unrepaired, normal {tuple(strip['normal'])}"
    heading = [f"{kind}{level}" for kind, level in strip["columns"]]
    for basis in "xz":
        rows = [["", *row] for row in strip[f"m{basis}"]]
        yield from aligned([[f"M_{basis.upper()}", *heading], *rows])
        yield f"Smith invariants: {', '.join(strip[f'{basis}_invariants']) or 'none'}"
        yield f"Finite {basis.upper()}-type logical operators: {strip[f'{basis}_logicals']}"
