import numpy as np
import pytest
import sympy

from qualtran_sossa_fq.bloqs.phase_estimation.window import SineWindow
from qualtran_sossa_fq.bloqs.state_preparation.rotation import Rotation
from qualtran_sossa_fq.simulation import State, simulate


@pytest.mark.parametrize(
    "size, precision", [(2, 1e-2), (3, 1e-4), (6, 1e-4), (7, 1e-4), (8, 1e-4), (100, 1e-9)]
)
def test_state_is_the_sine_within_the_precision(size, precision):
    index = np.arange(size)
    sine = np.sin(np.pi * (index + 1) / (size + 1))
    expected = State.from_arrays({"index": index}, sine / np.linalg.norm(sine))
    assert simulate(SineWindow(size, precision)).distance(expected) <= precision


def test_angles_of_a_long_window_are_right_to_the_last_bit():
    window = SineWindow(2 * 10**15, 1e-32)
    trial = window.operations[0].bloq
    *sines, damper = [step.bloq for step in trial.operations if isinstance(step.bloq, Rotation)]
    turn = 2**window.angle_bits
    assert len(sines) == window.index_bits and window.angle_bits > 100
    for place, rotation in enumerate(sines):
        exact = sympy.Rational(turn * (2**place + (place == 0)), 2 * (window.size + 1))
        assert abs(rotation.steps[1] - exact) <= sympy.S.Half
    weight = sympy.Rational(window.size + 1, 2 ** (window.index_bits + 1))
    low, high = (
        weight * sympy.sin(sympy.pi * (2 * damper.steps[0] + side) / turn, evaluate=False) ** 2
        for side in (-1, 1)
    )
    assert low.evalf(80) <= sympy.Rational(1, 4) <= high.evalf(80)
