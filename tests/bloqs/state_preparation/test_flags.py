import numpy as np
import pytest

from qualtran_sossa_fq.bloqs import BranchRotations, ExecFlags, NuclearFlag, Rotation
from qualtran_sossa_fq.simulation import State, simulate
from tests.bloqs.gates import assert_acts_as, assert_held_cost


def qubit(n, k):
    return np.array([np.cos(2 * np.pi * k / 2**n), np.sin(2 * np.pi * k / 2**n)])


def test_branch_rotations():
    state = simulate(BranchRotations((Rotation(6, (5,)), Rotation(9, (100,)))))
    expected = dict(enumerate(np.kron(qubit(6, 5), qubit(9, 100))))
    assert state.to_dict("seeds") == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("or_regime", [False, True])
def test_exec_flags(or_regime):
    def reference(kinetic, second, potential_ok, axis_ok):
        if potential_ok and not (or_regime and kinetic):
            return {"branch": 0b001 if second else 0b010}
        return {"branch": 0b100 if axis_ok and (or_regime or kinetic) else 0}

    assert_acts_as(ExecFlags(or_regime), reference)
    assert_held_cost(ExecFlags(or_regime), 3)


@pytest.mark.parametrize("ctrl", [0, 1])
@pytest.mark.parametrize(
    "rotation, amplitudes", [(None, qubit(3, 1)), (Rotation(8, (23,)), qubit(8, 23))]
)
def test_nuclear_flag(rotation, amplitudes, ctrl):
    state = simulate(NuclearFlag(rotation), State.basis(ctrl=ctrl))
    expected = {(0, 0): amplitudes[0], (1, ctrl): amplitudes[1]}
    assert state.to_dict("seed", "flag") == pytest.approx(expected, abs=1e-13)
