import pickle
from math import inf, nan, pi

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from qualtran_sossa_fq import InputError, System, limits

LITHIUM = {"cell": 6.5, "charges": [3, 3], "positions": [[0, 0, 0], [0.5, 0.5, 0.5]]}


def test_neutral_by_default():
    system = System(**LITHIUM)
    assert (system.formula, system.n_atoms, system.total_charge) == ("Li2", 2, 6)
    assert system.n_electrons == 6
    assert System(**LITHIUM, n_electrons=5).n_electrons == 5


def test_jellium_has_one_wigner_seitz_sphere_an_electron():
    system = System.jellium(n_electrons=54, r_s=5)
    assert system.volume == pytest.approx(54 * 4 / 3 * pi * 5**3)
    assert (system.formula, system.positions, system.is_cubic) == ("jellium", (), True)


def test_geometry_of_a_hexagonal_cell():
    system = System([[2, 0, 0], [-1, 3**0.5, 0], [0, 0, 5]], n_electrons=1)
    assert system.lengths == pytest.approx([2, 2, 5])
    assert system.angles == pytest.approx([90, 90, 120])
    expected = (2 * pi) ** 2 * np.array([[1 / 3, 1 / 6, 0], [1 / 6, 1 / 3, 0], [0, 0, 1 / 25]])
    np.testing.assert_allclose(system.reciprocal_metric, expected, atol=1e-12)


def test_cubic_means_exactly_cubic_in_any_orientation():
    assert System(6.5 * Rotation.from_rotvec([0.3, 1, 2]).as_matrix(), n_electrons=1).is_cubic
    assert not System(np.diag([6.5, 6.5, 6.5 + 1e-10]), n_electrons=1).is_cubic


@pytest.mark.parametrize(
    "change, message",
    [
        ({"n_electrons": 0}, "electrons must be at least 1"),
        ({"n_electrons": 2.5}, "whole number"),
        ({"n_electrons": nan}, "finite"),
        ({"n_electrons": limits.MAX_ELECTRONS + 1}, "above the limit"),
        ({"charges": [], "positions": None}, "no electrons"),
        ({"cell": -6.5}, "positive"),
        ({"cell": nan}, "finite"),
        ({"cell": "6.5"}, "real numbers"),
        ({"cell": [1, 2, 3]}, "side or three row vectors"),
        ({"cell": np.ones((3, 3))}, "no volume"),
        ({"cell": 1e9}, "outside the limits"),
        ({"charges": [3, 0]}, "at least 1"),
        ({"charges": [1] * (limits.MAX_ATOMS + 1)}, "above the limit"),
        ({"positions": [[0, 0, 0]]}, "shape"),
        ({"positions": [[0, 0, 0], [0, 0]]}, "rectangular"),
        ({"positions": [[0, 0, 0], [0, inf, 0]]}, "finite"),
        ({"positions": [[0, 0, 0], [0, 0, 0]]}, "nuclei 0 and 1 are coincident"),
        ({"positions": [[0, 0, 0], [1, -2, -1e-20]]}, "coincident"),
        ({"positions": [[1e-7, 0, 0], [1 - 1e-7, 0, 0]]}, "coincident"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(InputError, match=message):
        System(**LITHIUM | change)


def test_equality_and_hash_ignore_the_source():
    system = System(**LITHIUM)
    twin = System(6.5 * np.eye(3), np.array([3.0, 3.0]), system.positions, source="a", notes=("b",))
    assert len({system, twin, System(**LITHIUM, n_electrons=5)}) == 2
    assert system == twin


def test_pickling_keeps_everything():
    system = System(**LITHIUM, source="li.cif", notes=("a note",))
    copy = pickle.loads(pickle.dumps(system))
    assert (copy, hash(copy), copy.source, copy.notes) == (
        system,
        hash(system),
        "li.cif",
        ("a note",),
    )


def test_supercell_repeats_nuclei_and_electrons():
    system = System(2, [3, 1], [[0, 0, 0], [-0.5, 0.25, 0.5]], n_electrons=3).supercell((2, 1, 1))
    assert system == System(
        np.diag([4, 2, 2]),
        [3, 1, 3, 1],
        [[0, 0, 0], [0.25, 0.25, 0.5], [0.5, 0, 0], [0.75, 0.25, 0.5]],
        n_electrons=6,
    )


def test_supercell_without_positions():
    assert System(5, [3]).supercell(2) == System(10, [3] * 8)
    assert System(5, n_electrons=2).supercell(3) == System(15, n_electrons=54)


@pytest.mark.parametrize("repeats", [0, -1, 1.5, True, "2", (2, 2), (1, 1, nan), 100, 10**200])
def test_bad_supercells(repeats):
    with pytest.raises(InputError, match="supercell"):
        System(**LITHIUM).supercell(repeats)
