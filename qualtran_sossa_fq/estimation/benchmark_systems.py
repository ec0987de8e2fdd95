"""The 23 systems of Dutkiewicz et al., with the results that they publish.

benchmarks.json holds the results as printed. The paper omits the cells, which were recovered by
matching its columns.
"""

import functools
import json
from collections.abc import Mapping
from importlib import resources
from types import MappingProxyType
from typing import Any

import attrs
import numpy as np
from ase.data import atomic_numbers

from qualtran_sossa_fq import limits
from qualtran_sossa_fq.errors import whole_number
from qualtran_sossa_fq.physics.system import System

_LITHIUM_LATTICE_BOHR = 6.49935


@attrs.frozen
class BenchmarkSystem:
    """One row of the paper's tables.

    Args:
        name: The row's name in the paper.
        system: Lithium and jellium are complete. The other systems have no positions.
        n_p: Bits for each component of a momentum.
        error: The target error in the energy, in hartree.
        published: The row as printed, for comparison only.
        beta: The published β where the system has no positions to compute it from, else None.
        energy_bound: The published bound in hartree, or "fermi" for jellium.
    """

    name: str
    system: System
    n_p: int
    error: float
    published: Mapping[str, float | bool] = attrs.field(hash=False, repr=False)
    beta: float | None
    energy_bound: float | str


def bcc_lithium(repeats: int) -> System:
    """A cube of repeats³ conventional cells of bcc lithium, at the paper's lattice constant."""
    repeats = whole_number(repeats, "repeats", 1)
    n_atoms = whole_number(2 * repeats**3, "the number of atoms", most=limits.MAX_ATOMS)
    corners = np.indices((repeats,) * 3).reshape(3, -1).T
    positions = np.stack([corners, corners + 0.5], axis=1).reshape(-1, 3) / repeats
    return System(repeats * _LITHIUM_LATTICE_BOHR, [atomic_numbers["Li"]] * n_atoms, positions)


@functools.cache
def benchmark_systems() -> tuple[BenchmarkSystem, ...]:
    """The paper's systems in the order of its tables: 20 with nuclei, then 3 of jellium."""
    text = resources.files(__package__).joinpath("benchmarks.json").read_text(encoding="utf-8")
    return tuple(map(_benchmark_system, json.loads(text)))


def _benchmark_system(row: dict[str, Any]) -> BenchmarkSystem:
    if "r_s" in row:
        system = System.jellium(row["n_electrons"], row["r_s"])
    elif "bcc_repeats" in row:
        system = bcc_lithium(row["bcc_repeats"])
    else:
        atoms = row["atoms"]
        charges = np.repeat([atomic_numbers[symbol] for symbol in atoms], list(atoms.values()))
        system = System(row["side_bohr"], charges, n_electrons=row["n_electrons"])
    published = MappingProxyType(row["published"])
    return BenchmarkSystem(
        name=row["name"],
        system=system,
        n_p=row["n_p"],
        error=row["error"],
        published=published,
        beta=published["beta"] if system.positions is None else None,
        energy_bound=published["energy_bound"] if system.n_atoms else "fermi",
    )
