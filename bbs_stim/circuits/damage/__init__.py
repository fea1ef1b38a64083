"""Running a code on a chip with dead qubits and couplers. Start reading at `dead_parts`."""
