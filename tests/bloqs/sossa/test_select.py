import pytest

from qualtran_sossa_fq import count_toffolis
from qualtran_sossa_fq.bloqs import DivertTransfer, FlagRejected
from tests.bloqs.gates import assert_acts_as, assert_held_cost, inputs, unpack

T, V, X = 0b100, 0b010, 0b001


@pytest.mark.parametrize("has_nuclei", [False, True])
@pytest.mark.parametrize("n_p", [2, 8])
def test_divert_transfer(n_p, has_nuclei):
    def reference(branch, index_ok, nu, nuclear=0):
        signs = nu & 0b111 << 3 * n_p
        if branch in (V, X) and index_ok and not nuclear:
            return {"nu": signs, "shift": nu}
        return {"shift": signs}

    bloq = DivertTransfer(n_p, has_nuclei)
    cases = [
        c for c in inputs(bloq, branch=[0, T, V, X]) if c["branch"] == V or not c.get("nuclear")
    ]
    assert_acts_as(bloq, reference, cases)
    assert_held_cost(bloq, 3 * n_p + 1)


def test_flag_rejected():
    def reference(branch, index_ok, overflow, reject):
        kept = index_ok and branch and (branch == X) == (overflow != 0)
        return {"reject": reject ^ (not kept)}

    # Only V and X shift an electron, and a shift sets at most one bit of an axis.
    cases = [
        case
        for case in inputs(FlagRejected(), branch=[0, T, V, X])
        if 3 not in unpack(case["overflow"], 2, 3)
        if not case["overflow"] or (case["branch"] in (V, X) and case["index_ok"])
    ]
    assert_acts_as(FlagRejected(), reference, cases)
    assert count_toffolis(FlagRejected()) == 3
