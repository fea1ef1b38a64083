"""From counts to conclusions: intervals, fits, thresholds and qubits saved."""
