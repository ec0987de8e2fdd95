"""A walk on two qubits, small enough to run phase estimation on."""

import math

from attrs import evolve, frozen
from qualtran import QBit

from qualtran_sossa_fq.bloqs.state_preparation.rotation import Rotation
from qualtran_sossa_fq.bloqs.tracing import GRADIENT, TracedBloq

ANGLE_BITS = 7


@frozen
class Mirror(TracedBloq):
    """−Z on the ancilla, in a basis that the system qubit turns by `steps`."""

    steps: tuple = ()
    has_control: bool = False

    def registers(self):
        control = {"ctrl": QBit() if self.has_control else 0, "ancilla": QBit()}
        return control | ({"system": QBit(), GRADIENT: ANGLE_BITS} if self.steps else {})

    def build(self, c, q):
        with c.recording() as basis:
            if self.steps:
                c.add(Rotation(ANGLE_BITS, self.steps), ctrl=q["system"], q=q["ancilla"])
            c.x(q["ancilla"])
        if self.has_control:
            c.cz(q["ctrl"], q["ancilla"])
        else:
            c.z(q["ancilla"])
        c.undo(basis)


@frozen
class FlipAncilla(TracedBloq):
    def registers(self):
        return {"ancilla": QBit()}

    def build(self, c, q):
        c.x(q["ancilla"])


@frozen
class StandInWalk(TracedBloq):
    """H = 3 cos θ_s − 1 on the system qubit s, with the signal state |1⟩."""

    oracle: Mirror
    reflection: Mirror = Mirror()
    signal_prep = FlipAncilla()

    def registers(self):
        return self.oracle.registers()

    def build(self, c, q):
        c.add(self.oracle, **q)
        c.add(self.reflection, **q)

    def with_control(self):
        return StandInWalk(*(evolve(m, has_control=True) for m in (self.oracle, self.reflection)))

    def energy(self, phase):
        return 3 * math.cos(phase) - 1

    def true_phase(self, system):
        return 4 * math.pi * self.oracle.steps[system] / 2**ANGLE_BITS


def stand_in(first=7, second=27):
    """The default phases, 0.69 and 2.65, lie on both sides of π/2."""
    return StandInWalk(Mirror((first, second)))
