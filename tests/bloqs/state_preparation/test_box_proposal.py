import random
from collections import Counter
from itertools import product

import pytest

from qualtran_sossa_fq.bloqs import (
    BoxProposal,
    BoxVector,
    InShell,
    InsideLastLayer,
    LeadingOne,
    NoMinusZero,
)
from tests.bloqs.gates import assert_acts_as, assert_held_cost, inputs, nu_vector, pack, run, unpack

WIDTHS = [1, 2, 3, 9]


def vectors(n_p):
    """Every register at small widths, and at large ones those with special magnitudes."""
    top = 2**n_p - 1
    sizes = (
        range(top + 1) if n_p < 4 else [0, 1, top - 1, top, *random.Random(0).sample(range(top), 3)]
    )
    return [
        signs << 3 * n_p | pack(magnitudes, n_p)
        for signs in range(8)
        for magnitudes in product(sizes, repeat=3)
    ]


@pytest.mark.parametrize("n", [1, 2, 3, 11])
def test_leading_one(n):
    assert_acts_as(LeadingOne(n), lambda seeds: {"one_hot": 2 ** seeds.bit_length() // 2})
    assert_held_cost(LeadingOne(n), n - 1)


@pytest.mark.parametrize("n_p", WIDTHS)
def test_box_vector(n_p):
    def reference(box, seeds):
        return {"nu": seeds & (0b111 << 3 * n_p | pack([2 * box - 1] * 3, n_p))}

    bloq = BoxVector(n_p)
    assert_acts_as(bloq, reference, inputs(bloq, box=[1 << place for place in range(n_p)]))
    assert_held_cost(bloq, 3 * n_p - 3)


@pytest.mark.parametrize("n_p", WIDTHS)
def test_no_minus_zero(n_p):
    def reference(nu):
        return {
            "flag": (1, 0) not in zip(unpack(nu >> 3 * n_p, 1, 3), unpack(nu, n_p, 3), strict=True)
        }

    assert_acts_as(NoMinusZero(n_p), reference, [{"nu": nu} for nu in vectors(n_p)])
    assert_held_cost(NoMinusZero(n_p), 3 * n_p + 2)


@pytest.mark.parametrize("n_p", WIDTHS)
def test_in_shell(n_p):
    cases = [
        {"nu": nu, "box": 1 << place}
        for nu in vectors(n_p)
        for place in range(n_p)
        if max(unpack(nu, n_p, 3)) < 2 << place
    ]
    assert_acts_as(InShell(n_p), lambda nu, box: {"flag": max(unpack(nu, n_p, 3)) >= box}, cases)
    assert_held_cost(InShell(n_p), 3 * n_p - 1)


@pytest.mark.parametrize("n_p", WIDTHS)
def test_inside_last_layer(n_p):
    bloq, cases = InsideLastLayer(n_p), [{"nu": nu} for nu in vectors(n_p)]
    assert_acts_as(bloq, lambda nu: {"flag": max(unpack(nu, n_p, 3)) < 2**n_p - 1}, cases)
    assert_held_cost(bloq, 3 * n_p - 1)


@pytest.mark.parametrize("n_p", [2, 3])
def test_each_vector_is_proposed_as_often_as_its_shell_says(n_p):
    outputs, _ = run(BoxProposal(n_p), [{"seeds": s} for s in range(2 ** (4 * n_p + 3))])
    proposed = Counter((nu_vector(o["nu"], n_p), o["box"]) for o in outputs if o["ok"])
    expected = {}
    for nu in filter(any, product(range(1 - 2**n_p, 2**n_p), repeat=3)):
        box = 2 ** (max(map(abs, nu)).bit_length() - 1)
        expected[nu, box] = len(outputs) / box**2 / 2 ** (n_p + 6)
    assert proposed == expected
    assert_held_cost(BoxProposal(n_p), 10 * n_p - 2)
