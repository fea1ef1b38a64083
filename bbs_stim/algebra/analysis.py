"""Every question that the paper answers about a pair of polynomials, before any code is built."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

from bbs_stim.algebra import polygons, roots
from bbs_stim.algebra.analysis_report import MOST_ROOTS_LISTED, Record, report_text
from bbs_stim.algebra.directions import Direction, Edge, broken_edges, direction_of
from bbs_stim.algebra.frames import Vector, as_normal, cross
from bbs_stim.algebra.parser import PolynomialLike, as_polynomial
from bbs_stim.algebra.polynomial import Polynomial
from bbs_stim.algebra.root_groups import RootGroup, root_groups
from bbs_stim.algebra.strips import StripMatrices, strip_matrices
from bbs_stim.algebra.tile_rules import tile_faults
from bbs_stim.errors import InputError


@runtime_checkable
class RegionLike(Protocol):
    """What the analysis reads from a `Region`."""

    @property
    def l1(self) -> int: ...
    @property
    def l2(self) -> int: ...
    @property
    def smooth(self) -> Vector: ...
    @property
    def rough(self) -> Vector: ...


@dataclass(frozen=True, repr=False)
class Analysis:
    """The algebra of one pair. Print it for a report. Each answer is worked out on first use.

    Attributes:
        a: The first polynomial.
        b: The second polynomial.
        common_factor: The factor that breaks the bulk condition, or None if it holds. With one,
            the common roots fill a curve, so whatever counts them raises an `InputError`.
        dimension: kappa, the k of every large enough code; None with a common factor.
    """

    a: Polynomial
    b: Polynomial
    common_factor: Polynomial | None
    dimension: int | None

    @property
    def mixed_area(self) -> int:
        """The Newton polygons' mixed area: kappa plus the roots of all the `repairs`."""
        return polygons.mixed_area(self.a.support, self.b.support)

    @cached_property
    def resultant_y(self) -> Polynomial:
        """Res_y(a, b), a polynomial in x, once a and b are shifted to least degrees 0."""
        return roots.resultant(self.a, self.b)

    @cached_property
    def resultant_x(self) -> Polynomial:
        """Res_x(a, b), a polynomial in y."""
        swap = (1, 0)
        return roots.resultant(self.a.in_frame(swap), self.b.in_frame(swap)).in_frame(swap)

    @cached_property
    def roots(self) -> tuple[RootGroup, ...]:
        """The kappa finite non-zero common roots, grouped by minimal polynomial."""
        return root_groups(*self._coprime_pair)

    @cached_property
    def repairs(self) -> tuple[Edge, ...]:
        """The directions, always finitely many, in which an edge needs repair."""
        return broken_edges(*self._coprime_pair)

    @property
    def tile_faults(self) -> tuple[str, ...]:
        """Why a and b are not valid tiles for `tile_code`; empty if they are."""
        return tile_faults(self.a, self.b)

    def direction(self, normal: Vector) -> Direction:
        """The transformed pair, balancing offsets and edge conditions for any strip's normal."""
        return direction_of(*self._coprime_pair, as_normal("normal", normal))

    def strip(
        self, width: int, *, normal: Vector = (0, 1), edges: str = "smooth", balanced: bool = True
    ) -> StripMatrices:
        """The matrices M_X and M_Z of an unrepaired infinite strip, with their Smith invariants.

        Args:
            width: The number of levels of horizontal edges.
            normal: The strip's normal.
            edges: "smooth", "rough", or "mixed" for a smooth lower and a rough upper edge.
            balanced: False keeps `width` levels of vertical edges too, as the paper's banded
                matrices do.
        """
        normal = as_normal("normal", normal)
        return strip_matrices(self.a, self.b, width, normal, edges, balanced=balanced)

    def minimum_size(self, *, smooth: Vector = (0, 1), rough: Vector = (1, 0)) -> tuple[int, int]:
        """The widths (L1, L2) from which every region is sure to have k = kappa and d >= 2.

        A smaller region may do too. The paper's L >= Delta is not enough: it allows logical
        operators of weight 1, whose qubits Step 3 of Algorithm 1 deletes.
        """
        x_reach, z_reach = self.reaches(smooth=smooth, rough=rough)
        return sum(x_reach), sum(z_reach)

    def distance_bounds(self, region: RegionLike) -> tuple[int, int]:
        """Lower bounds on (dX, dZ) for the code in a `Region`; (1, 1) below `minimum_size`."""
        if not isinstance(region, RegionLike):
            raise InputError(f"distance_bounds takes a Region, as Region(12, 8), not {region!r}.")
        reaches = self.reaches(smooth=region.smooth, rough=region.rough)
        dx, dz = (
            (width - margin) // step + 1
            for width, (margin, step) in zip((region.l1, region.l2), reaches, strict=True)
        )
        return (dx, dz) if min(dx, dz) > 1 else (1, 1)

    def reaches(self, *, smooth: Vector = (0, 1), rough: Vector = (1, 0)) -> tuple[Vector, Vector]:
        """For dX and then dZ, the (margin, step) in the bound d >= floor((L - margin) / step) + 1.

        The smooth strip holds L1 - margin levels of Z checks, where the margin is the spread of b.
        An X-type logical operator must link the missing checks below them to those above, and one
        qubit links checks at most step = Delta levels apart. For dZ, a takes the place of b.
        """
        a, b = self._coprime_pair
        smooth, rough = as_normal("smooth", smooth), as_normal("rough", rough)
        if not cross(smooth, rough):
            raise InputError(
                f"smooth={smooth} and rough={rough} are collinear. Choose two directions."
            )
        if not self.dimension:
            raise InputError(f"a = {a} and b = {b} have kappa = 0, so no region holds a code.")
        x_step, z_step = (max(a.spread(normal), b.spread(normal)) for normal in (smooth, rough))
        return (b.spread(smooth), x_step), (a.spread(rough), z_step)

    @property
    def _coprime_pair(self) -> tuple[Polynomial, Polynomial]:
        if self.common_factor is not None:
            roots.require_coprime(self.a, self.b)
        return self.a, self.b

    def __str__(self) -> str:
        return report_text(report_record(self))

    def __repr__(self) -> str:
        return f"<Analysis of a = {self.a}, b = {self.b} over {self.a.field}>"


def analyze(a: PolynomialLike, b: PolynomialLike, field: int = 2) -> Analysis:
    """Analyse a pair of Laurent polynomials over GF(field).

    >>> analyze("1+x+x^2y", "1+y^2+xy^-1").dimension
    7
    >>> analyze("1+x", "1+x^2").common_factor
    <1+x over GF(2)>
    """
    first, second = as_polynomial(a, field), as_polynomial(b, field)
    factor = roots.common_factor(first, second)
    if len(factor.terms) > 1:
        return Analysis(first, second, common_factor=factor, dimension=None)
    return Analysis(first, second, common_factor=None, dimension=roots.dimension(first, second))


def report_record(
    analysis: Analysis,
    *,
    smooth: Vector = (0, 1),
    rough: Vector = (1, 0),
    normals: Sequence[Vector] = (),
    region: RegionLike | None = None,
    strips: Sequence[StripMatrices] = (),
) -> Record:
    """An analysis as JSON values. Each key is always there, with None if it does not apply."""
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
            "roots": analysis.roots if coprime and kappa <= MOST_ROOTS_LISTED else None,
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
