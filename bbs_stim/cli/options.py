"""Options that several subcommands share, each declared once.

A command's argument of one of the classes here stands for all of that class's fields.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option, echo

from bbs_stim.errors import InputError

if TYPE_CHECKING:
    from bbs_stim.circuits.device import Device
    from bbs_stim.circuits.memory import MemoryExperiment
    from bbs_stim.circuits.noise import Noise
    from bbs_stim.codes.code import Code
    from bbs_stim.codes.regions import Region, Torus

A = Annotated[str | None, Option("-a", help="The first polynomial, such as '1+x+x^2y'.")]
B = Annotated[str | None, Option("-b", help="The second polynomial.")]
Smooth = Annotated[str, Option(help="The smooth strip's normal.")]
Rough = Annotated[str, Option(help="The rough strip's normal.")]
FieldOrder = Annotated[int, Option("--field", help="The order of the finite field.")]
Quiet = Annotated[bool, Option("--quiet", help="Show no progress.")]
Json = Annotated[bool, Option("--json", help="Print JSON instead of a report.")]

Processes = Annotated[
    int | None,
    Option(
        parser=lambda text: None if text == "auto" else int(text),
        metavar="N|auto",
        help="Worker processes. Default: one a core.",
    ),
]
Scheduler = Annotated[str | None, Option(help="The address of a Dask scheduler to run on.")]

_SETTINGS = "length_growth", "bias", "erasure_fraction", "fused_swaps"  # of a `Noise`
_UPRIGHT = (0, 1), (1, 0)


@dataclass(frozen=True)
class CodeOptions:
    """The options that name a code, or build one."""

    code: Annotated[str | None, Option(help="A catalog name such as 78,8,6, or a code file.")] = (
        None
    )
    a: A = None
    b: B = None
    size: Annotated[str | None, Option(help="The widths of the smooth and rough strips.")] = None
    smooth: Smooth = "0,1"
    rough: Rough = "1,0"

    @property
    def given(self) -> bool:
        return any(value is not None for value in (self.code, self.a, self.b, self.size))

    def load(self, field: int = 2) -> "Code":
        """The code named by --code, or the one built over `field` from -a, -b and --size."""
        from bbs_stim.codes.build import build_code
        from bbs_stim.formats.files import load_code

        if self.code is not None and (self.a, self.b, self.size) == (None, None, None):
            require_upright(self.smooth, self.rough)
            return load_code(self.code)
        if self.code is None and not (self.a is None or self.b is None or self.size is None):
            shape = chosen_shape(self.size, self.smooth, self.rough)
            return build_code(self.a, self.b, shape, field)
        raise InputError("Give either --code, or all three of -a, -b and --size.")


@dataclass(frozen=True)
class ChipOptions:
    """The fields of a `MemoryExperiment` that choose its chip."""

    couplers: Annotated[str, Option(help="long or nearest.")] = "long"
    layout: Annotated[
        str, Option(help="Place for the most nearest 'neighbours', or the shortest 'reach'.")
    ] = "neighbours"
    device: Annotated[
        Path | None,
        Option(metavar="PATH", help="A chip's JSON or CSV file: its dead parts, sites or rates."),
    ] = None

    @cached_property
    def chip(self) -> dict[str, Any]:
        """The keyword arguments that every function of a chip takes."""
        return {"couplers": self.couplers, "layout": self.layout, "device": self.load_device()}

    def load_device(self) -> "Device | None":
        from bbs_stim.formats.device_files import load_device

        return None if self.device is None else load_device(self.device)


@dataclass(frozen=True)
class ExperimentOptions(ChipOptions):
    """All of a `MemoryExperiment` but the code, p and basis, of which a sweep has several."""

    noise: Annotated[
        str, Option(help="uniform, ibm, si1000, phenomenological or code-capacity.")
    ] = "uniform"
    length_growth: Annotated[
        float, Option(help="A gate's extra noise, as a share of p, for each extra unit of length.")
    ] = 0.0
    bias: Annotated[
        float, Option(help="pZ / (pX + pY) in place of depolarizing noise, which has 0.5.")
    ] = 0.5
    erasure_fraction: Annotated[
        float, Option(help="The share of the depolarizing noise that is heralded erasure.")
    ] = 0.0
    fused_swaps: Annotated[
        bool, Option(help="Whether a CXSWAP or CZSWAP is one gate, or else two CXs or CZs.")
    ] = True
    reference_p: Annotated[
        float | None,
        Option(metavar="P", help="The p at which the device's rates hold. Other p scale them."),
    ] = None
    rounds: Annotated[
        int | None, Option(help="How often the checks are measured. Default: the distance.")
    ] = None
    detectors: Annotated[
        str | None,
        Option(help="Those of the memory 'basis', or 'both'. Default: as decoders need."),
    ] = None

    @property
    def noise_model(self) -> "str | Callable[[float], Noise]":
        """The noise as `sweep` takes it: the model's name, unless an option varies it."""
        varied = any(getattr(self, name) != getattr(ExperimentOptions, name) for name in _SETTINGS)
        return self.noise_at if varied else self.noise

    def noise_at(self, p: float) -> "Noise":
        from bbs_stim.circuits.noise import Noise

        return Noise.named(self.noise, p, **{name: getattr(self, name) for name in _SETTINGS})

    def load_device(self) -> "Device | None":
        device = super().load_device()
        if self.reference_p is None:
            return device
        if device is None:
            raise InputError("--reference-p scales a device's calibration: add --device.")
        return replace(device, reference_p=self.reference_p)


