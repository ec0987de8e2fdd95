import numpy as np
import pytest
from qualtran import Adjoint
from qualtran.bloqs import basic_gates as g
from qualtran.bloqs.mcmt import And

from qualtran_sossa_fq import InputError
from qualtran_sossa_fq.simulation import (
    PreparedBlock,
    SimulationError,
    State,
    TooManyBranches,
    apply_block,
    factors,
    simulate,
)
from tests.simulation.circuits import (
    CNOT,
    AroundAnd,
    H,
    X,
    adder,
    builder,
    circuit,
    dense,
    random_gates,
    random_state,
    unitary,
)


@pytest.mark.parametrize("seed", range(4))
def test_block_is_the_corner_of_cirqs_matrix(seed):
    rng = np.random.default_rng(seed)
    gates, operations = random_gates(rng, range(6), 60)
    state, vector = random_state(rng, "system", 3)
    result = apply_block(circuit(gates, ancilla=3, system=3), state)
    assert abs(dense(result, "system", 3) - unitary(operations, 6)[:8, :8] @ vector).max() < 1e-13


def check_prepared_block(seed):
    """Three independent groups are joined at the end, and the core changes what it shares."""
    rng = np.random.default_rng(seed)
    gates, operations = [], []
    for places, n in [([0, 1, 5], 20), ([2, 3, 6], 20), ([4, 7], 8), ([1, 5, 6, 7], seed % 5)]:
        more_gates, more_operations = random_gates(rng, places, n)
        gates += more_gates
        operations += more_operations
    core_gates, core_operations = random_gates(rng, range(seed % 2, 6), 30)
    state, vector = random_state(rng, "system", 2)

    prepared = unitary(operations, 8)[:, 0].reshape(32, 8)
    core = unitary(core_operations, 6).reshape(8, 2, 4, 8, 2, 4)[:, 0, :, :, 0]
    expected = np.einsum("jy,ysxt,jx,t->s", prepared.conj(), core, prepared, vector)
    block = PreparedBlock(
        circuit(gates, junk=5, index=3), circuit(core_gates, index=3, own=1, system=2)
    )
    assert abs(dense(block.apply(state), "system", 2) - expected).max() < 1e-12


@pytest.mark.parametrize("seed", range(10))
def test_prepared_block_matches_cirq(seed, monkeypatch):
    monkeypatch.setattr(factors, "_SMALL", 0)
    check_prepared_block(seed)


@pytest.mark.slow
def test_prepared_block_matches_cirq_on_many_circuits(monkeypatch):
    monkeypatch.setattr(factors, "_SMALL", 0)
    for seed in range(10, 300):
        check_prepared_block(seed)


def test_gradient_rotations_agree_with_plain_simulation():
    def rotate(qubit, angle, gradient):
        flips = [(CNOT, qubit, bit) for bit in gradient]
        return [(H, qubit), *flips, (adder(2), *angle, *gradient), *flips, (H, qubit)]

    outer = [(H, 0), (X, 1), *rotate(2, (0, 1), (4, 5)), *rotate(3, (0, 1), (4, 5)), (CNOT, 2, 3)]
    inner = [(g.TGate(), 0), *rotate(2, (1, 0), (3, 4)), (CNOT, 2, 1)]
    prepare = circuit(outer, junk=2, index=2, phase_gradient=2)
    core = circuit(inner, index=2, system=1, phase_gradient=2)
    state, _ = random_state(np.random.default_rng(0), "system", 1)
    expected = state
    for bloq in (prepare, core, Adjoint(prepare)):
        expected = simulate(bloq, expected, spectators=True)
    expected = expected.project(junk=0, index=0, phase_gradient=0)
    assert expected.norm() > 0.1
    assert PreparedBlock(prepare, core).apply(state).distance(expected) < 1e-13


