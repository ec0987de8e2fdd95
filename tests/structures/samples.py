"""Small files of each format, and comparisons that the readers' tests share."""

from pathlib import Path

import numpy as np
from ase.units import Bohr

EXAMPLES = Path(__file__).parents[2] / "examples"

CIF = (EXAMPLES / "li_bcc.cif").read_text()
POSCAR = (EXAMPLES / "be_hcp.poscar").read_text()
XYZ = (EXAMPLES / "water.xyz").read_text()
PW_INPUT = (EXAMPLES / "lih_fcc.pwi").read_text()
EXTENDED_XYZ = """\
2
Lattice="4 0 0 1 5 0 0 0 6" Properties=species:S:1:pos:R:3 pbc="T T T"
Li 0.000000 0.000000 0.000000
H  2.500000 2.500000 1.500000
"""
PW_OUTPUT = """\
     Program PWSCF v.7.2 starts on  1Jan2024 at 12: 0: 0

     bravais-lattice index     =            1
     number of atoms/cell      =            2
     number of electrons       =         4.00

     celldm(1)=   6.000000  celldm(2)=   0.000000  celldm(3)=   0.000000

     crystal axes: (cart. coord. in units of alat)
               a(1) = (   1.000000   0.000000   0.000000 )
               a(2) = (   0.000000   1.000000   0.000000 )
               a(3) = (   0.000000   0.000000   1.000000 )

     atomic species   valence    mass     pseudopotential
        Li             3.00     6.94000     Li( 1.00)
        H              1.00     1.00800     H ( 1.00)

     site n.     atom                  positions (alat units)
         1           Li  tau(   1) = (   0.0000000   0.0000000   0.0000000  )
         2           H   tau(   2) = (   0.5000000   0.5000000   0.2500000  )

   JOB DONE.
"""
SAMPLES = {
    "cif": (CIF, {}),
    "poscar": (POSCAR, {}),
    "xyz": (XYZ, {"box": 12}),
    "extxyz": (EXTENDED_XYZ, {}),
    "espresso-in": (PW_INPUT, {}),
    "espresso-out": (PW_OUTPUT, {}),
}


def edited(text, old, new):
    assert old in text
    return text.replace(old, new)


def notes(system):
    return " ".join(system.notes)


def assert_same_crystal(system, atoms):
    """The same metric and nuclei as an ASE object, in any order and orientation."""
    cell, expected = np.array(system.cell), atoms.cell.array / Bohr
    np.testing.assert_allclose(cell @ cell.T, expected @ expected.T, atol=1e-6)
    offsets = np.array(system.positions)[:, None] - atoms.get_scaled_positions()
    ours, theirs = np.nonzero(np.abs(offsets - np.round(offsets)).max(axis=2) < 1e-6)
    assert ours.tolist() == sorted(theirs) == list(range(len(atoms)))
    assert system.charges == tuple(atoms.numbers[theirs])