@dataclass(frozen=True)
class MemoryOptions(ExperimentOptions):
    """All of one `MemoryExperiment` but its code."""

    p: Annotated[float | None, Option("-p", help="The noise strength. Default: no noise.")] = None
    basis: Annotated[str, Option(help="The memory basis: X or Z.")] = "Z"

    def experiment(self, code: "Code") -> "MemoryExperiment":
        from bbs_stim.circuits.memory import MemoryExperiment

        device = self.chip["device"]
        if self.p is None and device and device.reference_p:
            raise InputError(
                "The device's calibration is scaled by p, so give one. With "
                f"-p {device.reference_p:g} it holds as it is written, and with -p 0 there is none."
            )
        return MemoryExperiment(
            code,
            basis=self.basis,
            rounds=self.rounds,
            noise=self.noise_at(self.p or 0),
            detectors=self.detectors or "basis",
            **self.chip,
        )


@contextmanager
def resumable(work: str, out: Path | None) -> Iterator[None]:
    """After Ctrl-C, say how to go on, and exit with the status 130."""
    try:
        yield
    except KeyboardInterrupt:
        advice = f"Run it again to go on from {out}." if out else "With --out, it could resume."
        echo(f"The {work} was interrupted. {advice}", err=True)
        raise Exit(130) from None


def integer_pair(option: str, text: str) -> tuple[int, int]:
    """Read two whole numbers, as in `12x8`, `1,-1` or `(1, -1)`."""
    plain = text.replace("−", "-").strip("()[] ")
    match = re.fullmatch(r"([+-]?\d{1,9})\s*[x×X,\s]\s*([+-]?\d{1,9})", plain)
    if not match:
        raise InputError(f"{option} takes two whole numbers, as in 12x8 or 1,-1, not {text!r}.")
    return int(match[1]), int(match[2])


def chosen_shape(
    size: str, smooth: str, rough: str, *, offset: int = 0, torus: bool = False, twist: int = 0
) -> "Region | Torus":
    """The region or torus that the options describe."""
    from bbs_stim.codes.regions import Region, Torus

    l1, l2 = integer_pair("--size", size)
    if torus:
        if offset or _normals(smooth, rough) != _UPRIGHT:
            raise InputError("A torus has no edges: drop --smooth, --rough and --offset.")
        return Torus(l1, l2, twist)
    if twist:
        raise InputError("Only a torus has a twist: add --torus, or drop --twist.")
    return Region(l1, l2, *_normals(smooth, rough), offset)


def require_upright(smooth: str, rough: str) -> None:
    """Refuse normals where a named code would ignore them."""
    if _normals(smooth, rough) != _UPRIGHT:
        raise InputError("--smooth and --rough go with -a and -b; --code has its own region.")


def _normals(smooth: str, rough: str) -> tuple[tuple[int, int], tuple[int, int]]:
    return integer_pair("--smooth", smooth), integer_pair("--rough", rough)
