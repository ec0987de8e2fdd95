"""Run a bloq's gates against a reference written in plain Python."""

import random
from collections import Counter
from itertools import product

import numpy as np
from qualtran.bloqs.basic_gates import (
    CNOT,
    CZ,
    Hadamard,
    SGate,
    Toffoli,
    TwoBitCSwap,
    XGate,
    ZGate,
)
from qualtran.bloqs.bookkeeping import Allocate, Free, Join, Partition, Split
from qualtran.bloqs.mcmt import And
from qualtran.resource_counting import QECGatesCost, get_cost_value

from qualtran_sossa_fq import count_qubits, count_toffolis
from qualtran_sossa_fq.simulation import compile_bloq, run_basis_states

GATES = (XGate, ZGate, SGate, Hadamard, CNOT, CZ, And, Toffoli, TwoBitCSwap)
BOOKKEEPING = (Allocate, Free, Join, Partition, Split)
EXHAUSTIVE_BITS = 13


def pack(values, width):
    """The values as one integer, the first most significant."""
    total = 0
    for value in values:
        total = total << width | int(value)
    return total


def unpack(value, width, count):
    return [int(value) >> width * at & (2**width - 1) for at in reversed(range(count))]


def signed(bits, width):
    """The value of a sign-magnitude bit string."""
    magnitude = bits % 2 ** (width - 1)
    return -magnitude if bits >> (width - 1) else magnitude


def sign_magnitude(value, width):
    return (value < 0) << (width - 1) | abs(value)


def nu_vector(register, n_p):
    signs, magnitudes = unpack(register >> 3 * n_p, 1, 3), unpack(register, n_p, 3)
    return tuple(-m if sign else m for sign, m in zip(signs, magnitudes, strict=True))


def nu_register(vector, n_p):
    return pack([v < 0 for v in vector], 1) << 3 * n_p | pack(map(abs, vector), n_p)


def input_sizes(bloq):
    return {r.name: r.total_bits() for r in bloq.signature.lefts() if r.name != "phase_gradient"}


def inputs(bloq, **choices):
    """Every input if there are few, and otherwise random ones and the two extremes.

    `choices` lists the allowed values of some registers.
    """
    sizes = input_sizes(bloq)
    free = {name: size for name, size in sizes.items() if name not in choices}
    listed = {name: list(values) for name, values in choices.items() if name in sizes}
    if sum(free.values()) + sum(np.log2(len(v)) for v in listed.values()) <= EXHAUSTIVE_BITS:
        ranges = {name: range(2**size) for name, size in free.items()} | listed
        return [dict(zip(ranges, case, strict=True)) for case in product(*ranges.values())]
    rng = random.Random(0)
    draws = [lambda size: 0, lambda size: 2**size - 1] + [rng.getrandbits] * 300
    return [
        {name: draw(size) for name, size in free.items()}
        | {name: rng.choice(values) for name, values in listed.items()}
        for draw in draws
    ]


def run(bloq, cases):
    """The outputs and the phase of each case, once the adjoint is seen to undo them."""
    given = {name: [case.get(name, 0) for case in cases] for name in input_sizes(bloq)}
    outputs, phases = run_basis_states(bloq, **given)
    outputs.pop("phase_gradient", None)
    restored, opposite = run_basis_states(bloq.adjoint(), **outputs)
    assert {name: list(restored[name]) for name in given} == given
    np.testing.assert_allclose(phases * opposite, 1, atol=1e-12)
    return [{name: outputs[name][at] for name in outputs} for at in range(len(cases))], phases


def assert_acts_as(bloq, reference, cases=None):
    """`reference(**case)` gives the registers that change or are made, and `phase` unless 1."""
    cases = inputs(bloq) if cases is None else cases
    assert cases
    for case, output, phase in zip(cases, *run(bloq, cases), strict=True):
        expected = case | reference(**case)
        assert abs(phase - expected.pop("phase", 1)) < 1e-12, case
        assert {name: output.get(name, 0) for name in expected} == expected, case


def assert_counts_match_gates(bloq):
    """The call graph has the gates of the full decomposition, and QubitCount is its peak."""
    program = compile_bloq(bloq)
    gates = program.gate_counts()
    assert all(isinstance(gate, GATES) for gate in gates)
    if gates:
        _, leaves = bloq.call_graph()
        assert Counter({k: n for k, n in leaves.items() if not isinstance(k, BOOKKEEPING)}) == gates
    cost = get_cost_value(bloq, QECGatesCost())
    assert (cost.t, cost.rotation) == (0, 0)
    # Qualtran counts And† as a measurement and a Clifford.
    assert cost.clifford == gates.total() - program.toffolis
    assert cost.measurement == sum(n for g, n in gates.items() if getattr(g, "uncompute", False))
    assert count_toffolis(bloq) == program.toffolis
    assert count_qubits(bloq) == program.n_qubits


def assert_held_cost(bloq, ands):
    """It takes these Ands, and its adjoint none."""
    assert (count_toffolis(bloq), count_toffolis(bloq.adjoint())) == (ands, 0)
