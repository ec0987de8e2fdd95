import numpy as np
import pytest

from qualtran_sossa_fq import count_toffolis
from qualtran_sossa_fq.bloqs import Rotation
from qualtran_sossa_fq.simulation import State, simulate


def matrix(bloq, **control):
    columns = [simulate(bloq, State.basis(q=q, **control)).to_dict("q") for q in (0, 1)]
    return np.array([[column.get(row, 0) for column in columns] for row in (0, 1)])


def rotation(n, k):
    angle = 2 * np.pi * k / 2**n
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


@pytest.mark.parametrize(
    "n, angles", [(3, range(-1, 9)), (5, range(32)), (37, (1, 3**20, 2 * 5**14, 2**35))]
)
def test_one_angle(n, angles):
    for k in angles:
        bloq = Rotation(n, (k,))
        np.testing.assert_allclose(matrix(bloq), rotation(n, k), atol=1e-13)
        assert count_toffolis(bloq) == n - 3
    np.testing.assert_allclose(matrix(bloq.adjoint()), rotation(n, -k), atol=1e-13)


@pytest.mark.parametrize("n, steps", [(3, (1, 2)), (7, (11, 14)), (7, (5, 5)), (30, (0, 3**17))])
def test_two_angles(n, steps):
    for ctrl, k in enumerate(steps):
        np.testing.assert_allclose(
            matrix(Rotation(n, steps), ctrl=ctrl), rotation(n, k), atol=1e-13
        )
    assert count_toffolis(Rotation(n, steps)) == n - 2
