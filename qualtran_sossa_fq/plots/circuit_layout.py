"""The wires of a circuit diagram: which qubits each carries, when it lives, and its row."""

import itertools
from collections import defaultdict
from collections.abc import Sequence

import attrs
from qualtran import Bloq

from qualtran_sossa_fq.bloqs.tracing import GRADIENT, TracedBloq
from qualtran_sossa_fq.bloqs.tracing.base import JUNK
from qualtran_sossa_fq.bloqs.tracing.circuit import Trace
from qualtran_sossa_fq.plots.circuit_steps import (
    Step,
    forward,
    is_bookkeeping,
    opened,
    steps_of,
    too_many,
)

WORK = "work"
_BOTTOM = ("system", GRADIENT, "resource")


@attrs.define(eq=False)
class Wire:
    """A register. Gap g lies just before box g, and the last gap after the last box.

    Args:
        name: Its label.
        size: Its qubits; None for the wire that gathers all unnamed work qubits.
        used: The gaps in which it carries qubits.
        held: The gaps in which it only waits, as part of the whole bloq's junk.
        row: Its place, from the top.
    """

    name: str
    size: int | None = 0
    used: set[int] = attrs.Factory(set)
    held: set[int] = attrs.Factory(set)
    row: int = -1

    @property
    def gaps(self) -> set[int]:
        return self.used | self.held


@attrs.frozen
class Box:
    """One box, the wires that enter or leave it, and those that it reaches by a stem."""

    name: str
    toffolis: int
    wires: tuple[Wire, ...]
    stems: tuple[Wire, ...]


@attrs.frozen
class Diagram:
    boxes: tuple[Box, ...]
    wires: tuple[Wire, ...]


def lay_out(bloq: Bloq, depth: int, max_boxes: int) -> Diagram:
    """The boxes of `bloq` from left to right, and its wires."""
    trace = opened(bloq, depth)
    steps = steps_of(trace.operations, max_boxes)
    if len(steps) > max_boxes:
        raise too_many(bloq, f"{len(steps):,} boxes", trace.operations, "raise max_boxes, ")
    wire_of = _name_qubits(trace)
    _mark_lives(trace, steps, wire_of)
    boxes = tuple(_box(step, at, wire_of) for at, step in enumerate(steps))
    wires = tuple(wire for wire in dict.fromkeys(wire_of.values()) if wire.gaps)
    _assign_rows(wires, boxes)
    return Diagram(boxes, wires)


def _name_qubits(trace: Trace) -> dict[int, Wire]:
    """The wire of each qubit. A box's junk has none."""
    wire_of: dict[int, Wire] = {}

    def claim(name: str, qubits: Sequence[int]) -> None:
        if name != JUNK and (new := [qubit for qubit in qubits if qubit not in wire_of]):
            wire_of.update(dict.fromkeys(new, Wire(name, len(new))))

    for name, qubits in (*trace.inputs.items(), *trace.outputs.items()):
        claim(name, qubits)
    work = Wire(WORK, None)
    for bloq, inputs, outputs in trace.operations:
        for name, qubits in (inputs | outputs).items():
            if (name in inputs) == (name in outputs):
                continue
            if isinstance(forward(bloq), TracedBloq):
                claim(name, qubits)
            else:
                wire_of.update({qubit: work for qubit in qubits if qubit not in wire_of})
    return wire_of


def _mark_lives(trace: Trace, steps: list[Step], wire_of: dict[int, Wire]) -> None:
    """A qubit is drawn from the first box that touches it to the last, or to the edge."""
    before, after = -1, len(steps)
    touches: dict[int, list[int]] = defaultdict(list)
    spans: set[tuple[Wire, int, int, bool]] = set()

    def span(qubit: int, first: int, last: int, is_held: bool = False) -> None:
        if qubit in wire_of:
            spans.add((wire_of[qubit], first, last, is_held))

    def release(qubit: int) -> None:
        if boxes := touches.pop(qubit, None):
            span(qubit, boxes[0], boxes[-1])

    first_touch: dict[int, int] = {}
    for name, qubits in trace.inputs.items():
        if name != JUNK:
            touches.update({qubit: [before] for qubit in qubits})
    for at, step in enumerate(steps):
        for operation in step.operations:
            _, inputs, outputs = operation
            taken, given = (set(itertools.chain(*side.values())) for side in (inputs, outputs))
            for qubit in () if is_bookkeeping(operation) else taken | given:
                touches[qubit].append(at)
                first_touch.setdefault(qubit, at)
            for qubit in taken - given:
                release(qubit)
    for qubit in trace.inputs.get(JUNK, ()):
        span(qubit, before, first_touch.get(qubit, before), is_held=True)
    for name, qubits in trace.outputs.items():
        for qubit in qubits:
            # A result that no gate touches is a zero, made at the very end.
            boxes = touches[qubit] or [after - 1]
            span(qubit, boxes[0], boxes[-1])
            span(qubit, boxes[-1], after, is_held=name == JUNK)
    for wire, first, last, is_held in spans:
        (wire.held if is_held else wire.used).update(range(first + 1, last + 1))
    for wire in set(wire_of.values()):
        wire.held -= wire.used


def _box(step: Step, at: int, wire_of: dict[int, Wire]) -> Box:
    roles: dict[Wire, set[str]] = defaultdict(set)
    for _, inputs, outputs in step.gates:
        for name, qubits in (inputs | outputs).items():
            for wire in dict.fromkeys(map(wire_of.get, qubits)):
                if wire and wire.gaps & {at, at + 1}:
                    roles[wire].add(name)
    is_cnot = step.name == "CNOT"
    stems = [
        wire
        for wire, names in roles.items()
        if {at, at + 1} <= wire.gaps
        and (names == {GRADIENT} or (names == {"ctrl"} and (is_cnot or wire.name == "ctrl")))
    ]
    if len(stems) == len(roles):
        stems = []
    name = "X" if is_cnot and stems else step.name
    return Box(name, step.toffolis, tuple(w for w in roles if w not in stems), tuple(stems))


def _assign_rows(wires: Sequence[Wire], boxes: Sequence[Box]) -> None:
    """Order the wires so that boxes stay short. A register that returns gets its old row."""
    rows: list[list[Wire]] = [[wire] for wire in wires if wire.name == "ctrl"]
    bottom = [[wire] for name in _BOTTOM for wire in wires if wire.name == name]
    placed = {wire for row in rows + bottom for wire in row}
    for box in boxes:
        for wire in sorted(box.wires + box.stems, key=lambda wire: min(wire.gaps)):
            if wire in placed:
                continue
            placed.add(wire)
            same = (row for row in rows if row[0].name == wire.name)
            free = next((row for row in same if not any(w.gaps & wire.gaps for w in row)), None)
            if free:
                free.append(wire)
                continue
            beside = [at for at, row in enumerate(rows) if set(row) & set(box.wires)]
            is_new = 0 not in wire.gaps and wire.name != WORK
            rows.insert(beside[-1] + 1 if is_new and beside else len(rows), [wire])
    rows += [[wire] for wire in wires if wire not in placed]
    for number, row in enumerate(rows + bottom):
        for wire in row:
            wire.row = number
