"""Files from public repositories, read from the folder `shared` beside the checkout."""

from pathlib import Path

import pytest

from qualtran_sossa_fq import InputError, System
from qualtran_sossa_fq.physics.lattice_sums import beta
from tests.structures.samples import notes

FOLDER = Path(__file__).parents[3] / "shared" / "structures"

pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="shared/structures is absent")


@pytest.mark.parametrize(
    "name, electrons, n_p, expected",
    [
        ("H_2eV_POSCAR", 218, 6, 4785.89),
        ("D_POSCAR", 1729, 6, 31670.30),
        ("C_POSCAR_cubic.vasp", 391, 5, 20066.44),
    ],
)
def test_stopping_power_targets_without_their_projectile(name, electrons, n_p, expected):
    system = System.from_file(FOLDER / name)
    assert system.n_electrons == electrons
    assert system.is_cubic
    target = System(system.cell, system.charges[1:], system.positions[1:])
    assert beta(target, n_p) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    "name, formula, electrons, cubic, angles",
    [
        ("Cu_cubic.cif", "Cu4", 116, True, [90, 90, 90]),
        ("Li_bcc_primitive.cif", "Li", 3, False, [109.47] * 3),
        ("POSCAR_LiFePO4", "Fe4Li4O16P4", 304, False, [89.99, 90.01, 90]),
        ("POSCAR_AlN", "Al2N2", 40, False, [90, 90, 120]),
        ("pw_Si.out", "Si2", 28, False, [60, 60, 60]),
        ("pw_ibrav0.in", "BaTiO3", 102, True, [90, 90, 90]),
        ("pw_ibrav2.in", "H2", 2, False, [60, 60, 60]),
    ],
)
def test_crystals(name, formula, electrons, cubic, angles):
    system = System.from_file(FOLDER / name)
    assert (system.formula, system.n_electrons, system.is_cubic) == (formula, electrons, cubic)
    assert system.angles == pytest.approx(angles, abs=0.005)


def test_ibrav_volume():
    assert System.from_file(FOLDER / "pw_ibrav2.in").volume == pytest.approx(250)


def test_pseudopotential_run_warns_about_its_energy():
    system = System.from_file(FOLDER / "pw_Si.out")
    assert "no bound on the all-electron energy" in notes(system)
    assert "net charge" not in notes(system)


def test_molecule_needs_a_box():
    with pytest.raises(InputError, match="--box"):
        System.from_file(FOLDER / "EC.xyz")
    system = System.from_file(FOLDER / "EC.xyz", box=1e5 ** (1 / 3))
    assert beta(system, 4) == pytest.approx(440.2, abs=0.05)


def test_frames():
    path = FOLDER / "extended.xyz"
    assert System.from_file(path).n_atoms == 192
    assert "frame 0 of 3" in notes(System.from_file(path))
    assert System.from_file(path, frame=1).n_atoms == 62
    with pytest.raises(InputError, match="frame 2: nuclei 0 and 4 are coincident"):
        System.from_file(path, frame=2)


@pytest.mark.parametrize(
    "name, message",
    [
        ("Li10GeP2S12_partial.cif", "partly occupied: 'Li1'.*'Li3'.*'Ge1'.*'P1'"),
        ("pw_75_no_positions.out", "holds no positions"),
    ],
)
def test_refused(name, message):
    with pytest.raises(InputError, match=message):
        System.from_file(FOLDER / name)
