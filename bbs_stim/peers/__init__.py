"""Objects for qiskit, qiskit-qec and qldpc."""
