"""SOSSA and LCU walks for first-quantized plane-wave electronic structure."""

from qualtran_sossa_fq.errors import InputError
from qualtran_sossa_fq.physics.system import System

__all__ = ["InputError", "System"]
