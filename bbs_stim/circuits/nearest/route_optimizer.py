"""Choosing a code's route for the fewest failures, and then trimming its padding."""

from collections.abc import Callable
from dataclasses import replace

from bbs_stim.circuits.nearest.beam_search import shallow_routes
from bbs_stim.circuits.nearest.compiler import deep_route, planar_lattice
from bbs_stim.circuits.nearest.padding import trimmed_route
from bbs_stim.circuits.nearest.routes import routing_problem
from bbs_stim.circuits.nearest.stored_routes import chip_route, require_route, stored_extraction
from bbs_stim.circuits.noise import Noise
from bbs_stim.circuits.predictor import predicted_rates
from bbs_stim.codes.chip_route import ChipRoute
from bbs_stim.codes.code import Code

_ROUTES = 48
_USUAL_NOISE = Noise.uniform(0.001)


def optimize_route(
    code: Code,
    noise: Noise = _USUAL_NOISE,
    effort: int = 1,
    seed: int = 0,
    show: Callable[[str], object] = lambda _: None,
) -> Code:
    """The code with the route of lowest predicted rate. Any route that it has competes too.

    The routes differ in their depth and in their order of CNOTs, and so in their hook errors. The
    best quarter go on to a closer prediction, until one is left.
    """
    lattice = planar_lattice(code)
    show("Searching for routes")
    problem = routing_problem(code, lattice)
    found = shallow_routes(problem)[: _ROUTES * effort] or (deep_route(code, problem),)
    routes = [chip_route(code, lattice, route) for route in found]
    if code.route is not None:
        require_route(code, code.route)
        routes.insert(0, code.route)

    def rate(route: ChipRoute, closeness: int) -> float:
        show(f"Comparing {len(routes)} routes")
        extraction = stored_extraction(code, route)
        return sum(predicted_rates(code, extraction, noise, effort=closeness, seed=seed))

    closeness = 1
    while len(routes) > 1:
        routes = sorted(routes, key=lambda route: rate(route, closeness))[: -(-len(routes) // 4)]
        closeness *= 3
    show("Trimming the padding")
    return replace(code, route=trimmed_route(routes[0], effort=effort, seed=seed))
