import random

import pytest

from qualtran_sossa_fq import count_toffolis
from qualtran_sossa_fq.bloqs import (
    PositionLookup,
    SwapPairs,
    SwapUp,
    TreeFetch,
    UnaryFetch,
    UnarySwap,
)
from tests.bloqs.gates import assert_acts_as, assert_counts_match_gates, inputs, pack, run, unpack

N_P, BITS = 2, 6
SIZES = [*range(1, 10), 54]


def labels(eta):
    """Distinct nonzero momenta."""
    return random.Random(eta).sample(range(1, 2**BITS), eta)


@pytest.mark.parametrize("eta", SIZES)
def test_swap_pairs(eta):
    def reference(ctrl, system):
        old = unpack(system, BITS, eta)
        return {"system": pack([old[min(at ^ ctrl, eta - 1)] for at in range(eta)], BITS)}

    assert_acts_as(SwapPairs(eta, N_P), reference)
    assert count_toffolis(SwapPairs(eta, N_P)) == eta // 2 * BITS


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("eta", SIZES)
def test_swap_up(eta, paired):
    bloq, electrons = SwapUp(eta, N_P, paired), labels(eta)
    wanted = electrons[:: 1 + paired]
    cases = [{"index": j, "system": pack(electrons, BITS)} for j in range(2**bloq.index_bits)]
    moved = [unpack(output["system"], BITS, eta) for output in run(bloq, cases)[0]]
    assert [slots[0] for slots in moved[: len(wanted)]] == wanted
    assert all(sorted(slots) == sorted(electrons) for slots in moved)
    assert count_toffolis(bloq) == (len(wanted) - 1) * BITS


@pytest.mark.parametrize("has_control", [False, True])
@pytest.mark.parametrize(
    "eta, n_entries, n_rows",
    [(eta, eta, 0) for eta in (1, 2, 3, 4, 5, 9)]
    + [(1, 1, 1), (2, 2, 2), (2, 7, 7), (1, 6, 6), (7, 7, 3), (54, 54, 54)],
)
def test_unary_swap(eta, n_entries, n_rows, has_control):
    rows = tuple(11 * (j + 1) % 32 * (j % 3 != 2) for j in range(n_rows))
    bloq = UnarySwap(eta, N_P, n_entries, 5 if rows else 0, rows, has_control)

    def reference(system, momentum, ctrl=1, index=0, position=0):
        slots = unpack(system, BITS, eta)
        if ctrl and index < eta:
            slots[index], momentum = momentum, slots[index]
        if ctrl and index < n_rows:
            position ^= rows[index]
        return {"system": pack(slots, BITS), "momentum": momentum, "position": position}

    assert_acts_as(bloq, reference, inputs(bloq, index=range(n_entries)))
    assert_counts_match_gates(bloq)
    assert count_toffolis(bloq) == eta * BITS + max(n_entries - 2 + has_control, 0)


def test_an_index_past_the_end_acts_as_a_valid_one():
    start = {"system": pack(labels(5), BITS)}
    outputs, _ = run(UnarySwap(5, N_P, 5), [start | {"index": j} for j in range(8)])
    assert len({(output["system"], output["momentum"]) for output in outputs}) == 5


def test_unary_fetch():
    electrons, rows = labels(3), (9, 4, 7, 1, 30)

    def reference(index, system):
        left = [0 if at == index else p for at, p in enumerate(electrons)]
        momentum = electrons[index] if index < 3 else 0
        return {"system": pack(left, BITS), "momentum": momentum, "position": rows[index]}

    cases = [{"index": j, "system": pack(electrons, BITS)} for j in range(5)]
    assert_acts_as(UnaryFetch(UnarySwap(3, N_P, 5, 5, rows)), reference, cases)


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("eta, charge", [(1, 3), (2, 2), (3, 9), (6, 2), (9, 9)])
def test_tree_fetch(eta, charge, paired):
    electrons, rows, size = labels(eta), tuple(range(3, 3 + charge)), max(eta, charge)
    lookup = PositionLookup(charge, (1,) * charge, rows, 4)
    fetch = TreeFetch((size - 1).bit_length(), SwapUp(eta, N_P, paired), lookup)
    first_layer = [{"ctrl": paired and j % 2, "system": pack(electrons, BITS)} for j in range(size)]
    systems = [output["system"] for output in run(SwapPairs(eta, N_P), first_layer)[0]]
    outputs, _ = run(fetch, [{"index": j, "system": system} for j, system in enumerate(systems)])
    assert [output["momentum"] for output in outputs[:eta]] == electrons
    assert [output["position"] for output in outputs[:charge]] == list(rows)
    assert all(unpack(output["system"], BITS, eta)[0] == 0 for output in outputs)
