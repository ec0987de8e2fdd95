import numpy as np
import pytest

from qualtran_sossa_fq.physics.mean_field import MeanField, box_shape, plane_wave_amplitudes
from qualtran_sossa_fq.physics.system import System

TRICLINIC = [[4.1, 0.3, -0.2], [1.2, 5.0, 0.4], [-0.7, 1.1, 6.3]]


def random_problem(n_electrons, box):
    rng = np.random.default_rng(n_electrons)
    system = System(TRICLINIC, [3, 1, 2], rng.uniform(-1, 2, (3, 3)), n_electrons)
    orbitals = np.linalg.qr(rng.normal(size=(np.prod(box_shape(box)), (n_electrons + 1) // 2)))[0]
    return system, orbitals.T


def slater_condon_energy(system, box, amplitudes):
    """The determinant's energy by plain sums over momenta, with no FFT."""
    p = np.indices(box_shape(box)).reshape(3, -1).T - box
    metric = system.reciprocal_metric
    spins = [amplitudes, amplitudes[: system.n_electrons // 2]]
    energy = sum((abs(a) ** 2 @ ((p @ metric) * p).sum(axis=1)).sum() / 2 for a in spins)
    differences = p[None, :] - p[:, None]
    for nu in np.unique(differences.reshape(-1, 3), axis=0):
        if nu.any():
            lower, upper = np.nonzero((differences == nu).all(axis=2))
            shifts = [a[:, lower].conj() @ a[:, upper].T for a in spins]
            density = sum(np.trace(shift) for shift in shifts)
            nuclei = system.charges @ np.exp(2j * np.pi * (system.positions @ nu))
            pairs = abs(density) ** 2 - sum((abs(shift) ** 2).sum() for shift in shifts)
            energy += (
                2 * np.pi / (system.volume * (nu @ metric @ nu)) * (pairs - 2 * nuclei * density)
            )
    return energy.real


@pytest.mark.parametrize(
    "n_electrons, box",
    [(1, (1, 1, 1)), (6, (1, 2, 3)), (9, (3, 1, 2)), (54, (1, 1, 1)), (181, (2, 2, 2))],
)
def test_energy_agrees_with_sums_over_momenta(n_electrons, box):
    system, orbitals = random_problem(n_electrons, box)
    amplitudes = plane_wave_amplitudes(orbitals, box).reshape(orbitals.shape)
    expected = slater_condon_energy(system, box, amplitudes)
    field = MeanField(system, box)
    assert field.energy(orbitals) == pytest.approx(expected, abs=1e-10)
    assert field.energy_and_gradient(orbitals)[0] == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("functional", ["energy_and_gradient", "local_energy_and_gradient"])
@pytest.mark.parametrize("n_electrons", [1, 6, 7])
def test_gradients_agree_with_finite_differences(functional, n_electrons):
    box = (2, 1, 3)
    system, orbitals = random_problem(n_electrons, box)
    evaluate = getattr(MeanField(system, box), functional)
    step = 1e-6 * np.random.default_rng(0).normal(size=orbitals.shape)
    change = (evaluate(orbitals + step)[0] - evaluate(orbitals - step)[0]) / 2
    assert np.vdot(evaluate(orbitals)[1], step) == pytest.approx(change, rel=1e-6)


def test_many_nuclei_are_all_counted():
    rng = np.random.default_rng(0)
    system = System(TRICLINIC, rng.integers(1, 9, 2500), rng.random((2500, 3)), n_electrons=2)
    box = (1, 1, 1)
    orbitals = random_problem(2, box)[1]
    amplitudes = plane_wave_amplitudes(orbitals, box).reshape(orbitals.shape)
    expected = slater_condon_energy(system, box, amplitudes)
    assert MeanField(system, box).energy(orbitals) == pytest.approx(expected, abs=1e-9)
