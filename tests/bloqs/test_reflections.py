import pytest

from qualtran_sossa_fq import count_toffolis
from qualtran_sossa_fq.bloqs import InnerReflection, OuterReflection, ReflectAboutZero, SwapPairs
from tests.bloqs.gates import assert_acts_as, inputs, pack

SWAP = SwapPairs(3, 1)
SYSTEM, SWAPPED = pack((1, 6, 3), 3), pack((6, 1, 3), 3)


@pytest.mark.parametrize("n", [1, 2, 3, 6, 90])
def test_reflect_about_zero(n):
    bloq = ReflectAboutZero(n)
    cases = inputs(bloq) + [{"x": 1 << place} for place in range(n)]
    assert_acts_as(bloq, lambda x: {"phase": -1 if x else 1}, cases)
    assert count_toffolis(bloq) == max(n - 2, 0)


@pytest.mark.parametrize("has_control", [False, True])
@pytest.mark.parametrize("swap", [None, SWAP])
def test_outer_reflection(swap, has_control):
    def reference(u, v, ctrl=1, half=0, system=0):
        if ctrl and (u or v):
            return {"phase": -1}
        return {"half": 1 - half, "system": SWAPPED} if ctrl and swap else {}

    plain = OuterReflection((("u", 3), ("v", 1)), swap)
    bloq = plain.controlled() if has_control else plain
    assert_acts_as(bloq, reference, inputs(bloq, system=[SYSTEM]))
    assert count_toffolis(bloq) == (3 + 3 if swap else 2) + has_control


@pytest.mark.parametrize("has_control", [False, True])
@pytest.mark.parametrize("swap", [None, SWAP])
@pytest.mark.parametrize("index_bits", [0, 1, 3])
def test_inner_reflection(index_bits, swap, has_control):
    def reference(branch, term_seeds, b, reject, index_seeds=0, ctrl=1, half=0, system=0):
        on_v = branch == 0b010
        if ctrl and (term_seeds or b or reject or on_v and index_seeds):
            return {"phase": -1}
        return {"half": 1 - half, "system": SWAPPED} if ctrl and swap and on_v else {}

    plain = InnerReflection(index_bits, 2, swap)
    bloq = plain.controlled() if has_control else plain
    assert_acts_as(bloq, reference, inputs(bloq, branch=[0, 1, 2, 4], system=[SYSTEM]))
    assert count_toffolis(bloq) == count_toffolis(plain) + has_control
