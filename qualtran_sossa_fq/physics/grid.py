"""The plane-wave grid G and its momentum transfers G_0.

With n_p bits a component, G holds the integer vectors with max|p_w| ≤ K = 2^(n_p−1) − 1, and G_0
their nonzero differences, 0 < max|ν_w| ≤ 2K.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.constants import value as physical_constant

from qualtran_sossa_fq import limits
from qualtran_sossa_fq.errors import InputError, positive_number, whole_number
from qualtran_sossa_fq.physics.system import System

_HARTREE_EV = physical_constant("Hartree energy in eV")
_MAX_LISTED_VECTORS = 20_000_000


def checked_n_p(system: System, n_p: int) -> int:
    """`n_p` as an int, if it is within the limits for this cell."""
    if system.is_cubic:
        return whole_number(n_p, "n_p", 2, limits.MAX_N_P)
    whole_number(n_p, "n_p", 2)
    return whole_number(n_p, "n_p for a non-cubic cell", 2, limits.MAX_N_P_NON_CUBIC)


def n_p_for_cutoff(system: System, cutoff_ev: float) -> int:
    """The least n_p whose grid holds every plane wave with kinetic energy up to the cutoff."""
    wavenumber = math.sqrt(2 * positive_number(cutoff_ev, "the cutoff") / _HARTREE_EV)
    largest = math.floor(system.lengths.max() * wavenumber / (2 * math.pi))
    try:
        return checked_n_p(system, max(2, largest.bit_length() + 1))
    except InputError as error:
        raise InputError(f"a cutoff of {cutoff_ev:g} eV is too high: {error}") from None


def momenta(n_p: int) -> NDArray[np.int64]:
    """G as an (N, 3) array, in lexicographic order."""
    return _box(2 ** (whole_number(n_p, "n_p", 2, limits.MAX_N_P) - 1) - 1)


def transfers(n_p: int) -> NDArray[np.int64]:
    """G_0 in lexicographic order. Reversing the rows takes each ν to −ν."""
    box = _box(2 ** whole_number(n_p, "n_p", 2, limits.MAX_N_P) - 2)
    return np.delete(box, len(box) // 2, axis=0)


def grid_spacing(system: System, n_p: int) -> float:
    """Δ = (Ω/N)^(1/3), in bohr."""
    return system.volume ** (1 / 3) / (2 ** checked_n_p(system, n_p) - 1)


def kinetic_factor(system: System) -> NDArray[np.float64]:
    """The upper-triangular A, with a positive diagonal, for which AᵀA is the reciprocal metric.

    Aν is k_ν in a Cartesian frame that does not depend on how the cell is oriented.
    """
    if system.is_cubic:
        return np.sqrt(system.reciprocal_metric)
    # QR keeps the digits that a Cholesky factorization of the metric would lose in a skewed cell.
    factor = np.linalg.qr(2 * np.pi * np.linalg.inv(system.cell), mode="r")
    return factor * np.sign(np.diag(factor))[:, None] + 0.0


def _box(extent: int) -> NDArray[np.int64]:
    side = 2 * extent + 1
    whole_number(side**3, "the number of grid vectors to list", most=_MAX_LISTED_VECTORS)
    return np.indices((side,) * 3, dtype=np.int64).reshape(3, -1).T - extent
