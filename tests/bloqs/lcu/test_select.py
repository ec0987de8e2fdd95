import random

import pytest

from qualtran_sossa_fq.bloqs import SplitTransfer
from tests.bloqs.gates import assert_acts_as, assert_held_cost, inputs, run
from tests.bloqs.walks import small_walk

T, V, U = 0b100, 0b010, 0b001


@pytest.mark.parametrize("has_nuclei", [False, True])
@pytest.mark.parametrize("n_p", [2, 8])
def test_split_transfer(n_p, has_nuclei):
    signs = 0b111 << 3 * n_p

    def reference(branch, direction, nu):
        def copy(value, *branches):
            return value if branch in branches else value & signs

        nu ^= direction * signs
        nucleus = copy(nu, U) if has_nuclei else 0
        return {"first": copy(nu ^ signs, V, U), "second": copy(nu, V), "nucleus": nucleus}

    bloq = SplitTransfer(n_p, has_nuclei)
    assert_acts_as(bloq, reference, inputs(bloq, branch=[0, T, V, U][: 3 + has_nuclei]))
    assert_held_cost(bloq, 3 * n_p * (1 + has_nuclei))


def test_select_is_its_own_inverse_and_can_be_controlled():
    select, rng = small_walk("lcu").select, random.Random(0)
    cases = inputs(select, branch=[0, T, V, U])
    for case in cases:
        case["first"], case["second"] = rng.sample(range(3), 2)
    # `run` applies the adjoint too, and that is the same bloq.
    outputs, phases = run(select, cases)
    assert select.adjoint() == select and outputs != cases
    expected = {str(c): o | {"phase": p} for c, o, p in zip(cases, outputs, phases, strict=True)}
    assert_acts_as(
        select.controlled(),
        lambda ctrl, **case: expected[str(case)] if ctrl else {},
        [case | {"ctrl": ctrl} for case in cases for ctrl in (0, 1)],
    )
