"""Gate-level simulation of Qualtran bloqs, with sparse amplitudes on thousands of qubits."""

from qualtran_sossa_fq.simulation.block import PreparedBlock, apply_block
from qualtran_sossa_fq.simulation.errors import SimulationError, TooManyBranches
from qualtran_sossa_fq.simulation.program import Program, clear_cache, compile_bloq
from qualtran_sossa_fq.simulation.run import run_basis_states, simulate
from qualtran_sossa_fq.simulation.state import State

__all__ = [
    "PreparedBlock",
    "Program",
    "SimulationError",
    "State",
    "TooManyBranches",
    "apply_block",
    "clear_cache",
    "compile_bloq",
    "run_basis_states",
    "simulate",
]
