import random
from itertools import product

import numpy as np
import pytest

from qualtran_sossa_fq import count_toffolis
from qualtran_sossa_fq.bloqs import NuclearPhase, SignedDigitNuclearPhase
from tests.bloqs.gates import assert_acts_as, inputs, nu_vector


@pytest.mark.parametrize("kind", [NuclearPhase, SignedDigitNuclearPhase])
@pytest.mark.parametrize("n_p, n_r", [(1, 2), (2, 1), (4, 2), (1, 1), (2, 3), (3, 5), (7, 38)])
def test_phase(kind, n_p, n_r):
    bloq, rng = kind(n_p, n_r), random.Random(0)
    if n_r <= 2:
        points = list(product(range(2**n_r), repeat=3))
    else:
        points = [tuple(rng.getrandbits(n_r) for _ in range(3)) for _ in range(100)]
    table = {bloq.table_entry(point): point for point in points}

    def reference(nu, position):
        turns = sum(v * r for v, r in zip(nu_vector(nu, n_p), table[position], strict=True))
        return {"phase": np.exp(-2j * np.pi * (turns % 2**n_r) / 2**n_r)}

    assert_acts_as(bloq, reference, inputs(bloq, position=table))


@pytest.mark.parametrize("n_p, n_r", [(2, 3), (3, 9), (7, 38)])
def test_counts(n_p, n_r):
    assert count_toffolis(NuclearPhase(n_p, n_r)) == 3 * n_p * (2 * n_r - n_p - 1)
    digits = 3 * (n_p + 1) * (n_r - 1) - 3 * n_p * (n_p - 1) // 2
    assert count_toffolis(SignedDigitNuclearPhase(n_p, n_r)) == digits
