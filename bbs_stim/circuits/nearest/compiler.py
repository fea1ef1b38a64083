"""From a planar code to an `Extraction` whose gates all join nearest neighbours.

The X ancillas, the Z ancillas and the two kinds of data qubit form four sublattices, which slide
through each other by swaps. So all checks of one type follow one route, whatever the code's size.

1. `routes.routing_problem` reads from the checks where an ancilla's data qubits lie relative to
   it, and which orders of the X and Z gates would measure the checks properly.
2. `beam_search.shallow_routes` solves that for an infinite lattice. Each `Route` is an embedding
   in the chip and a list of moves. If it finds none, `fallback_route` builds a deep one directly.
3. `route_gates.extraction_along` applies a route's moves to the code's own qubits, pads the sites
   that they cross, and packs CX and CXSWAP gates into layers. That is one `Round`. The next runs
   it backwards, which returns every qubit to its first site, and the two are the `Extraction`.
4. `route_choice.best_extraction_index` compares the routes by their hook errors, on a smaller
   code of the same polynomials if this one is large. Step 3 on the best route gives the result.

A code that carries its own route skips all that: see `stored_routes`.
"""

from functools import lru_cache

from bbs_stim.circuits.extraction import Extraction
from bbs_stim.circuits.nearest.beam_search import shallow_routes
from bbs_stim.circuits.nearest.fallback_route import sequential_route
from bbs_stim.circuits.nearest.route_choice import best_extraction_index
from bbs_stim.circuits.nearest.route_gates import extraction_along
from bbs_stim.circuits.nearest.routes import Route, RoutingProblem, routing_problem
from bbs_stim.circuits.nearest.stored_routes import require_route, stored_extraction
from bbs_stim.codes.build import stand_in
from bbs_stim.codes.code import Code, Lattice
from bbs_stim.codes.regions import Torus
from bbs_stim.errors import InputError

_MOST_MOVES = 2000  # of the fallback route
_MOST_OPERATIONS = 5_000_000  # its moves times the data qubits
_MOST_ROUTES = 32
_COMPARED_QUBITS = 5000  # the routes compared times the data qubits
_LARGE_CODE = 600
_STAND_IN_CELLS = 160


@lru_cache(maxsize=16)
def nearest_extraction(code: Code) -> Extraction:
    """The best round found for a planar code, followed by its reverse if it moves anything."""
    if code.route is not None:
        require_route(code, code.route)
        return stored_extraction(code, code.route)
    lattice = planar_lattice(code)
    problem = routing_problem(code, lattice)
    if routes := shallow_routes(problem):
        sample = code if code.n <= _LARGE_CODE else stand_in(code, _STAND_IN_CELLS)
        return extraction_along(code, lattice, _chosen_route(sample, routes))
    return extraction_along(code, lattice, deep_route(code, problem))


def deep_route(code: Code, problem: RoutingProblem) -> Route:
    """The route for a code whose search found none."""
    most_moves = min(_MOST_MOVES, _MOST_OPERATIONS // code.n)
    if route := sequential_route(problem, most_moves):
        return route
    raise _refusal(code, f"its checks are so wide that a round would take over {most_moves} moves")


def planar_lattice(code: Code) -> Lattice:
    """The lattice of a code that can be routed."""
    if code.lattice is None:
        raise _refusal(code, "it is two matrices, with no lattice for its ancillas to walk on")
    if code.recipe is not None and isinstance(code.recipe.shape, Torus):
        raise _refusal(code, "it is periodic, so its ancillas would walk off the chip's edges")
    return code.lattice


def _refusal(code: Code, reason: str) -> InputError:
    return InputError(
        f"Code {code.name} cannot run on nearest neighbours: {reason}. Use long couplers, or a "
        "planar code built from polynomials of low weight and degree."
    )


def _chosen_route(code: Code, routes: tuple[Route, ...]) -> Route:
    """The best of as many of the first routes as can be compared in a second or two."""
    if len(routes) == 1 or code.n > _LARGE_CODE or code.k == 0:
        return routes[0]
    lattice, few = planar_lattice(code), routes[: min(_MOST_ROUTES, _COMPARED_QUBITS // code.n)]
    extractions = [extraction_along(code, lattice, route) for route in few]
    return few[best_extraction_index(code, extractions)]
