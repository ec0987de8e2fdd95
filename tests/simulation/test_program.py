import numpy as np
import pytest
import sympy
from attrs import frozen
from qualtran import Adjoint, Bloq, QAny, QBit, QInt, QUInt, Register, Signature
from qualtran.bloqs import basic_gates as g
from qualtran.bloqs.arithmetic import Add
from qualtran.bloqs.bookkeeping import Cast, Partition
from qualtran.bloqs.mcmt import And
from qualtran.resource_counting import QECGatesCost, get_cost_value

from qualtran_sossa_fq import InputError
from qualtran_sossa_fq.simulation import clear_cache, compile_bloq, run_basis_states
from tests.simulation.circuits import CNOT, AroundAnd, X, adder, builder, circuit


@frozen
class Opaque(Bloq):
    signature = Signature.build(q=1)

    def on_classical_vals(self, q):
        return {"q": q}


@frozen
class Misleading(Opaque):
    """Its shortcut and its adjoint both disagree with its gates."""

    def build_composite_bloq(self, bb, q):
        return {"q": bb.add(X, q=q)}

    def adjoint(self):
        return g.Identity()


def test_counts_and_reuse_of_qubits():
    program = compile_bloq(circuit([(AroundAnd(CNOT), 0, 1, 2), (g.Toffoli(), 0, 1, 2)] * 5, x=3))
    assert program.gate_counts() == {And(): 5, And().adjoint(): 5, CNOT: 5, g.Toffoli(): 5}
    assert (program.toffolis, program.n_qubits) == (10, 4)


@pytest.mark.parametrize("bloq", [adder(9), g.CSwap(7), Adjoint(adder(5))])
def test_toffolis_agree_with_qualtran(bloq):
    cost = get_cost_value(bloq, QECGatesCost())
    assert compile_bloq(bloq).toffolis == cost.and_bloq + cost.toffoli + cost.cswap


def test_equal_bloqs_are_compiled_once():
    program = compile_bloq(adder(4))
    assert compile_bloq(adder(4)) is program
    clear_cache()
    assert compile_bloq(adder(4)) is not program


def test_the_real_gates_are_run():
    bloq = circuit([(Misleading(), 0)], x=1)
    assert run_basis_states(bloq)[0]["x"] == [1]
    assert run_basis_states(Adjoint(bloq))[0]["x"] == [0]


def test_bookkeeping_keeps_the_top_bit_first():
    bb, soquets = builder(x=8)
    partition = Partition(8, (Register("a", QAny(3), shape=(2,)), Register("b", QBit(), (1, 2))))
    a, b = bb.add(partition, x=soquets["x"])
    a[0] = bb.add(Cast(QInt(3), QUInt(3)), reg=bb.add(Cast(QAny(3), QInt(3)), reg=a[0]))
    bloq = bb.finalize(x=bb.add(partition.adjoint(), a=a[::-1], b=b[:, ::-1]))
    parts, _ = run_basis_states(partition, x=0b110_001_10)
    assert (parts["a"].tolist(), parts["b"].tolist()) == ([[6, 1]], [[[1, 0]]])
    assert run_basis_states(bloq, x=0b110_001_10)[0]["x"] == [0b001_110_01]


def test_a_partly_flattened_bloq_keeps_its_order():
    bloq = circuit([(adder(3), *range(6)), (CNOT, 5, 0)], x=6)
    flattened = bloq.decompose_bloq().flatten_once(lambda call: isinstance(call.bloq, Add))
    x = np.arange(64)
    total = (x // 8 + x) % 8
    assert np.array_equal(run_basis_states(flattened, x=x)[0]["x"], x & 56 ^ total ^ total % 2 * 32)


@pytest.mark.parametrize(
    "bloq, cause",
    [
        (circuit([(Opaque(), 0)], x=1), "Opaque: it is no known gate and has no decomposition"),
        (adder(sympy.Symbol("n")), "symbolic size"),
        (g.Rz(sympy.Symbol("t")), "symbolic parameter"),
        ("X", "expected a Bloq"),
    ],
)
def test_what_cannot_be_compiled(bloq, cause):
    with pytest.raises(InputError, match=cause):
        compile_bloq(bloq)
