import numpy as np
import pytest

from qualtran_sossa_fq import count_toffolis
from qualtran_sossa_fq.bloqs import Add, AddToGradient, Below, LessThan
from qualtran_sossa_fq.bloqs.arithmetic.addition import HeldAdd, Majority
from qualtran_sossa_fq.simulation import State, simulate
from tests.bloqs.gates import assert_acts_as, assert_held_cost, inputs

WIDTHS = [1, 2, 3, 5, 45]


def test_majority():
    assert_acts_as(Majority(), lambda a, b, c: {"carry": a + b + c > 1})
    assert_held_cost(Majority(), 1)


@pytest.mark.parametrize("n", WIDTHS)
def test_add(n):
    assert_acts_as(Add(n), lambda a, b, carry: {"b": (a + b + carry) % 2**n})
    assert count_toffolis(Add(n)) == n - 1


@pytest.mark.parametrize("n", WIDTHS)
def test_held_add(n):
    def reference(a, b):
        carries = [(a % 2**k + b % 2**k) >> k for k in range(n + 1)]
        return {"b": (a + b) % 2 ** (n + 1), "carries": int("".join(map(str, carries)), 2)}

    assert_acts_as(HeldAdd(n), reference)
    assert_held_cost(HeldAdd(n), n)


@pytest.mark.parametrize("n", WIDTHS)
def test_add_to_gradient(n):
    bloq = AddToGradient(n)
    assert_acts_as(bloq, lambda a, carry: {"phase": np.exp(2j * np.pi * (a + carry) / 2**n)})
    assert count_toffolis(bloq) == max(n - 2, 0)


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_the_gradient_is_a_catalyst_when_it_is_simulated_in_full(n):
    values = np.arange(2**n)
    gradient = State.from_arrays({"phase_gradient": values}, np.exp(-2j * np.pi * values / 2**n))
    addends = {"a": values.repeat(2), "carry": [0, 1] * 2**n}
    phases = np.exp(2j * np.pi * (addends["a"] + addends["carry"]) / 2**n)
    start = State.from_arrays(addends, np.ones(2 ** (n + 1))).tensor(gradient)
    end = simulate(AddToGradient(n), start, fold_gradient=False)
    assert end.distance(State.from_arrays(addends, phases).tensor(gradient)) < 1e-12


@pytest.mark.parametrize("or_equal", [False, True])
@pytest.mark.parametrize("n", WIDTHS)
def test_less_than(n, or_equal):
    bloq = LessThan(n, or_equal)
    close = [{"x": c["x"], "y": c["x"] ^ 1 << at % n} for at, c in enumerate(inputs(bloq))]
    assert_acts_as(bloq, lambda x, y: {"flag": x < y + or_equal}, inputs(bloq) + close)
    assert_held_cost(bloq, n)


@pytest.mark.parametrize(
    "n, bounds",
    [(1, (1,)), (1, (2, 1)), (3, (3, 8)), (3, (7, 2)), (11, (1728, 1729))]
    + [(3, (bound,)) for bound in range(1, 9)],
)
def test_below(n, bounds):
    assert_acts_as(Below(n, bounds), lambda x, ctrl=0: {"flag": x < bounds[ctrl]})
    assert_held_cost(Below(n, bounds), n)
