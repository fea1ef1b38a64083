"""What must be the same on every machine for a seed to give the same totals."""

import hashlib
import pickle
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import sinter
import stim

import bbs_stim
from bbs_stim.errors import InputError

_LIBRARIES = "stim", "sinter", "ldpc", "pymatching", "numba", "numpy", "scipy", "python-flint"

ADVICE = (
    "Install the same copy of bbs-stim and the same versions of its dependencies on every "
    "machine, and restart the workers."
)


class Installation(NamedTuple):
    """The software of one process.

    Attributes:
        versions: Of the package and of the libraries that results depend on, by name.
        sample_digest: Of some shots from a fixed seed. It differs between builds of one version
            of stim that have another SIMD width or C++ library.
    """

    versions: dict[str, str]
    sample_digest: str


class OtherVersionsError(InputError):
    """A worker refuses a job from a coordinator with other software."""


@cache
def installation() -> Installation:
    """This process's."""
    versions = {"bbs-stim": f"{bbs_stim.__version__} (source {_package_digest()})"}
    versions |= {name: _version_of(name) for name in _LIBRARIES}
    versions |= {module.__name__: module.__version__ for module in (stim, sinter, np)}
    circuit = stim.Circuit("H 0\nX_ERROR(0.3) 1\nDEPOLARIZE2(0.01) 1 2\nM(0.01) 0 1 2")
    # stim pads 300 shots to 320, 384 or 512, by its SIMD width, and draws for the padding too.
    shots = circuit.compile_sampler(seed=1).sample(300, bit_packed=True)
    return Installation(versions, hashlib.sha256(shots.tobytes()).hexdigest()[:16])


def differences(worker: dict[str, str], coordinator: dict[str, str]) -> str:
    """What a worker has that its coordinator does not, in words; empty if nothing.

    >>> differences({"stim": "1.15.0", "ldpc": "2.4"}, {"stim": "1.16.0", "ldpc": "2.4"})
    'stim 1.15.0, not 1.16.0'
    """
    return "; ".join(
        f"{name} {worker.get(name, '(none)')}, not {version}"
        for name, version in coordinator.items()
        if worker.get(name) != version
    )


def run_if_same(versions: dict[str, str], pickled_call: bytes) -> tuple[Any, str]:
    """On a worker: a job's result and our `sample_digest`, unless the versions differ."""
    here = installation()
    if found := differences(here.versions, versions):
        raise OtherVersionsError(f"A worker has {found}. {ADVICE}")
    function, args, kwargs = pickle.loads(pickled_call)
    return function(*args, **kwargs), here.sample_digest


def _version_of(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "(none)"


def _package_digest() -> str:
    """Two checkouts can have one version number. Line endings do not count."""
    folder, digest = Path(bbs_stim.__file__).parent, hashlib.sha256()
    for name in sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.py")):
        if name.replace("/", "").removesuffix(".py").isidentifier():  # not an editor's backup
            digest.update(b"\n".join((folder / name).read_bytes().splitlines()))
    return digest.hexdigest()[:8]
