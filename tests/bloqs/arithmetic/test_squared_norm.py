import numpy as np
import pytest

from qualtran_sossa_fq import count_toffolis
from qualtran_sossa_fq.bloqs import QuadraticForm, SumOfSquares
from tests.bloqs.gates import assert_acts_as, assert_held_cost, inputs, nu_register, nu_vector

METRICS = [
    ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
    ((7, 0, 0), (0, 7, 0), (0, 0, 23)),
    ((6, -3, 0), (-3, 6, 0), (0, 0, 5)),
    ((31, 9, -14), (9, 22, 5), (-14, 5, 47)),
    ((2**33 + 12345, -(3**19), 5**13), (-(3**19), 3**21, -77), (5**13, -77, 7**12)),
]


@pytest.mark.parametrize("n_p", [1, 2, 3, 4, 7, 11])
def test_sum_of_squares(n_p):
    assert_held_cost(SumOfSquares(n_p), 3 * n_p**2 - n_p - 1 - (n_p == 2))
    if n_p in (1, 2, 3, 7):
        assert_acts_as(
            SumOfSquares(n_p), lambda nu: {"norm": sum(v * v for v in nu_vector(nu, n_p))}
        )


@pytest.mark.parametrize("n_p", [1, 2, pytest.param(7, marks=pytest.mark.slow)])
@pytest.mark.parametrize("metric", METRICS)
def test_quadratic_form(n_p, metric):
    def reference(nu):
        vector = np.array(nu_vector(nu, n_p), object)
        return {"norm": vector @ np.array(metric, object) @ vector}

    bloq, top = QuadraticForm(n_p, metric, 0), 2**n_p - 1
    corners = [{"nu": nu_register((top, y, z), n_p)} for y in (top, -top) for z in (top, -top)]
    assert_acts_as(bloq, reference, inputs(bloq) + corners)
    assert count_toffolis(bloq.adjoint()) == 0
