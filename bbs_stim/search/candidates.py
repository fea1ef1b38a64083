"""What a search by cost is asked for, and the candidates that it ranks."""

from dataclasses import dataclass, replace
from enum import IntEnum
from math import exp, inf, prod
from typing import NamedTuple

from bbs_stim.algebra.frames import Vector
from bbs_stim.circuits.chip import chip_of
from bbs_stim.circuits.memory import MemoryExperiment
from bbs_stim.circuits.nearest.routes import Route
from bbs_stim.circuits.nearest.stored_routes import chip_route
from bbs_stim.circuits.noise import Noise
from bbs_stim.circuits.predictor import RATE_AT_NO_WIDTH, predicted_rates, suppression
from bbs_stim.codes.build import rebuild
from bbs_stim.codes.chip_route import ChipRoute
from bbs_stim.codes.code import Code
from bbs_stim.distance.bounds import CodeDistance
from bbs_stim.search.orientations import Normals
from bbs_stim.search.polynomial_pairs import Pair
from bbs_stim.search.region_growth import FoundRegion, Size, spread

Widths = dict[Vector, float]  # the mean width of the strip with each normal

_NARROWING = 0.75


class Family(NamedTuple):
    """Two polynomials and, for nearest neighbours, the route that they were read from."""

    pair: Pair
    route: Route | None

    @property
    def weight(self) -> int:
        return len(self.pair[0]) + len(self.pair[1])

    @property
    def order(self) -> tuple[int, ...]:
        """The route's CNOTs, as indices into a's terms and then b's; none without a route."""
        a, b = iter(range(self.weight)), iter(range(len(self.pair[0]), self.weight))
        moves = self.route.moves if self.route else ()
        return tuple(next(a if move.partner == 2 else b) for move in moves if move.mover == 0)


class Step(IntEnum):
    """How far a candidate has come. Each step costs more, and takes only the best of the last."""

    SCREENED, PREDICTED, ORIENTED, SIZED = range(4)


@dataclass(frozen=True)
class Candidate:
    """A code of a family, and what is known of it.

    Attributes:
        cost: Once screened, its data qubits for each logical one. Then the physical qubits for each
            logical one that its family is expected to need, and once sized, that it has.
        qubits: Its physical qubits, ancillas and padding included.
        rates: The predicted rates of its X and its Z memory.
        bias: The measured over the predicted rate, of an earlier size.
        resizings: How many earlier sizes were sampled.
        route: Its trimmed route, once sized.
        distance: Bounds on its distances, once sized.
    """

    family: Family
    region: FoundRegion
    step: Step
    cost: float
    qubits: int = 0
    rates: tuple[float, float] = (inf, inf)
    bias: float = 1.0
    resizings: int = 0
    route: ChipRoute | None = None
    distance: CodeDistance | None = None

    @property
    def widths(self) -> Widths:
        """Of its smooth and then its rough strip."""
        widths = zip(self.normals, self.region.size, self._extra_widths(self.normals), strict=False)
        return {normal: size + extra for normal, size, extra in widths}

    @property
    def normals(self) -> Normals:
        return self.region.smooth, self.region.rough

    def size_for(self, widths: Widths) -> Size:
        """The size of its family's region that has about these widths, smooth and then rough."""
        smooth, rough = widths
        extra1, extra2 = self._extra_widths((smooth, rough))
        return max(1, round(widths[smooth] - extra1)), max(1, round(widths[rough] - extra2)), 0

    def resized(self, size: Size, normals: Normals | None = None) -> "Candidate":
        """The same family in another region. Its figures are stale until it is predicted again."""
        smooth, rough = normals or self.normals
        region = self.region._replace(smooth=smooth, rough=rough, size=size)
        return replace(self, region=region, route=None, distance=None)

    def _extra_widths(self, normals: Normals) -> tuple[float, float]:
        """By how much each strip's mean width, over both kinds of edge, exceeds its L."""
        a, b = ((support,) for support in self.family.pair)
        smooth, rough = (spread(a, normal) - spread(b, normal) for normal in normals)
        return smooth / 2, -rough / 2

    def code(self) -> Code:
        """The code, built in full, with its route."""
        code, route = rebuild(self.region.recipe), self.route
        if route is None and self.family.route and code.lattice:
            route = chip_route(code, code.lattice, self.family.route)
        distance = self.distance
        proved = distance is not None and distance.lower == distance.upper
        name = f"{code.name},{distance.lower}" if distance and proved else code.name
        return replace(code, name=name, route=route, distance=distance, origin="bbs-stim search")


