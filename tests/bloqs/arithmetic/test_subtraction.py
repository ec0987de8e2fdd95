import random
from itertools import product

import pytest

from qualtran_sossa_fq import count_toffolis
from qualtran_sossa_fq.bloqs import OnGrid, SubtractMomentum, TwosComplement
from tests.bloqs.gates import (
    assert_acts_as,
    assert_held_cost,
    inputs,
    nu_register,
    pack,
    run,
    sign_magnitude,
    signed,
    unpack,
)


@pytest.mark.parametrize("n", [2, 3, 4, 9, 40])
def test_twos_complement(n):
    minus_zero = 2 ** (n - 1)
    assert_acts_as(
        TwosComplement(n), lambda x: {"x": x if x == minus_zero else signed(x, n) % 2**n}
    )
    assert count_toffolis(TwosComplement(n)) == n - 2


@pytest.mark.parametrize("n_p", [2, 3, 4, 8])
def test_subtraction_and_its_overflow(n_p):
    edge, rng = 2 ** (n_p - 1) - 1, random.Random(0)
    pairs = list(product(range(-edge, edge + 1), range(1 - 2**n_p, 2**n_p)))
    pairs = pairs if n_p < 8 else [pairs[0], pairs[-1], *rng.sample(pairs, 500)]
    # Each axis meets every pair.
    triples = list(zip(*(rng.sample(pairs, len(pairs)) for _ in range(3)), strict=True))
    cases = [
        {
            "momentum": pack([sign_magnitude(p, n_p) for p, _ in triple], n_p),
            "nu": nu_register([nu for _, nu in triple], n_p),
        }
        for triple in triples
    ]
    outputs, _ = run(SubtractMomentum(n_p), cases)
    flags, _ = run(OnGrid(), [{"overflow": output["overflow"]} for output in outputs])
    for triple, case, output, on_grid in zip(triples, cases, outputs, flags, strict=True):
        shifted = [p - nu for p, nu in triple]
        low = [(value < 0) << (n_p - 1) | abs(value) & edge for value in shifted]
        assert unpack(output["momentum"], n_p, 3) == low
        assert unpack(output["overflow"], 2, 3) == [abs(value) >> (n_p - 1) for value in shifted]
        assert on_grid["flag"] == (max(map(abs, shifted)) <= edge)
        assert output["nu"] == case["nu"]
    assert count_toffolis(SubtractMomentum(n_p)) == 3 * (3 * n_p + 1)


@pytest.mark.parametrize("n_p", [2, 7])
def test_the_opposite_transfer_inverts_it_on_any_input(n_p):
    bloq = SubtractMomentum(n_p)
    cases, signs = inputs(bloq), 0b111 << 3 * n_p
    there, _ = run(bloq, cases)
    back, _ = run(bloq, [output | {"nu": output["nu"] ^ signs} for output in there])
    assert [output | {"nu": output["nu"] ^ signs} for output in back] == cases


def test_on_grid():
    assert_acts_as(OnGrid(), lambda overflow: {"flag": set(unpack(overflow, 2, 3)) <= {0, 3}})
    assert_held_cost(OnGrid(), 2)
