"""Noise models: a rate for each kind of operation."""

from dataclasses import dataclass, fields, replace

from bbs_stim.errors import InputError, require_choice, require_number

MODELS = ("uniform", "ibm", "si1000", "phenomenological", "code_capacity")
GATES = ("CX", "CZ")
MAX_RATE = 0.5
UNBIASED = 0.5

SETTINGS = ("length_growth", "bias", "erasure_fraction", "fused_swaps")
"""The fields that vary a standard model. They and `gates` are no rates, and do not grow with p."""
_HIGHEST = {"length_growth": 1000, "bias": 1e12, "erasure_fraction": 1}


@dataclass(frozen=True, kw_only=True)
class Noise:
    """The probability of each kind of fault. `Noise()` is noiseless.

    Take a standard model, as in `Noise.uniform(1e-3)`, or set any rates yourself:

    >>> Noise(two_qubit=1e-3, measure=5e-3)
    Noise(measure=0.005, two_qubit=0.001)

    Attributes:
        reset: A reset leaves the orthogonal state.
        measure: A measurement reports the wrong result.
        one_qubit: Depolarizing after a Hadamard. Only CZ circuits have any.
        two_qubit: Two-qubit depolarizing after a gate between nearest neighbours.
        data_idle: Depolarizing on a data qubit, in each tick that leaves it alone.
        ancilla_idle: The same on every other qubit.
        readout_idle: Further depolarizing on any qubit left alone by a tick that measures or
            resets others.
        before_round: Depolarizing on every data qubit before each round's first gate.
        initial: Depolarizing on every data qubit once, after it is prepared.
        length_growth: A gate across a coupler of length L, in nearest-neighbour spacings, has
            the rate `two_qubit * (1 + length_growth * (L - 1))`.
        gates: "CX" for a circuit of CNOTs with resets and measurements in both bases, or "CZ"
            for one of CZs and Hadamards with resets and measurements in the Z basis alone.
        bias: In every depolarizing channel, each Pauli made of I and Z alone is `2 * bias` times
            as likely as each other. So on one qubit this is pZ / (pX + pY), and 0.5 is unbiased.
        erasure_fraction: The share of every depolarizing rate that becomes heralded erasure.
        fused_swaps: Whether a CXSWAP or CZSWAP is one gate. If not, it is run as two CXs or CZs.
    """

    reset: float = 0.0
    measure: float = 0.0
    one_qubit: float = 0.0
    two_qubit: float = 0.0
    data_idle: float = 0.0
    ancilla_idle: float = 0.0
    readout_idle: float = 0.0
    before_round: float = 0.0
    initial: float = 0.0
    length_growth: float = 0.0
    gates: str = "CX"
    bias: float = UNBIASED
    erasure_fraction: float = 0.0
    fused_swaps: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "gates", require_choice("gates", self.gates, GATES))
        if not isinstance(self.fused_swaps, bool):
            raise InputError(f"fused_swaps must be True or False, not {self.fused_swaps!r}.")
        for name in (field.name for field in fields(self) if field.type is float):
            value = require_number(name, getattr(self, name), 0, _HIGHEST.get(name, MAX_RATE))
            object.__setattr__(self, name, value)

    @classmethod
    def uniform(
        cls,
        p: float,
        *,
        length_growth: float = 0.0,
        bias: float = UNBIASED,
        erasure_fraction: float = 0.0,
    ) -> "Noise":
        """Rate p on every reset, measurement and gate, and on every idle qubit in every tick."""
        noise = cls.ibm(
            p, length_growth=length_growth, bias=bias, erasure_fraction=erasure_fraction
        )
        return replace(noise, ancilla_idle=p, one_qubit=p)

    @classmethod
    def ibm(
        cls,
        p: float,
        *,
        length_growth: float = 0.0,
        bias: float = UNBIASED,
        erasure_fraction: float = 0.0,
    ) -> "Noise":
        """The model of Bravyi et al. (2024): as `uniform`, but only data qubits suffer idling."""
        p = require_number("p", p, 0, MAX_RATE)
        noise = cls(reset=p, measure=p, two_qubit=p, data_idle=p, length_growth=length_growth)
        return replace(noise, bias=bias, erasure_fraction=erasure_fraction)

    @classmethod
    def si1000(
        cls,
        p: float,
        *,
        length_growth: float = 0.0,
        bias: float = UNBIASED,
        erasure_fraction: float = 0.0,
    ) -> "Noise":
        """The superconducting-inspired model of Gidney et al. (2021), on a CZ circuit."""
        p = require_number("p of SI1000, whose measurements fail at 5p,", p, 0, MAX_RATE / 5)
        return cls(
            reset=2 * p,
            measure=5 * p,
            one_qubit=p / 10,
            two_qubit=p,
            data_idle=p / 10,
            ancilla_idle=p / 10,
            readout_idle=2 * p,
            length_growth=length_growth,
            gates="CZ",
            bias=bias,
            erasure_fraction=erasure_fraction,
        )

    @classmethod
    def phenomenological(
        cls, p: float, *, bias: float = UNBIASED, erasure_fraction: float = 0.0
    ) -> "Noise":
        """Perfect gates; the data depolarize before each round, and every measurement may lie."""
        p = require_number("p", p, 0, MAX_RATE)
        return cls(before_round=p, measure=p, bias=bias, erasure_fraction=erasure_fraction)

    @classmethod
    def code_capacity(
        cls, p: float, *, bias: float = UNBIASED, erasure_fraction: float = 0.0
    ) -> "Noise":
        """The data depolarize once, and all else is perfect."""
        return cls(
            initial=require_number("p", p, 0, MAX_RATE),
            bias=bias,
            erasure_fraction=erasure_fraction,
        )

    @classmethod
    def named(
        cls,
        model: str,
        p: float,
        *,
        length_growth: float = 0.0,
        bias: float = UNBIASED,
        erasure_fraction: float = 0.0,
        fused_swaps: bool = True,
    ) -> "Noise":
        """The standard model of that name, at strength p.

        >>> Noise.named("code-capacity", 0.05, erasure_fraction=1)
        Noise(initial=0.05, erasure_fraction=1.0)
        """
        name = model_name(model)
        if name in ("phenomenological", "code_capacity") and length_growth:
            raise InputError(
                f"The {name} model has perfect gates, so length_growth = {length_growth!r} would "
                "do nothing. Leave it out, or choose uniform, ibm or si1000."
            )
        noise: Noise = getattr(cls, name)(p, bias=bias, erasure_fraction=erasure_fraction)
        return replace(noise, length_growth=length_growth, fused_swaps=fused_swaps)

    @property
    def all_at_once(self) -> bool:
        """Whether the only faults are `initial` ones, so that more rounds would add none."""
        rates = (f.name for f in fields(self) if f.name not in (*SETTINGS, "gates", "initial"))
        return not any(getattr(self, name) for name in rates)

    def __repr__(self) -> str:
        changed = (f for f in fields(self) if getattr(self, f.name) != f.default)
        return f"Noise({', '.join(f'{f.name}={getattr(self, f.name)!r}' for f in changed)})"


def model_name(model: str) -> str:
    """The one of `MODELS` that `model` spells, in any case and with a hyphen or an underscore."""
    spelling = model.replace("-", "_") if isinstance(model, str) else model
    return require_choice("The noise model", spelling, MODELS)
