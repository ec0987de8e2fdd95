import random

import pytest

from qualtran_sossa_fq.bloqs import Divide, Product
from qualtran_sossa_fq.bloqs.arithmetic.multiplication import DivisionRow, ProductRow
from tests.bloqs.gates import assert_acts_as, assert_held_cost, run


@pytest.mark.parametrize("n", [1, 2, 4, 30])
def test_product_row(n):
    def reference(ctrl, x, total):
        top, low = divmod(total + ctrl * x, 2**n)
        return {"top": top, "total": low}

    assert_acts_as(ProductRow(n), reference)
    assert_held_cost(ProductRow(n), 2 * n)


@pytest.mark.parametrize("m, n", [(1, 1), (1, 3), (3, 1), (4, 5), (16, 34)])
def test_product(m, n):
    assert_acts_as(Product(m, n), lambda multiplier, x: {"product": multiplier * x})
    assert_held_cost(Product(m, n), (2 * m - 1) * n)


@pytest.mark.parametrize("n", [1, 2, 4])
def test_division_row(n):
    pairs = [(d, r) for d in range(1, 2**n) for r in range(-d, d)]
    cases = [{"divisor": d, "remainder": r % 2 ** (n + 1)} for d, r in pairs]

    def reference(divisor, remainder):
        sign = remainder >> n
        new = (2 * remainder + 1 + (divisor if sign else -divisor)) % 2 ** (n + 1)
        return {"remainder": sign << n | new >> 1, "low": new & 1}

    assert_acts_as(DivisionRow(n), reference, cases)
    assert_held_cost(DivisionRow(n), n)


def divide(k, n, cases):
    """The quotient and the last remainder of each case."""
    outputs, _ = run(Divide(k, n), cases)
    tapes = [output["remainder"] << k | output["extension"] for output in outputs]
    return [(~(tape >> n) % 2**k, tape % 2 ** (n + 1)) for tape in tapes]


@pytest.mark.parametrize("k, n", [(1, 1), (1, 3), (4, 2), (5, 5), (34, 16)])
def test_divide_and_go_on(k, n):
    rng = random.Random(0)
    divisors = range(1, 2**n) if n < 6 else [2**n - 1, *rng.sample(range(1, 2**n), 99)]
    pairs = [(d, r) for d in divisors for r in (range(d) if n < 6 else (rng.randrange(d), d - 1))]
    first = divide(k, n, [{"divisor": d, "remainder": r} for d, r in pairs])
    later = [{"divisor": d, "remainder": r} for (d, _), (_, r) in zip(pairs, first, strict=True)]
    for (d, r), (high, _), (low, _) in zip(pairs, first, divide(3, n, later), strict=True):
        assert high == -(-(2**k) * (r + 1) // d) - 1
        assert high << 3 | low == -(-(2 ** (k + 3)) * (r + 1) // d) - 1
    assert_held_cost(Divide(k, n), k * n)
