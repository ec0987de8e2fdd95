"""The lattice vectors that each value of pw.x's `ibrav` stands for, as of version 6.5."""

import math
from collections.abc import Sequence

import numpy as np

from qualtran_sossa_fq.errors import InputError
from qualtran_sossa_fq.structures.structure import Array

_PRIMITIVE = 2 * np.eye(3)
_FACE_CENTRED = [[-1, 0, 1], [0, 1, 1], [-1, 1, 0]]
_BODY_CENTRED = [[1, 1, 1], [-1, 1, 1], [-1, -1, 1]]
_BASE_CENTRED = [[1, 1, 0], [-1, 1, 0], [0, 0, 2]]

# The conventional cell's family, and the primitive vectors in halves of its vectors.
_LATTICES = {
    1: ("cubic", _PRIMITIVE),
    2: ("cubic", _FACE_CENTRED),
    3: ("cubic", _BODY_CENTRED),
    -3: ("cubic", [[-1, 1, 1], [1, -1, 1], [1, 1, -1]]),
    4: ("hexagonal", _PRIMITIVE),
    6: ("tetragonal", _PRIMITIVE),
    7: ("tetragonal", [[1, -1, 1], [1, 1, 1], [-1, -1, 1]]),
    8: ("orthorhombic", _PRIMITIVE),
    9: ("orthorhombic", _BASE_CENTRED),
    -9: ("orthorhombic", [[1, -1, 0], [1, 1, 0], [0, 0, 2]]),
    91: ("orthorhombic", [[2, 0, 0], [0, 1, -1], [0, 1, 1]]),
    10: ("orthorhombic", [[1, 0, 1], [1, 1, 0], [0, 1, 1]]),
    11: ("orthorhombic", _BODY_CENTRED),
    12: ("monoclinic c", _PRIMITIVE),
    -12: ("monoclinic b", _PRIMITIVE),
    13: ("monoclinic c", [[1, 0, -1], [0, 2, 0], [1, 0, 1]]),
    -13: ("monoclinic b", _BASE_CENTRED),
    14: ("triclinic", _PRIMITIVE),
}


def lattice(ibrav: int, celldm: Sequence[float]) -> Array:
    """The vectors as rows, in units of celldm(1). `celldm` holds all six values."""
    if abs(ibrav) == 5:
        return _rhombohedral(celldm[3], about_z=ibrav > 0)
    if ibrav not in _LATTICES:
        raise InputError(f"pw.x has no lattice with ibrav = {ibrav:g}")
    family, halves = _LATTICES[ibrav]
    _, b, c, fourth, fifth, sixth = celldm
    b, c, cos_bc, cos_ac, cos_ab = {
        "cubic": (1, 1, 0, 0, 0),
        "hexagonal": (1, c, 0, 0, -0.5),
        "tetragonal": (1, c, 0, 0, 0),
        "orthorhombic": (b, c, 0, 0, 0),
        "monoclinic c": (b, c, 0, 0, fourth),
        "monoclinic b": (b, c, 0, fifth, 0),
        "triclinic": (b, c, fourth, fifth, sixth),
    }[family]
    for length, name in ((b, "celldm(2) or B"), (c, "celldm(3) or C")):
        if length <= 0:
            raise InputError(f"ibrav = {ibrav} needs a positive {name}")
    cosines = [[1, cos_ab, cos_ac], [cos_ab, 1, cos_bc], [cos_ac, cos_bc, 1]]
    try:
        # The Cholesky factor puts a along x and b in the xy plane, as pw.x does.
        directions = np.linalg.cholesky(cosines)
    except np.linalg.LinAlgError:
        raise InputError(f"no cell has the cosines {cos_bc:g}, {cos_ac:g}, {cos_ab:g}") from None
    return np.array(halves) / 2 @ np.diag([1, b, c]) @ directions


def _rhombohedral(cosine: float, about_z: bool) -> Array:
    if not -0.5 < cosine < 1:
        raise InputError(f"no rhombohedral cell has the cosine {cosine:g}")
    # Each unit vector's parts along the threefold axis and across it.
    along, across = math.sqrt((1 + 2 * cosine) / 3), math.sqrt(2 * (1 - cosine) / 3)
    if about_z:
        half_root = math.sqrt(3) / 2
        spokes = np.array([[half_root, -0.5, 0], [0, 1, 0], [-half_root, -0.5, 0]])
        return across * spokes + [0, 0, along]
    return across * (1 - 3 * np.eye(3)) / math.sqrt(6) + along / math.sqrt(3)
