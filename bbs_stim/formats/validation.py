"""Tests that what a code says of itself is true of its checks."""

from collections import Counter
from typing import Any

from bbs_stim.algebra.echelon import row_space
from bbs_stim.algebra.fields import finite_field
from bbs_stim.algebra.matrices import product, rows_of
from bbs_stim.circuits.nearest.stored_routes import require_route
from bbs_stim.circuits.schedules.validity import require_valid
from bbs_stim.codes.code import Code, Lattice, Site
from bbs_stim.codes.recipe import Recipe
from bbs_stim.codes.regions import Torus
from bbs_stim.codes.schedule import Schedule
from bbs_stim.codes.tiles import EDGES, PLAQUETTE, VERTEX, cell_of, site_in, x_tile, z_tile
from bbs_stim.distance.bounds import Distance
from bbs_stim.errors import InputError
from bbs_stim.formats.check_matrices import from_supports, supports_of
from bbs_stim.limits import MAX_SCHEDULE_LAYERS

_MOST_SAFE_LOGICALS = 53


def has_many_logicals(code: Code) -> bool:
    """Whether the bbs_stim that wrote version 1 files could get this code's distances wrong."""
    return code.field == 2 and code.k > _MOST_SAFE_LOGICALS


def require_dimension(code: Code, claimed: Any) -> None:
    """Insist that a file's k is that of its checks."""
    if type(claimed) is not int or claimed != code.k:
        raise InputError(f"It says k = {claimed!r:.30}, but its checks give k = {code.k}.")


def require_consistent(code: Code) -> None:
    """Test a code's distances, schedule, lattice, recipe and route against its checks."""
    if code.distance:
        _require_distance(code, "X", code.distance.x)
        _require_distance(code, "Z", code.distance.z)
    if code.schedule:
        _require_schedule(code, code.schedule)
    if code.lattice:
        _require_lattice(code, code.lattice)
    if code.lattice and code.recipe:
        _require_tiles(code, code.lattice, code.recipe)
    if code.route:
        require_route(code, code.route)


def _require_distance(code: Code, basis: str, distance: Distance) -> None:
    """The upper bound is proved again here. A lower bound has no short proof, so is trusted."""
    name, field = f"The {basis} witness", finite_field(code.field)
    if distance.upper != len(distance.witness):
        raise InputError(
            f"{name} has weight {len(distance.witness)}, but is given for d{basis} <= "
            f"{distance.upper}."
        )
    if distance.lower > distance.upper:
        raise InputError(
            f"The lower bound {distance.lower} on d{basis} is above the upper, {distance.upper}."
        )
    qubits = [int(qubit) for qubit in distance.witness]
    if len(set(qubits)) < len(qubits) or max(qubits) >= code.n:
        raise InputError(f"{name} must list different qubits, each from 0 to {code.n - 1}.")
    values = [int(value) for value in distance.coefficients]
    if max(values, default=1) >= field.order:
        raise InputError(f"{name} has the coefficient {max(values)}, which is not in {field}.")
    given = None if field.order == 2 and not values else [values]
    operator = from_supports(name, [qubits], code.n, given)
    same, other = (code.hx, code.hz) if basis == "X" else (code.hz, code.hx)
    if (flagged := product(other, operator.T.tocsr(), field)).nnz:
        raise InputError(
            f"{name} is not a logical operator: it fails check {flagged.tocoo().row[0]} "
            "of the other type."
        )
    if rows_of(operator)[0] in row_space(field, rows_of(same)):
        raise InputError(f"{name} is not a logical operator: it is a product of checks.")


def _require_schedule(code: Code, schedule: Schedule) -> None:
    if (layers := sum(order.depth or 1 for order in schedule.orders)) > MAX_SCHEDULE_LAYERS:
        raise InputError(
            f"The schedule has {layers:,} layers in all; the limit is {MAX_SCHEDULE_LAYERS:,}."
        )
    require_valid(code, schedule)
    for basis, bounds in ("X", schedule.x_memory), ("Z", schedule.z_memory):
        if bounds and not 1 <= bounds[0] <= bounds[1]:
            raise InputError(
                f"The bounds on the {basis} memory's circuit distance must be a lower and then an "
                f"upper one, each at least 1, not {list(bounds)}."
            )


def _require_lattice(code: Code, lattice: Lattice) -> None:
    x_count, z_count = code.hx.shape[0], code.hz.shape[0]
    counts = {"qubits": code.n, "x_checks": x_count, "z_checks": z_count}
    counts |= {"x_kinds": x_count, "z_kinds": z_count}
    for part, needed in counts.items():
        if (given := len(getattr(lattice, part))) != needed:
            raise InputError(f"The lattice lists {given} {part}, but the checks need {needed}.")
    sites = Counter(lattice.qubits + lattice.x_checks + lattice.z_checks)
    ((site, count),) = sites.most_common(1)
    if count > 1:
        raise InputError(f"The lattice puts {count} things on the site {site}.")
    for noun, placed, parts, rule in (
        ("qubit", lattice.qubits, EDGES, "exactly one coordinate is odd"),
        ("X check", lattice.x_checks, [VERTEX], "both coordinates are even"),
        ("Z check", lattice.z_checks, [PLAQUETTE], "both coordinates are odd"),
    ):
        for index, (x, y) in enumerate(placed):
            if (x % 2, y % 2) not in parts:
                raise InputError(
                    f"The lattice puts {noun} {index} at {x, y}, but it belongs where {rule}."
                )


def _require_tiles(code: Code, lattice: Lattice, recipe: Recipe) -> None:
    """Layouts and schedules take a "bulk" or "trimmed" check to be the tile of its site."""
    columns = {site: column for column, site in enumerate(lattice.qubits)}
    on_torus = isinstance(recipe.shape, Torus)
    for basis, tile, matrix, sites, kinds in (
        ("X", x_tile(recipe.a, recipe.b), code.hx, lattice.x_checks, lattice.x_kinds),
        ("Z", z_tile(recipe.a, recipe.b), code.hz, lattice.z_checks, lattice.z_kinds),
    ):
        for index, support in enumerate(map(set, supports_of(matrix))):
            if kinds[index] not in ("bulk", "trimmed"):
                continue
            reached = (_wrapped(recipe, site) for site in tile.at(cell_of(sites[index])))
            expected = {columns[site] for site in reached if site in columns}
            # On a torus, terms that wrap onto one qubit can cancel.
            if not (support <= expected if on_torus else support == expected):
                raise InputError(
                    f"{basis} check {index} is not the {kinds[index]} tile that a = {recipe.a} and "
                    f"b = {recipe.b} give at {sites[index]}. If the checks are right, delete the "
                    "recipe and the lattice."
                )


def _wrapped(recipe: Recipe, qubit: Site) -> Site:
    if isinstance(recipe.shape, Torus):
        return site_in(recipe.shape.wrap(cell_of(qubit)), EDGES[qubit[1] % 2])
    return qubit
