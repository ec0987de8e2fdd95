import numpy as np
import pytest
from qualtran import Adjoint
from qualtran.bloqs import basic_gates as g
from qualtran.bloqs.mcmt import And
from qualtran.bloqs.qft import QFTTextBook

from qualtran_sossa_fq import InputError
from qualtran_sossa_fq.simulation import (
    SimulationError,
    State,
    TooManyBranches,
    run_basis_states,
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


@pytest.mark.parametrize("seed", range(6))
def test_random_circuits_and_their_adjoints_match_cirq(seed):
    rng = np.random.default_rng(seed)
    gates, operations = random_gates(rng, range(6), 80)
    bloq, matrix = circuit(gates, x=6), unitary(operations, 6)
    state, vector = random_state(rng, "x", 6)
    assert abs(dense(simulate(bloq, state), "x", 6) - matrix @ vector).max() < 1e-13
    backwards = simulate(Adjoint(bloq), State.basis(x=seed))
    assert abs(dense(backwards, "x", 6) - matrix[seed].conj()).max() < 1e-13


def test_qubits_in_different_words_and_many_blocks_of_branches():
    rng = np.random.default_rng(0)
    gates, operations = random_gates(rng, range(5), 80)
    places = [0, 63, 64, 130, 199]
    spread = circuit([(bloq, *(places[i] for i in at)) for bloq, *at in gates], x=200)
    tags, weights = random_state(rng, "tag", 9)
    result = simulate(spread, tags, spectators=True)
    x = sum((result.values("x") >> (199 - at) & 1) << (4 - i) for i, at in enumerate(places))
    expected = unitary(operations, 5)[x.astype(int), 0] * weights[result.values("tag")]
    assert len(result) > 4096
    assert result.norm() == pytest.approx(1, abs=1e-13)
    assert abs(result.amplitudes - expected).max() < 1e-14


@pytest.mark.parametrize("seed", range(3))
def test_basis_states_match_cirq(seed):
    rng = np.random.default_rng(seed)
    gates, operations = random_gates(rng, range(6), 80, hadamards=False)
    x = rng.integers(64, size=5000)
    outputs, phases = run_basis_states(circuit(gates, x=6), x=x)
    assert abs(unitary(operations, 6)[outputs["x"].astype(int), x] - phases).max() < 1e-13


def test_wide_values_and_one_value_for_the_whole_batch():
    a = [0, 2**64 - 1, 2**63, 3**90, 2**150 - 1]
    outputs, phases = run_basis_states(adder(150), a=a, b=7**50)
    assert outputs["a"].tolist() == a
    assert outputs["b"].tolist() == [(value + 7**50) % 2**150 for value in a]
    assert phases.tolist() == [1] * 5


def test_shaped_and_one_sided_registers():
    pairs = [[0, 0], [0, 1], [1, 0], [1, 1]]
    outputs, _ = run_basis_states(And(0, 1), ctrl=pairs)
    assert (outputs["ctrl"].tolist(), outputs["target"].tolist()) == (pairs, [0, 1, 0, 0])
    assert list(run_basis_states(And(0, 1).adjoint(), **outputs)[0]) == ["ctrl"]
    assert run_basis_states(And(), ctrl=np.zeros((0, 2), int))[0]["ctrl"].shape == (0, 2)


def test_qft_is_the_fourier_transform():
    state, vector = random_state(np.random.default_rng(1), "q", 4)
    result = dense(simulate(QFTTextBook(4), state), "q", 4)
    assert abs(result - np.fft.ifft(vector, norm="ortho")).max() < 1e-13


@pytest.mark.parametrize(
    "bloq, vector",
    [
        (g.ZeroState(), [1, 0]),
        (g.OneState(), [0, 1]),
        (g.PlusState(), [1, 1]),
        (g.MinusState(), [1, -1]),
    ],
)
def test_states_and_effects(bloq, vector):
    state = simulate(bloq)
    assert np.allclose(dense(state, "q", 1), vector / np.linalg.norm(vector))
    assert simulate(bloq.adjoint(), state).to_dict() == {(): pytest.approx(1)}
    with pytest.raises(SimulationError):
        simulate(bloq.adjoint(), simulate(g.YGate(), state))


def test_wrong_uncompute_on_one_faint_branch_names_the_gate():
    bloq = circuit([(X, 0), (AroundAnd(g.TwoBitSwap()), 0, 1, 2)], x=3)
    assert len(simulate(bloq, State.basis(x=0))) == 1
    with pytest.raises(SimulationError, match="And†, call 2 of AroundAnd, call 2 of Circuit"):
        simulate(bloq, State.from_arrays({"x": [0, 1]}, [1, 1e-10]))


def test_free_is_checked_only_on_surviving_branches():
    def borrow(gates):
        bb, _ = builder()
        q = bb.allocate(1)
        for gate in gates:
            q = bb.add(gate, q=q)
        bb.free(q)
        return bb.finalize()

    assert len(simulate(borrow([H, g.ZPowGate(0.3), g.ZPowGate(-0.3), H]))) == 1
    with pytest.raises(SimulationError, match="Free"):
        simulate(borrow([H, g.ZPowGate(1e-9), H]))


def test_branch_limit_and_progress():
    layer = circuit([(H, i) for i in range(40)], x=40)
    with pytest.raises(TooManyBranches, match="max_branches is 1,000"):
        simulate(layer, max_branches=1000)
    calls = []
    twice = circuit([(H, i % 8) for i in range(16)], x=8)
    result = simulate(twice, max_branches=256, progress=lambda *call: calls.append(call))
    assert result.to_dict() == {0: pytest.approx(1)}
    assert calls == [(0, 16), (8, 16), (16, 16)]


@pytest.mark.parametrize("n", [3, 60, 64])
def test_adding_into_the_gradient_is_a_phase(n):
    a = [0, 1, 2 ** (n - 1), 2**n // 3, 2**n - 1]
    bloq = circuit([(adder(n), *range(2 * n))], a=n, phase_gradient=n)
    outputs, phases = run_basis_states(bloq, a=a)
    assert outputs["a"].tolist() == a
    assert abs(phases - np.exp([2j * np.pi * (value / 2**n) for value in a])).max() < 1e-14


def test_folding_agrees_with_a_real_gradient_state():
    complement = [(CNOT, 3, i) for i in (4, 5, 6)]
    rotate = [(H, 3), *complement, (adder(3), 0, 1, 2, 4, 5, 6), *complement, (H, 3)]
    into_top = [(adder(2), 3, 0, 4, 5), (H, 0), (g.CZ(), 1, 2), (CNOT, 1, 4)]
    bloq = circuit(rotate + into_top + rotate, x=4, phase_gradient=3)
    k = np.arange(8)
    gradient = State.from_arrays({"phase_gradient": k}, np.exp(-2j * np.pi * k / 8) / 8**0.5)
    state, _ = random_state(np.random.default_rng(2), "x", 4)
    folded = simulate(bloq, state).project(phase_gradient=0)
    plain = simulate(bloq, state.tensor(gradient), fold_gradient=False)
    assert plain.distance(folded.tensor(gradient)) < 1e-13


@pytest.mark.parametrize(
    "gate", [(CNOT, 0, 2), (CNOT, 2, 0), (g.CZ(), 0, 3)], ids=["no carry", "leak", "phase"]
)
def test_a_spoilt_gradient_is_caught(gate):
    bloq = circuit([gate], x=1, phase_gradient=3)
    with pytest.raises(SimulationError, match="depends on the value of phase_gradient"):
        run_basis_states(bloq, x=1)
    with pytest.raises(SimulationError, match="depends on the value of phase_gradient"):
        simulate(bloq, State.basis(x=1))
    outputs, phases = run_basis_states(bloq, x=[1] * 64, check_gradient=False)
    assert len(set(zip(outputs["x"], phases, strict=True))) > 1


@pytest.mark.parametrize(
    "inputs, cause",
    [
        ({"y": 1}, "no input register y"),
        ({"x": 4}, "does not fit the 2 bits"),
        ({"x": -1}, "unsigned"),
        ({"x": 1.5}, "integers"),
        ({"x": [[1]]}, "shape"),
        ({"x": [1, 2], "phase_gradient": [0]}, "batch sizes"),
        ({"phase_gradient": 1}, "catalyst"),
    ],
)
def test_bad_inputs(inputs, cause):
    with pytest.raises(InputError, match=cause):
        run_basis_states(circuit([], x=2, phase_gradient=2), **inputs)


def test_unsuitable_requests():
    with pytest.raises(InputError, match="use simulate"):
        run_basis_states(H)
    with pytest.raises(InputError, match="no input register typo"):
        simulate(H, State.basis(typo=1))
    with pytest.raises(InputError, match="Hadamard acts on phase_gradient"):
        simulate(circuit([(H, 0)], phase_gradient=2))
