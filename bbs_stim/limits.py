"""The largest inputs accepted. Each is checked before any memory is spent on it."""

MAX_POLYNOMIAL_CHARACTERS = 10_000
MAX_NESTING = 50
MAX_DEGREE = 1_000
MAX_DEGREE_SPREAD = 64  # for planar codes and common roots; a torus takes any degree
MAX_NORMAL_COMPONENT = 100
MAX_TERMS = 1_000
MAX_FIELD_ORDER = 65_536
MAX_QUBITS = 100_000
MAX_CHECKS = 200_000
MAX_ROUNDS = 100_000
MAX_FILE_BYTES = 200_000_000
MAX_MODEL_SIZE = 20_000_000  # errors, or detectors, in a detector error model
MAX_OSD_BYTES = 1_000_000_000  # of ldpc's combination sweep; beyond it, the sweep is local
MAX_ENTRIES = 2_000_000  # non-zeros of one check matrix in a file
MAX_OVERLAPS = 50_000_000  # times that an X and a Z check meet on a qubit
MAX_JSON_VALUES = 10_000_000
MAX_SCHEDULE_LAYERS = 10_000
MAX_QISKIT_OPERATIONS = 5_000_000
