import numpy as np
import pytest

from qualtran_sossa_fq import count_toffolis
from qualtran_sossa_fq.bloqs.phase_estimation.fourier import FourierTransform
from qualtran_sossa_fq.simulation import State, simulate


@pytest.mark.parametrize("bitsize", [1, 2, 3, 6])
def test_agrees_with_numpy(bitsize):
    values = np.arange(2**bitsize)
    vector = np.random.default_rng(bitsize).normal(size=(len(values), 2)) @ [1, 1j]
    transform = FourierTransform(bitsize)
    result = simulate(transform, State.from_arrays({"x": values}, vector))
    expected = State.from_arrays({"x": values}, np.fft.ifft(vector, norm="ortho"))
    assert result.distance(expected) < 1e-12
    assert count_toffolis(transform) == 2 * (bitsize - 1) ** 2
