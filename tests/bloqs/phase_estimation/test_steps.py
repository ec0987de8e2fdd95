import numpy as np
import pytest

from qualtran_sossa_fq.bloqs.phase_estimation.steps import WalkSteps
from qualtran_sossa_fq.simulation import State, simulate
from tests.bloqs.phase_estimation.stand_in import stand_in


@pytest.mark.parametrize("n_reflections", [1, 2, 3, 5, 8, 11])
def test_each_turn_gives_its_power_of_the_walk(n_reflections):
    walk = stand_in()
    step = [simulate(walk, State.basis(ancilla=a)).to_dict("ancilla") for a in (0, 1)]
    matrix = np.array([[column[a] for column in step] for a in (0, 1)])
    assert np.trace(matrix) / 2 == pytest.approx(np.cos(walk.true_phase(0)))
    vector = np.array([0.6, 0.8j])

    def state(turn, amplitudes):
        registers = {"has_turn": [1, 1], "ancilla": [0, 1]}
        turns = {"turn": [turn, turn]} if n_reflections > 1 else {}
        return State.from_arrays(registers | turns, amplitudes)

    for turn in range(n_reflections):
        power = np.linalg.matrix_power(matrix, n_reflections - 1 - 2 * turn)
        result = simulate(WalkSteps(walk, n_reflections), state(turn, vector))
        assert result.distance(state(turn, power @ vector)) < 1e-12
