"""Which of the catalog's codes fit a device."""

import warnings
from collections.abc import Sequence
from contextlib import suppress

from bbs_stim.circuits.device import Device
from bbs_stim.circuits.device_fit import candidate_fits
from bbs_stim.circuits.memory import MemoryExperiment, healthy_extraction
from bbs_stim.codes.catalog import Entry, catalog_code, catalog_entries
from bbs_stim.errors import CodeWarning, InputError
from bbs_stim.status import status_line


def codes_that_fit(
    device: Device, *, couplers: str = "long", layout: str = "neighbours", progress: bool = False
) -> dict[str, int]:
    """The catalog's codes that fit a device, and how many dead parts each meets at its best.

    `chip_layout(code, device=device)` tells what those dead parts cost.

    Args:
        device: A chip that lists its sites.
        couplers: "long" or "nearest", as for `memory_circuit`.
        layout: "neighbours" or "reach", likewise.
        progress: Whether to show on stderr which code is being tried.
    """
    entries = sorted(catalog_entries(), key=lambda entry: entry.n)
    return entries_that_fit(entries, device, couplers=couplers, layout=layout, progress=progress)


def entries_that_fit(
    entries: Sequence[Entry], device: Device, *, couplers: str, layout: str, progress: bool
) -> dict[str, int]:
    """`codes_that_fit`, for some of the catalog's entries."""
    if not isinstance(device, Device) or device.sites is None:
        raise InputError(f"To see what fits, give a Device that lists its sites, not {device!r}.")
    small = [entry for entry in entries if 2 * entry.n - entry.k <= len(device.sites)]
    fitting = {}
    with status_line(progress) as show, warnings.catch_warnings():
        warnings.simplefilter("ignore", CodeWarning)
        for done, entry in enumerate(small):
            show(f"Fitting code {entry.name}, {done + 1} of {len(small)}")
            own = MemoryExperiment(catalog_code(entry.name), couplers=couplers, layout=layout)
            with suppress(InputError):  # it does not fit, or cannot be routed
                extraction = healthy_extraction(own.code, own.couplers, own.layout)
                fit, *_ = candidate_fits(own.code, extraction, device)
                fitting[entry.name] = len(fit.dead_qubits) + len(fit.dead_couplers)
    return fitting
