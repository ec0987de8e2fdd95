"""Circuits for the simulator's tests, and Cirq as the reference."""

import cirq
import numpy as np
from attrs import frozen
from qualtran import Bloq, BloqBuilder, QAny, QUInt, Register, Signature
from qualtran.bloqs import basic_gates as g
from qualtran.bloqs.arithmetic import Add
from qualtran.bloqs.mcmt import And

from qualtran_sossa_fq.simulation import State

H, X, CNOT = g.Hadamard(), g.XGate(), g.CNOT()
CLASSICAL = [
    (X, cirq.X),
    (g.YGate(), cirq.Y),
    (g.ZGate(), cirq.Z),
    (g.SGate(), cirq.S),
    (g.SGate().adjoint(), cirq.S**-1),
    (g.TGate(), cirq.T),
    (g.TGate().adjoint(), cirq.T**-1),
    (g.ZPowGate(0.37), cirq.Z**0.37),
    (g.Rz(-7.3), cirq.rz(-7.3)),
    (g.GlobalPhase(exponent=1), cirq.GlobalPhaseGate(-1)),
    (CNOT, cirq.CNOT),
    (g.CZ(), cirq.CZ),
    (g.CYGate(), cirq.Y.controlled()),
    (g.CZPowGate(-0.21), cirq.CZ**-0.21),
    (g.SGate().controlled(), cirq.CZ**0.5),
    (g.TwoBitSwap(), cirq.SWAP),
    (g.Toffoli(), cirq.CCX),
    (g.TwoBitCSwap(), cirq.CSWAP),
]


def add_on(bb, bits, bloq, places):
    """Adds a bloq with THRU registers on bits[places], taken along its signature."""
    places, ports = list(places), {}
    for register in bloq.signature:
        n = register.total_bits()
        ports[register], places = places[:n], places[n:]
    soquets = {}
    for register, at in ports.items():
        wires = np.array([bits[i] for i in at])
        if register.bitsize > 1:
            soquets[register.name] = bb.join(wires, register.dtype)
        else:
            soquets[register.name] = wires if register.shape else wires[0]
    soquets = bb.add_d(bloq, **soquets)
    for register, at in ports.items():
        wires = soquets[register.name]
        wires = bb.split(wires) if register.bitsize > 1 else np.ravel(wires)
        for i, wire in zip(at, wires, strict=True):
            bits[i] = wire


@frozen
class Circuit(Bloq):
    """Gates (bloq, places) on the bits of the registers (name, width), numbered in order."""

    widths: tuple
    gates: tuple

    @property
    def signature(self):
        return Signature([Register(name, QAny(width)) for name, width in self.widths])

    def build_composite_bloq(self, bb, **soquets):
        bits = [bit for name, _ in self.widths for bit in bb.split(soquets[name])]
        for bloq, places in self.gates:
            add_on(bb, bits, bloq, places)
        for name, width in self.widths:
            soquets[name], bits = bb.join(np.array(bits[:width])), bits[width:]
        return soquets


def circuit(gates, **widths):
    return Circuit(tuple(widths.items()), tuple((bloq, tuple(at)) for bloq, *at in gates))


@frozen
class AroundAnd(Bloq):
    """Applies a two-qubit gate to the And of q[0] and q[1], and to q[2]."""

    gate: Bloq
    values: tuple = (1, 1)

    @property
    def signature(self):
        return Signature([Register("q", QAny(1), shape=(3,))])

    def build_composite_bloq(self, bb, q):
        pair, held = bb.add(And(*self.values), ctrl=q[:2])
        bits = [held, q[2]]
        add_on(bb, bits, self.gate, [0, 1])
        pair = bb.add(And(*self.values).adjoint(), ctrl=pair, target=bits[0])
        return {"q": np.array([*pair, bits[1]])}


def random_gates(rng, places, n_gates, hadamards=True):
    """Gates for `circuit`, and the same as Cirq operations."""
    choices = CLASSICAL + [
        (AroundAnd(CNOT, values), cirq.X.controlled(2, control_values=values))
        for values in [(0, 0), (0, 1), (1, 0), (1, 1)]
    ]
    choices += [(H, cirq.H)] * (10 * hadamards)
    choices = [choice for choice in choices if cirq.num_qubits(choice[1]) <= len(places)]
    gates, operations = [], []
    for _ in range(n_gates):
        bloq, gate = choices[rng.integers(len(choices))]
        at = rng.choice(places, cirq.num_qubits(gate), replace=False).tolist()
        gates.append((bloq, *at))
        operations.append(gate.on(*map(cirq.LineQubit, at)))
    return gates, operations


def unitary(operations, n):
    return cirq.Circuit(operations).unitary(qubit_order=cirq.LineQubit.range(n))


def random_state(rng, name, n):
    vector = rng.normal(size=2**n) + 1j * rng.normal(size=2**n)
    vector /= np.linalg.norm(vector)
    return State.from_arrays({name: np.arange(2**n)}, vector), vector


def dense(state, name, n):
    vector = np.zeros(2**n, complex)
    for value, amplitude in state.to_dict(name).items():
        vector[value] = amplitude
    return vector


def adder(n):
    """b += a, on the bits of a and then of b."""
    return Add(QUInt(n))


def builder(**widths):
    return BloqBuilder.from_signature(Signature.build(**widths), add_registers_allowed=True)
