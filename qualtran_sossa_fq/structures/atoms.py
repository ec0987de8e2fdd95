"""ASE's Atoms objects."""

from numbers import Real
from typing import Any

import numpy as np
from ase import Atoms

from qualtran_sossa_fq.errors import InputError
from qualtran_sossa_fq.structures.structure import ANGSTROM, Structure, checked_atom_count
from qualtran_sossa_fq.structures.text import listed


def read(atoms: Any) -> Structure:
    if not isinstance(atoms, Atoms):
        raise InputError(f"expected one ase.Atoms object, not {type(atoms).__name__}")
    checked_atom_count(len(atoms))
    for index in np.flatnonzero(atoms.numbers == 0)[:1]:
        raise InputError(f"atom {index} is a dummy atom, which has no nucleus: remove it")
    if not (np.abs(np.vstack([atoms.positions, atoms.cell.array])) < 1e100).all():
        raise InputError("the positions and the cell must be finite")
    _refuse_partial_occupancy(atoms)
    stated = atoms.info.get("charge")
    if not isinstance(stated, Real):
        stated = round(float(atoms.get_initial_charges().sum()), 3)
    return Structure(
        atoms.numbers.tolist(),
        atoms.positions * ANGSTROM,
        fractional=False,
        cell=atoms.cell.array * ANGSTROM,
        periodic=atoms.pbc.tolist(),
        stated_charge=float(stated),
    )


def _refuse_partial_occupancy(atoms: Atoms) -> None:
    """ASE fills such sites, and keeps a CIF's shares in `info` and a PDB file's in `arrays`."""
    sites = atoms.info.get("occupancy")
    shares = [
        (symbol, share)
        for site in (sites.values() if isinstance(sites, dict) else ())
        for symbol, share in site.items()
    ]
    if "occupancy" in atoms.arrays:
        shares += zip(atoms.symbols, atoms.arrays["occupancy"].tolist(), strict=True)
    partial = [
        f"{name} ({share:g})" for name, share in shares if isinstance(share, Real) and share != 1
    ]
    if partial:
        raise InputError(
            f"some sites are partly occupied: {listed(list(dict.fromkeys(partial)))}; "
            "choose an ordered arrangement"
        )
