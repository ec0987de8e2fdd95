from math import sqrt

import numpy as np
import pytest
from ase.units import Bohr

from qualtran_sossa_fq import InputError
from tests.structures.samples import PW_INPUT, PW_OUTPUT, edited, notes

# The vectors that pw.x documents for each ibrav, written out for one set of parameters.
a, b, c = 4, 6, 10
cos_bc, cos_ac, cos_ab = 0.1, 0.28, 0.6
sin_ac, sin_ab = 0.96, 0.8
tx, ty, tz = a * sqrt((1 - cos_ab) / 2), a * sqrt((1 - cos_ab) / 6), a * sqrt((1 + 2 * cos_ab) / 3)
u, v = (tz - 2 * sqrt(2) * ty) / sqrt(3), (tz + sqrt(2) * ty) / sqrt(3)
height = sqrt(1 + 2 * cos_bc * cos_ac * cos_ab - cos_bc**2 - cos_ac**2 - cos_ab**2) / sin_ab
VECTORS = {
    1: [(4, 0, 0), (0, 4, 0), (0, 0, 4)],
    2: [(-2, 0, 2), (0, 2, 2), (-2, 2, 0)],
    3: [(2, 2, 2), (-2, 2, 2), (-2, -2, 2)],
    -3: [(-2, 2, 2), (2, -2, 2), (2, 2, -2)],
    4: [(4, 0, 0), (-2, 2 * sqrt(3), 0), (0, 0, 10)],
    5: [(tx, -ty, tz), (0, 2 * ty, tz), (-tx, -ty, tz)],
    -5: [(u, v, v), (v, u, v), (v, v, u)],
    6: [(4, 0, 0), (0, 4, 0), (0, 0, 10)],
    7: [(2, -2, 5), (2, 2, 5), (-2, -2, 5)],
    8: [(4, 0, 0), (0, 6, 0), (0, 0, 10)],
    9: [(2, 3, 0), (-2, 3, 0), (0, 0, 10)],
    -9: [(2, -3, 0), (2, 3, 0), (0, 0, 10)],
    91: [(4, 0, 0), (0, 3, -5), (0, 3, 5)],
    10: [(2, 0, 5), (2, 3, 0), (0, 3, 5)],
    11: [(2, 3, 5), (-2, 3, 5), (-2, -3, 5)],
    12: [(4, 0, 0), (b * cos_ab, b * sin_ab, 0), (0, 0, 10)],
    -12: [(4, 0, 0), (0, 6, 0), (c * cos_ac, 0, c * sin_ac)],
    13: [(2, 0, -5), (b * cos_ab, b * sin_ab, 0), (2, 0, 5)],
    -13: [(2, 3, 0), (-2, 3, 0), (c * cos_ac, 0, c * sin_ac)],
    14: [
        (4, 0, 0),
        (b * cos_ab, b * sin_ab, 0),
        (c * cos_ac, c * (cos_bc - cos_ac * cos_ab) / sin_ab, c * height),
    ],
}
CARD = "CELL_PARAMETERS {}\n2 0 0\n0 2 0\n0 0 2\n"


def pw_input(system, positions="crystal\nH 0 0 0", cards=""):
    return f"&system nat=1 {system} /\nATOMIC_POSITIONS {positions}\n{cards}"


@pytest.mark.parametrize("ibrav", VECTORS)
def test_every_ibrav(read, ibrav):
    fourth = cos_bc if ibrav == 14 else cos_ab
    by_celldm = read(pw_input(f"ibrav={ibrav} celldm=4,1.5,2.5,{fourth},{cos_ac},{cos_ab}"))
    np.testing.assert_allclose(by_celldm.cell, VECTORS[ibrav], atol=1e-13)
    cosines = f"cosAB={cos_ab} cosAC={cos_ac} cosBC={cos_bc}"
    by_sides = read(pw_input(f"ibrav={ibrav} A=4 B=6 C=10 {cosines}"))
    np.testing.assert_allclose(np.array(by_sides.cell) * Bohr, VECTORS[ibrav], atol=1e-13)


@pytest.mark.parametrize(
    "system, positions, cards, side",
    [
        ("ibrav=1, celldm( 1 ) = 2.d0,", "{bohr}\nH 1 0.5 0 0 0 1", "", 2),
        ("ibrav=1 celldm(1)=2 ! A=9 /\n", "\n# comment\nH 0.5, 0.25, 0", "", 2),
        ("input_dft='a/b, A=3' ibrav=1 A=2", "(angstrom)\nH 1 0.5 0", "", 2 / Bohr),
        ("ibrav=1 A=2", "crystal\nH 1-1/4-1/4 1/2*4^(-1/2) 0", "", 2 / Bohr),
        ("ibrav=0", "alat\nH 0.5 0.25 0", CARD.format("angstrom"), 2 / Bohr),
        ("ibrav=0", "bohr\nH 1 0.5 0", CARD.format(""), 2),
        ("ibrav=0 celldm(1)=3", "alat\nH 1 0.5 0", CARD.format(""), 6),
        ("ibrav=0 A=3", "angstrom\nH 3 1.5 0", CARD.format("{alat}"), 6 / Bohr),
    ],
)
def test_units(read, system, positions, cards, side):
    result = read(pw_input(system, positions, cards))
    assert result.is_cubic
    assert result.lengths[0] == pytest.approx(side)
    assert result.positions == ((0.5, 0.25, 0),)


