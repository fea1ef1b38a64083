"""An analysis as JSON values, and those same values as a report to read."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

from bbs_stim.algebra.analysis import Analysis, RegionLike
from bbs_stim.algebra.frames import Vector, opposite
from bbs_stim.algebra.polynomial import Polynomial
from bbs_stim.algebra.strips import StripMatrices
from bbs_stim.tables import aligned

Record = dict[str, Any]

_MOST_ROOTS_LISTED = 500


def report_record(
    analysis: Analysis,
    *,
    smooth: Vector = (0, 1),
    rough: Vector = (1, 0),
    normals: Sequence[Vector] = (),
    region: RegionLike | None = None,
    strips: Sequence[StripMatrices] = (),
) -> Record:
    """Everything that applies to the pair. Each key is always there, with None if it does not."""
    coprime, kappa = analysis.common_factor is None, analysis.dimension or 0
    directions = map(analysis.direction, dict.fromkeys([smooth, rough, *normals]))
    record: Record = _plain(
        {
            "a": analysis.a,
            "b": analysis.b,
            "field": analysis.a.field.order,
            "common_factor": analysis.common_factor,
            "dimension": analysis.dimension,
            "mixed_area": analysis.mixed_area,
            "resultant_y": analysis.resultant_y,
            "resultant_x": analysis.resultant_x,
            "tile_faults": analysis.tile_faults,
            "roots": analysis.roots if coprime and kappa <= _MOST_ROOTS_LISTED else None,
            "repairs": analysis.repairs if coprime else None,
            "directions": [_fields(d, "spread") for d in directions] if coprime else None,
            "guarantee": _guarantee(analysis, smooth, rough, region) if kappa else None,
            "strips": [
                _fields(strip, "x_invariants", "z_invariants", "x_logicals", "z_logicals")
                for strip in strips
            ],
        }
    )
    return record


def _guarantee(
    analysis: Analysis, smooth: Vector, rough: Vector, region: RegionLike | None
) -> Record:
    margins, steps = zip(*analysis.reaches(smooth=smooth, rough=rough), strict=True)
    return {
        "smooth": smooth,
        "rough": rough,
        "minimum_size": analysis.minimum_size(smooth=smooth, rough=rough),
        "margins": margins,
        "steps": steps,
        "size": region and (region.l1, region.l2),
        "distance_lower_bounds": region and analysis.distance_bounds(region),
    }


def _fields(value: Any, *properties: str) -> Record:
    names = [field.name for field in fields(value)]
    return {name: getattr(value, name) for name in (*names, *properties)}


def _plain(value: Any) -> Any:
    if isinstance(value, Polynomial):
        return str(value)
    if is_dataclass(value):
        return _plain(_fields(value))
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    return [_plain(part) for part in value] if isinstance(value, list | tuple) else value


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
        yield f"Not listed, as there are over {_MOST_ROOTS_LISTED}; analyze(a, b).roots has them."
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