def test_independent_groups_are_never_multiplied_out():
    """Four groups of eight seeds would be 2^32 branches. Each is reduced to a held flag."""
    bb, _ = builder()
    flags, junk = [], []
    for _ in range(4):
        seeds = [bb.add(g.PlusState()) for _ in range(8)]
        flag = seeds[0]
        for seed in seeds[1:]:
            (flag, seed), both = bb.add(And(0, 1), ctrl=[flag, seed])
            junk += [flag, seed]
            flag = both
        flags.append(flag)
    parity = bb.allocate(1)
    for i in range(4):
        flags[i], parity = bb.add(CNOT, ctrl=flags[i], target=parity)
    prepare = bb.finalize(junk=np.array(junk + flags), parity=parity)
    block = PreparedBlock(prepare, circuit([(CNOT, 0, 1)], parity=1, system=1), max_branches=600)
    one = 0.5
    for _ in range(7):
        one = (1 - one) / 2
    odd = (1 - (1 - 2 * one) ** 4) / 2
    calls = []
    result = block.apply(State.basis(system=0), lambda *call: calls.append(call))
    assert result.to_dict() == pytest.approx({0: 1 - odd, 1: odd}, abs=1e-13)
    assert (block.outer_branches, calls[-1]) == (2, (2, 2))


def test_a_vanishing_block_gives_the_empty_state():
    flipped = circuit([(X, 0), (H, 1), (g.ZGate(), 1), (H, 1)], ancilla=1, system=1)
    assert len(apply_block(flipped, State.basis(system=1))) == 0
    unreached = PreparedBlock(circuit([], index=1), circuit([(X, 0)], index=1, system=1))
    assert len(unreached.apply(State.basis())) == 0


def test_faults_in_prepare_are_caught():
    core = circuit([], system=1)
    with pytest.raises(SimulationError, match="And†"):
        PreparedBlock(circuit([(H, 2), (AroundAnd(g.TwoBitSwap()), 0, 1, 2)], junk=3), core)
    bb, _ = builder()
    bb.free(bb.add(X, q=bb.allocate(1)))
    with pytest.raises(SimulationError, match="Free"):
        PreparedBlock(bb.finalize(), core)
    with pytest.raises(SimulationError, match="phase_gradient"):
        PreparedBlock(circuit([(H, 0), (CNOT, 0, 2)], junk=1, phase_gradient=2), core)
    chain = [(H, i) for i in range(9)] + 2 * [(CNOT, i, (i + 1) % 9) for i in range(9)]
    with pytest.raises(TooManyBranches):
        PreparedBlock(circuit(chain, junk=9), core, max_branches=100)


@pytest.mark.parametrize(
    "prepare, core, cause",
    [
        ({"a": 1}, {"a": 1}, "no register named system"),
        ({"system": 1}, {"system": 1}, "must not have"),
        ({"a": 1}, {"a": 2, "system": 1}, "different sizes"),
    ],
)
def test_mismatched_registers(prepare, core, cause):
    with pytest.raises(InputError, match=cause):
        PreparedBlock(circuit([], **prepare), circuit([], **core))


def test_prepared_values_wider_than_a_word():
    """Flipping all of a 70-qubit cat state keeps it, and flipping one qubit leaves it."""
    cat = circuit([(H, 0)] + [(CNOT, 0, i) for i in range(1, 70)], index=70)
    flips = circuit([(CNOT, 69, 70)] + [(X, i) for i in range(70)], index=70, system=1)
    block = PreparedBlock(cat, flips)
    assert block.apply(State.basis(system=0)).to_dict() == pytest.approx({0: 0.5, 1: 0.5})
    assert set(block.sample_outer(20, np.random.default_rng(0)).sum(axis=1)) == {0, 70}
    last_flipped = circuit([(CNOT, i, 70) for i in range(70)] + [(X, 69)], index=70, system=1)
    assert len(PreparedBlock(cat, last_flipped).apply(State.basis(system=0))) == 0
