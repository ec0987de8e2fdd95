import itertools

import numpy as np
import pytest

from qualtran_sossa_fq import limits
from qualtran_sossa_fq.errors import InputError
from qualtran_sossa_fq.physics import grid
from qualtran_sossa_fq.physics.system import System

CUBE = System(6.49935, n_electrons=2)
TRICLINIC = System([[5, 0.3, -0.4], [1.1, 6, 0.2], [-0.7, 1.9, 7]], n_electrons=2)


@pytest.mark.parametrize("n_p, largest", [(2, 1), (3, 3)])
def test_grids_are_lexicographic(n_p, largest):
    points = list(itertools.product(range(-largest, largest + 1), repeat=3))
    assert list(map(tuple, grid.momenta(n_p))) == points
    differences = {tuple(d) for p in points for d in np.subtract(points, p).tolist()}
    assert list(map(tuple, grid.transfers(n_p))) == sorted(differences - {(0, 0, 0)})


@pytest.mark.parametrize("n_p", [1, 0, -3, 2.5, "4", None, True, float("nan"), limits.MAX_N_P + 1])
def test_bad_n_p_is_refused(n_p):
    with pytest.raises(InputError, match="n_p"):
        grid.checked_n_p(CUBE, n_p)


def test_non_cubic_cells_have_a_lower_limit():
    assert grid.checked_n_p(CUBE, limits.MAX_N_P) == limits.MAX_N_P
    assert grid.checked_n_p(TRICLINIC, limits.MAX_N_P_NON_CUBIC) == limits.MAX_N_P_NON_CUBIC
    with pytest.raises(InputError, match="non-cubic"):
        grid.checked_n_p(TRICLINIC, limits.MAX_N_P_NON_CUBIC + 1)


def test_a_grid_too_large_to_list_is_refused():
    with pytest.raises(InputError, match="to list"):
        grid.transfers(10)


@pytest.mark.parametrize("cutoff, n_p", [(1e-6, 2), (800, 4), (3000, 5), (12000, 6)])
def test_cutoffs_of_lithium(cutoff, n_p):
    assert grid.n_p_for_cutoff(CUBE, cutoff) == n_p


@pytest.mark.parametrize("cutoff", [30, 60, 150, 200, 600])
def test_the_grid_holds_the_cutoff_sphere(cutoff):
    points = grid.momenta(6)
    energies = np.einsum("pa,ab,pb->p", points, TRICLINIC.reciprocal_metric, points) / 2
    inside = points[energies * 27.211386 <= cutoff]
    assert np.abs(inside).max() < 2 ** (grid.n_p_for_cutoff(TRICLINIC, cutoff) - 1)


@pytest.mark.parametrize("cutoff", [0, -1, float("inf"), 1e12, 1e299])
def test_bad_cutoff_is_refused(cutoff):
    with pytest.raises(InputError, match="cutoff"):
        grid.n_p_for_cutoff(CUBE, cutoff)


def test_grid_spacing():
    assert grid.grid_spacing(CUBE, 4) == pytest.approx(6.49935 / 15)


@pytest.mark.parametrize("system", [CUBE, TRICLINIC])
def test_kinetic_factor(system):
    factor = grid.kinetic_factor(system)
    assert not np.tril(factor, -1).any() and (np.diag(factor) > 0).all()
    np.testing.assert_allclose(factor.T @ factor, system.reciprocal_metric, atol=1e-14)
