from functools import reduce
from operator import xor

import pytest
from qualtran.bloqs.basic_gates import CNOT

from qualtran_sossa_fq import InputError, count_qubits
from qualtran_sossa_fq.bloqs import AllEqual, Mask, XorTable
from tests.bloqs.gates import assert_acts_as, assert_counts_match_gates, assert_held_cost, unpack


@pytest.mark.parametrize(
    "rows, width", [((1,), 1), ((0,), 2), ((5, 0, 7, 2), 3), ((3**50, 2**89 + 1, 7**30), 90)]
)
def test_xor_table(rows, width):
    def reference(selectors, target):
        chosen = zip(rows, unpack(selectors, 1, len(rows)), strict=True)
        return {"target": reduce(xor, (row for row, on in chosen if on), target)}

    assert_acts_as(XorTable(rows, width), reference)
    assert_counts_match_gates(XorTable(rows, width))


def test_an_unknown_row_counts_as_all_ones_and_has_no_gates():
    table = XorTable((None, 1), 4)
    assert table.call_graph()[1] == {CNOT(): 5}
    assert count_qubits(table) == 6
    with pytest.raises(InputError, match="without nuclear positions"):
        table.decompose_bloq()


@pytest.mark.parametrize("n", [1, 2, 5, 70])
def test_mask(n):
    assert_acts_as(Mask(n), lambda ctrl, x: {"masked": ctrl * x})
    assert_held_cost(Mask(n), n)


@pytest.mark.parametrize("value", [0, 1])
@pytest.mark.parametrize("n", [0, 1, 2, 3, 6, 80])
def test_all_equal(n, value):
    wanted = value * (2**n - 1)
    one_bit_off = [{"x": wanted ^ 1 << place} for place in range(n)]
    for cases in (None, one_bit_off or None):
        assert_acts_as(AllEqual(n, value), lambda x=0: {"flag": x == wanted}, cases)
    assert_held_cost(AllEqual(n, value), max(n - 1, 0))
