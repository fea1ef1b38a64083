"""Recipes, distances, schedules and routes as JSON values, for the catalog and for code files.

These shapes are part of the file format. Readers raise KeyError, TypeError or ValueError
(InputError where they can say more) on a record of the wrong shape.
"""

from dataclasses import asdict
from typing import Any, cast, get_args

from bbs_stim.algebra.frames import as_vector
from bbs_stim.algebra.parser import as_polynomial
from bbs_stim.codes.chip_route import ChipRoute
from bbs_stim.codes.recipe import Graft, Method, Recipe
from bbs_stim.codes.regions import Region, Torus
from bbs_stim.codes.schedule import GateOrder, Schedule
from bbs_stim.distance.bounds import CodeDistance, Distance
from bbs_stim.errors import InputError, require_choice, require_integer
from bbs_stim.limits import MAX_FIELD_ORDER, MAX_QUBITS

Record = dict[str, Any]

_MAX_COORDINATE = 10**9


def recipe_record(recipe: Recipe) -> Record:
    """A recipe as JSON values. The field is recorded beside it, with the code."""
    shape = "region" if isinstance(recipe.shape, Region) else "torus"
    return {
        "a": str(recipe.a),
        "b": str(recipe.b),
        shape: asdict(recipe.shape),
        "method": recipe.method,
        "grafts": [[graft.check, graft.qubit] for graft in recipe.grafts],
    }


def read_recipe(record: Record, field: int = 2) -> Recipe:
    """The inverse of `recipe_record`."""
    return Recipe(
        as_polynomial(record["a"], field),
        as_polynomial(record["b"], field),
        Torus(**record["torus"]) if "torus" in record else Region(**record["region"]),
        cast(Method, require_choice("method", record["method"], get_args(Method))),
        tuple(
            Graft(*(as_vector("a graft's site", site, _MAX_COORDINATE) for site in sites))
            for sites in record["grafts"]
        ),
    )


def distance_record(distance: CodeDistance) -> Record:
    """Both distances as JSON values; coefficients appear for non-binary codes only."""
    return {
        basis: {key: value for key, value in side.items() if value != ()}
        for basis, side in asdict(distance).items()
    }


def read_distance(record: Record) -> CodeDistance:
    """The inverse of `distance_record`."""
    x, z = (
        Distance(
            lower=require_integer("A lower bound", side["lower"], 1, MAX_QUBITS),
            upper=require_integer("An upper bound", side["upper"], 1, MAX_QUBITS),
            witness=_integers("A witness's qubit", side["witness"], MAX_QUBITS),
            coefficients=_integers("A coefficient", side.get("coefficients", ()), MAX_FIELD_ORDER),
        )
        for side in (record["x"], record["z"])
    )
    return CodeDistance(x, z)


def schedule_record(schedule: Schedule) -> Record:
    """A schedule as JSON values."""
    return asdict(schedule)


def read_schedule(record: Record) -> Schedule:
    """The inverse of `schedule_record`."""
    orders = tuple(
        GateOrder(*(_integers("A gate's layer", order[basis], MAX_QUBITS) for basis in "xz"))
        for order in record["orders"]
    )
    return Schedule(orders, _bounds(record["x_memory"]), _bounds(record["z_memory"]))


def route_record(route: ChipRoute) -> Record:
    """A route as JSON values."""
    return asdict(route)


def read_route(record: Record) -> ChipRoute:
    """The inverse of `route_record`."""
    steps = record["steps"]
    if not isinstance(steps, list | tuple) or not all(isinstance(word, str) for word in steps):
        raise InputError('The steps must be a list of words such as "NNE.n", one for each qubit.')
    sites = tuple(as_vector("a site", site, _MAX_COORDINATE) for site in record["sites"])
    return ChipRoute(sites, tuple(steps))


def _bounds(pair: Any) -> tuple[int, int] | None:
    return None if pair is None else as_vector("a circuit distance's bounds", pair, MAX_QUBITS)


def _integers(name: str, values: Any, high: int) -> tuple[int, ...]:
    return tuple(require_integer(name, value, 0, high) for value in values)