@pytest.mark.parametrize(
    "label, potential, formula",
    [("Os", "o_pbe.UPF", "O"), ("Os", "Os.upf", "Os"), ("Feup", "my.upf", "Fe"), ("C1", "C", "C")],
)
def test_the_pseudopotential_settles_a_label(read, label, potential, formula):
    species = f"ATOMIC_SPECIES\n{label} 1.0 {potential}\n"
    assert read(pw_input("ibrav=1 A=3", f"\n{label} 0 0 0", species)).formula == formula


def test_a_stated_charge_is_used_unless_overridden(read):
    text = edited(PW_INPUT, "ecutwfc", "tot_charge = +1.0, ecutwfc")
    assert read(text).n_electrons == 3
    assert read(text, supercell=2).n_electrons == 24
    assert "net charge of +1, but 0 is used" in notes(read(text, charge=0))
    with pytest.raises(InputError, match="no whole number"):
        read(edited(text, "+1.0", "0.5"))
    assert "as used" in notes(read(text, charge=1))
    assert "+8 in the supercell" in notes(read(text, charge=1, supercell=2))
    assert "net charge of -1" in notes(read(edited(PW_OUTPUT, "4.00\n", "5.00\n")))
    assert "net charge" not in notes(read(PW_OUTPUT))


@pytest.mark.parametrize(
    "text, message",
    [
        (pw_input("ibrav=15 A=3"), "no lattice with ibrav = 15"),
        (pw_input("ibrav=4 A=3"), r"celldm\(3\) or C"),
        (pw_input("ibrav=1"), "must be positive"),
        (pw_input("ibrav=0"), "gives no cell"),
        (pw_input("ibrav=1 A=3 celldm(1)=3"), "given twice"),
        (pw_input("ibrav=1 A=3", cards=CARD.format("bohr")), "given twice"),
        (pw_input("ibrav=0 A=3", "alat\nH 0 0 0", CARD.format("bohr")), "alat needs"),
        (pw_input("ibrav=1 A=3,5"), "one number"),
        (pw_input("ibrav=1 celldm(1)=3,5"), "one number"),
        (pw_input("ibrav=12 A=3 B=3 C=3 cosAB=2"), "no cell has the cosines"),
        (pw_input("space_group=229 A=3"), "space_group"),
        (pw_input("ibrav=1 A=3", "nm\nH 0 0 0"), "unit is unknown"),
        (pw_input("ibrav=1 A=3", "crystal\nH 1/0 0 0"), "finite number"),
        (pw_input("ibrav=1 A=3", "crystal\nH 9^9^9^9 0 0"), "finite number"),
        (edited(PW_INPUT, "nat = 2", "nat = 1"), "more positions"),
        (edited(PW_INPUT, "nat = 2", "nat = 3"), "position 3 of 3"),
        (edited(PW_INPUT, "H.upf", "Na.upf"), "another element"),
        (PW_INPUT + PW_INPUT, "more than one"),
    ],
    ids=range(18),
)
def test_input_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def step(side, z):
    cell = f"CELL_PARAMETERS (alat=  6.00000000)\n{side} 0 0\n0 {side} 0\n0 0 {side}\n\n"
    return f"{cell}ATOMIC_POSITIONS (alat)\nLi 0 0 0\nH 0 0 {z}  0 0 1\n\n"


def test_relaxation(read):
    summary = edited(PW_OUTPUT, "   JOB DONE.\n", "")
    final = f"Begin final coordinates\n{step(2, 1.5)}End final coordinates\n"
    text = summary + step(1.5, 0.75) + final + PW_OUTPUT.partition("\n")[2]
    for frame, side, z in [(0, 6, 0.25), (1, 9, 0.5), (None, 12, 0.75)]:
        system = read(text, frame=frame)
        assert (system.lengths[0], system.positions[1][2]) == (side, z)
    assert "frame 2 of 3" in notes(read(text))
    assert "did not finish" not in notes(read(text))
    assert "did not finish" in notes(read(summary + step(1.5, 0.75)))
    with pytest.raises(InputError, match="cut short"):
        read(summary + step(1.5, 0.75).partition("H 0")[0])