@dataclass(frozen=True)
class Goal:
    """The rate to reach, and the limits on the code and its chip.

    Attributes:
        target: A rate per logical qubit per round, in either basis.
        noises: The noise at p, and then at the higher strengths at which a code may be sampled.
    """

    target: float
    noises: dict[float, Noise]
    couplers: str
    decoder: str
    dimensions: range
    weights: range
    max_n: int
    longest_coupler: float
    max_degree: float

    @property
    def p(self) -> float:
        return min(self.noises)

    @property
    def layout(self) -> str:
        return "reach" if self.couplers == "long" and self.longest_coupler < inf else "neighbours"

    def experiment(self, code: Code) -> MemoryExperiment:
        """The code's memory on the chip that is asked for."""
        noise = self.noises[self.p]
        return MemoryExperiment(code, noise=noise, couplers=self.couplers, layout=self.layout)

    def predicted(self, candidate: Candidate, effort: int = 1) -> Candidate | None:
        """The candidate with its qubits, rates and expected cost; None if it breaks a limit."""
        code = candidate.code()
        if code.n > self.max_n or code.weight > candidate.family.weight or not _is_tiled(code):
            return None
        extraction = self.experiment(code).extraction
        if min(self.longest_coupler, self.max_degree) < inf:
            chip = chip_of(code.name, extraction)
            if chip.longest > self.longest_coupler or chip.degree > self.max_degree:
                return None
        rates, qubits = self.rates(candidate, code, self.p, effort), len(extraction.coordinates)
        region = candidate.region._replace(n=code.n)
        judged = replace(candidate, region=region, qubits=qubits, rates=rates)
        growth = prod(self.needed_widths(judged).values()) / prod(judged.widths.values())
        return replace(judged, cost=qubits * growth / code.k)

    def rates(self, candidate: Candidate, code: Code, p: float, effort: int) -> tuple[float, float]:
        """The predicted X and Z rates. If the code is too wide for that, a narrower one's scale."""
        extraction, noise = self.experiment(code).extraction, self.noises[p]
        rates = predicted_rates(code, extraction, noise, self.decoder, effort=effort)
        if max(rates) < inf:
            return rates
        widths = {normal: _NARROWING * width for normal, width in candidate.widths.items()}
        narrower = candidate.resized(candidate.size_for(widths))
        x, z = (
            rate if rate < inf else RATE_AT_NO_WIDTH * exp(-suppression(higher) / _NARROWING)
            for rate, higher in zip(
                rates, self.rates(narrower, narrower.code(), p, effort), strict=True
            )
        )
        return x, z

    def needed_widths(self, candidate: Candidate) -> Widths:
        """Those at which each basis should fail at half the target. X's is the rough strip's."""
        wanted = suppression(self.target / candidate.bias / 2)
        strips = zip(candidate.widths.items(), reversed(candidate.rates), strict=True)
        return {normal: width * wanted / suppression(rate) for (normal, width), rate in strips}

    def is_met_by(self, candidate: Candidate) -> bool:
        """Whether the predicted rate, corrected by any earlier size's samples, is low enough."""
        return sum(candidate.rates) * candidate.bias <= self.target


def _is_tiled(code: Code) -> bool:
    lattice = code.lattice
    return lattice is not None and {*lattice.x_kinds, *lattice.z_kinds} <= {"bulk", "trimmed"}
