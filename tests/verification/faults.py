"""Faults to plant. Each takes a walk and returns a faulty one."""

import attrs
from qualtran.bloqs.basic_gates import SGate, Toffoli

from qualtran_sossa_fq.bloqs.arithmetic.addition import Add
from qualtran_sossa_fq.bloqs.arithmetic.logic import complement_if, thirds
from qualtran_sossa_fq.bloqs.arithmetic.nuclear_phase import NuclearPhase
from qualtran_sossa_fq.bloqs.arithmetic.subtraction import OnGrid, SubtractMomentum, TwosComplement
from qualtran_sossa_fq.bloqs.lcu.select import LcuSelect
from qualtran_sossa_fq.bloqs.reflections import OuterReflection, ReflectAboutZero
from qualtran_sossa_fq.bloqs.sossa.select import FlagRejected, SossaSelect
from qualtran_sossa_fq.bloqs.sossa.square import InnerReflection, SquareGenerator
from qualtran_sossa_fq.bloqs.state_preparation.box_proposal import BoxProposal, NoMinusZero
from qualtran_sossa_fq.bloqs.state_preparation.nested_boxes import DivisionTrial, ProductTrial
from qualtran_sossa_fq.bloqs.tracing import Results
from qualtran_sossa_fq.bloqs.walk import Oracle
from tests.verification.planting import blind_to, inside, overriding, rebuilt, replaced


def fault(kind, change):
    return lambda walk: replaced(walk, kind, change)


def in_boxes(change):
    return lambda walk: replaced(walk, type(walk.prepare.boxes), change)


def followed_by(gates):
    def build(bloq, c, q):
        bloq.build(c, q)
        gates(c, q)

    return rebuilt(build)


def _conjugated(bloq, c, q):
    c.x(*q["nu"][:3])
    bloq.build(c, q)
    c.x(*q["nu"][:3])


def _wanting_on_grid(wanted):
    """`FlagRejected` with another rule for the amplitude that must stay on the grid."""

    def build(_, c, q):
        with c.recording() as test:
            flags = c.add(OnGrid(), overflow=q["overflow"])["flag"], wanted(c, q)
        for flag in flags:
            c.cnot(flag, q["reject"])
        c.undo(test)

    return fault(SossaSelect, inside(FlagRejected, rebuilt(build)))


def _sign_extended(bloq, c, q):
    """The paper's shift: two's complement on n_p bits, extended, and converted back on n_p + 2."""
    width, padding = bloq.n_p + 2, c.zeros(3)
    parts = q["nu"][:3], thirds(q["nu"][3:]), thirds(q["momentum"]), thirds(q["overflow"])
    for sign, magnitude, p, overflow in zip(*parts, strict=True):
        extended = c.join(p[0], overflow, p[1:])
        c.add(TwosComplement(bloq.n_p), x=p)
        complement_if(c, p[0], overflow)
        with c.recording() as subtracting:
            c.x(sign)
            complement_if(c, sign, extended)
        c.add(Add(width), a=c.join(padding[:2], magnitude), b=extended, carry=padding[2])
        c.undo(subtracting)
        c.add(TwosComplement(width), x=extended)
    c.free(padding)


def _with_clean_overflow(bloq, c, q):
    work = c.zeros(len(q["overflow"]))
    bloq.build(c, Results(q | {"overflow": work}))
    c.free(work)


def _with_other_unprepare(oracle, c, q):
    rotations = oracle.prepare.rotations
    exchanged = attrs.evolve(rotations, rotations=rotations.rotations[::-1])
    with c.recording() as preparing:
        prepared = c.add(oracle.prepare, **q)
    c.add(oracle.core, **q, **prepared)
    c.undo([preparing[0]._replace(bloq=attrs.evolve(oracle.prepare, rotations=exchanged))])


def _never_minus_zero(_, c, q):
    return {"flag": c.one()}


def _miscounted(bloq):
    return overriding(bloq, build_call_graph=lambda *_: {Toffoli(): 1})


def inner_reflection_without(register, bit=0):
    return fault(InnerReflection, blind_to(register, bit))


def outer_reflection_without(register, bit=0):
    return fault(OuterReflection, blind_to(register, bit))


flipped_nuclear_phase = fault(NuclearPhase, rebuilt(_conjugated))
missing_overflow_flip = _wanting_on_grid(lambda c, q: c.and_(c.parity(*q["branch"]), q["index_ok"]))
plus_one_when_idle = _wanting_on_grid(lambda c, q: c.and_(q["branch"][2], q["index_ok"], (0, 1)))
plus_one_on_failed_index = _wanting_on_grid(lambda c, q: c.parity(*q["branch"][:2]))
unflagged_minus_zero = in_boxes(
    inside(
        (ProductTrial, DivisionTrial),
        inside(BoxProposal, inside(NoMinusZero, rebuilt(_never_minus_zero))),
    )
)
amplified_without_reflection = in_boxes(inside(ReflectAboutZero, rebuilt(lambda *_: None)))
sign_extended = rebuilt(_sign_extended)
narrow_conversion = fault(SossaSelect, inside(SubtractMomentum, sign_extended))
overflow_as_work_qubits = fault(SquareGenerator, rebuilt(_with_clean_overflow))
opposite_global_sign = fault(OuterReflection, followed_by(lambda c, q: c.negate(q["b"])))
unmerged_reflection = fault(
    OuterReflection, rebuilt(lambda bloq, c, q: attrs.evolve(bloq, swap=None).build(c, q))
)
direction_left_unflipped = fault(LcuSelect, followed_by(lambda c, q: c.x(q["direction"])))
other_unprepare = fault(Oracle, rebuilt(_with_other_unprepare))
gate_after_unprepare = fault(Oracle, followed_by(lambda c, q: c.z(q["system"][0])))
false_self_inverse = in_boxes(
    inside(ReflectAboutZero, followed_by(lambda c, q: c.add(SGate(), q=q["x"][0])))
)
miscounted_reflection = fault(OuterReflection, _miscounted)
ignored_control = fault(
    InnerReflection, rebuilt(lambda bloq, c, q: attrs.evolve(bloq, has_control=False).build(c, q))
)
