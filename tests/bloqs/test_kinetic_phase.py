import pytest

from qualtran_sossa_fq import count_toffolis
from qualtran_sossa_fq.bloqs import KineticPhase
from qualtran_sossa_fq.bloqs.kinetic_phase import SelectBit, SelectComponent
from tests.bloqs.gates import assert_acts_as, assert_held_cost, inputs, pack, unpack

AXES = {0b100: 0, 0b010: 1, 0b001: 2}


@pytest.mark.parametrize("n", [1, 3, 11])
def test_select_component(n):
    bloq = SelectComponent(n)
    assert_acts_as(
        bloq,
        lambda one_hot, x: {"chosen": unpack(x, n, 3)[AXES[one_hot]]},
        inputs(bloq, one_hot=AXES),
    )
    assert_held_cost(bloq, 2 * n)


@pytest.mark.parametrize("n", [1, 4, 20])
def test_select_bit(n):
    bloq = SelectBit(n)
    cases = inputs(bloq, one_hot=[0, *(1 << place for place in range(n))])
    assert_acts_as(bloq, lambda one_hot, x: {"bit": one_hot & x != 0}, cases)
    assert_held_cost(bloq, n)


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("n_p, n_terms", [(2, 1), (3, 1), (8, 1), (2, 2), (8, 2)])
def test_kinetic_phase(n_p, n_terms, signed):
    # A term is an axis, a coefficient's sign, and a one-hot bit index.
    places = [0, *(1 << place for place in range(n_p - 1))]
    one = [a << n_p | minus << (n_p - 1) | r for a in AXES for minus in (0, 1) for r in places]
    allowed = one if n_terms == 1 else [pack((r, s), n_p + 3) for r in one for s in one]

    def reference(ctrl, b, terms, momentum):
        bits, minus = True, 0
        for term in unpack(terms, n_p + 3, n_terms):
            component = unpack(momentum, n_p, 3)[AXES[term >> n_p]]
            bits &= (term & component) % 2 ** (n_p - 1) != 0
            minus += (component >> (n_p - 1)) + (term >> (n_p - 1) & 1)
        return {"phase": (-1) ** (ctrl * (b * (1 + bits) + signed * minus))}

    bloq = KineticPhase(n_p, signed, n_terms)
    assert_acts_as(bloq, reference, inputs(bloq, terms=allowed))
    assert count_toffolis(bloq) == n_terms * (3 * n_p - 2 + 2 * signed)
