"""State preparations. Only seed qubits are rotated; all else is computed from them and held."""
