# The public interface. __init__.py reads this list, and imports each name on first use.

from .algebra.analysis import analyze
from .algebra.equivalences import css_dual, substitute, translate
from .circuits.chip import chip_layout
from .circuits.device import Device
from .circuits.distance.circuit_distance import circuit_distance
from .circuits.fitting_codes import codes_that_fit
from .circuits.logic_experiment import logic_circuit, logic_observables
from .circuits.memory import memory_circuit
from .circuits.nearest.route_optimizer import optimize_route
from .circuits.noise import Noise
from .circuits.schedules.optimizer import optimize_schedule
from .codes.build import build_code
from .codes.catalog import catalog_names
from .codes.code import Code
from .codes.code_distance import code_distance
from .codes.families import hypergraph_product, lec_code, tile_code
from .codes.graft_search import graft_code
from .codes.regions import Region, Torus
from .decoding.registry import sinter_decoders
from .errors import CodeWarning, InputError
from .formats.device_files import load_device, save_device
from .formats.files import load_code, save_code
from .logic.measurement import logical_cnot, logical_measurement
from .logic.shift import lattice_shift
from .peers.qiskit_objects import to_pauli_lists, to_qiskit
from .peers.qiskit_qec_adapter import qiskit_qec_circuit, qiskit_qec_decoder, to_qiskit_qec
from .peers.qiskit_target import qiskit_device
from .peers.qldpc_codes import from_qldpc, to_qldpc
from .plots.draw_chip import draw_chip
from .plots.draw_code import draw_code
from .plots.draw_polygons import draw_polygons
from .plots.draw_steps import draw_steps
from .plots.plot_rates import plot_rates
from .rates.error_rates import read_rates
from .rates.summary import summarize_rates
from .sampling.estimates import estimate_rate
from .sampling.sweeps import sinter_tasks, sweep
from .search.cost_search import search_by_cost
from .search.search_codes import search_codes

__version__: str

__all__ = [
    "Code",
    "CodeWarning",
    "Device",
    "InputError",
    "Noise",
    "Region",
    "Torus",
    "analyze",
    "build_code",
    "catalog_names",
    "chip_layout",
    "circuit_distance",
    "code_distance",
    "codes_that_fit",
    "css_dual",
    "draw_chip",
    "draw_code",
    "draw_polygons",
    "draw_steps",
    "estimate_rate",
    "from_qldpc",
    "graft_code",
    "hypergraph_product",
    "lattice_shift",
    "lec_code",
    "load_code",
    "load_device",
    "logic_circuit",
    "logic_observables",
    "logical_cnot",
    "logical_measurement",
    "memory_circuit",
    "optimize_route",
    "optimize_schedule",
    "plot_rates",
    "qiskit_device",
    "qiskit_qec_circuit",
    "qiskit_qec_decoder",
    "read_rates",
    "save_code",
    "save_device",
    "search_by_cost",
    "search_codes",
    "sinter_decoders",
    "sinter_tasks",
    "substitute",
    "summarize_rates",
    "sweep",
    "tile_code",
    "to_pauli_lists",
    "to_qiskit",
    "to_qiskit_qec",
    "to_qldpc",
    "translate",
]
