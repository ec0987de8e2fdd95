"""Turn operations on numbered qubits into a Qualtran composite bloq."""

from collections.abc import Mapping
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
from qualtran import BloqBuilder, QAny, QBit, Register, Signature, SoquetT
from qualtran.bloqs.bookkeeping import Join, Partition, Split

from qualtran_sossa_fq.bloqs.tracing.circuit import Operation, Trace, Wires

_LARGEST_SPLIT = 128


class _Bundle(NamedTuple):
    wires: Wires
    soquet: Any


def wire_up(
    builder: BloqBuilder, signature: Signature, trace: Trace, soquets: Mapping[str, SoquetT]
) -> dict[str, SoquetT]:
    """Add the operations of `trace` to `builder`, and return the soquets of the right registers."""
    wiring = _Wiring(builder)
    for register in signature.lefts():
        wiring.put(register, trace.inputs[register.name], soquets[register.name])
    for operation in trace.operations:
        wiring.apply(operation)
    return {reg.name: wiring.take(reg, trace.outputs[reg.name]) for reg in signature.rights()}


class _Wiring:
    """Keeps the soquet that carries each qubit, and regroups soquets only when it must."""

    def __init__(self, builder: BloqBuilder) -> None:
        self._builder = builder
        self._bundle_of: dict[int, _Bundle] = {}

    def put(self, register: Register, wires: Wires, soquets: SoquetT) -> None:
        """Record that `soquets` now carry `wires`."""
        width = int(register.bitsize)
        flat = np.ravel(soquets) if register.shape else [soquets]  # type: ignore[arg-type]
        for index, soquet in enumerate(flat):
            self._keep(wires[index * width : (index + 1) * width], soquet)

    def take(self, register: Register, wires: Wires) -> SoquetT:
        """Soquets that carry `wires`, grouped as `register` wants them."""
        if not register.shape:
            return self._gather(wires)
        width = int(register.bitsize)
        whole = self._bundle_of[wires[0]]
        if len(wires) > width and whole.wires == wires:
            shaped = Register("parts", register.dtype, shape=register.shape)
            return self._builder.add(Partition(len(wires), (shaped,)), x=whole.soquet)
        pieces = [self._gather(wires[at : at + width]) for at in range(0, len(wires), width)]
        return _object_array(pieces).reshape(register.shape)

    def apply(self, operation: Operation) -> None:
        bloq, inputs, outputs = operation
        signature = bloq.signature
        soquets = {reg.name: self.take(reg, inputs[reg.name]) for reg in signature.lefts()}
        results = self._builder.add_d(bloq, **soquets)
        for register in signature.rights():
            self.put(register, outputs[register.name], results[register.name])

    def _keep(self, wires: Wires, soquet: Any) -> None:
        self._bundle_of.update(dict.fromkeys(wires, _Bundle(wires, soquet)))

    def _gather(self, wires: Wires) -> Any:
        pieces = []
        at = 0
        while at < len(wires):
            bundle = self._isolate(wires[at:])
            pieces.append(bundle)
            at += len(bundle.wires)
        if len(pieces) == 1:
            return pieces[0].soquet
        if len(pieces) == len(wires):
            bits = _object_array([piece.soquet for piece in pieces])
            return self._builder.add(Join(QAny(len(wires))), reg=bits)
        registers: list[Register] = []
        soquets = {}
        for size, group in groupby(pieces, key=lambda piece: len(piece.wires)):
            name = f"part{len(registers)}"
            soquets[name] = _object_array([piece.soquet for piece in group])
            registers.append(Register(name, _dtype(size), shape=soquets[name].shape))
        merge = Partition(len(wires), tuple(registers), partition=False)
        return self._builder.add(merge, **soquets)

    def _isolate(self, wanted: Wires) -> _Bundle:
        """The longest bundle that `wanted` can start with, cut out of a larger one if need be."""
        bundle = self._bundle_of[wanted[0]]
        size = len(bundle.wires)
        start = bundle.wires.index(wanted[0])
        length = _common_prefix(bundle.wires[start:], wanted)
        if length == size:
            return bundle
        if length == 1 and size <= _LARGEST_SPLIT:
            bits = self._builder.add(Split(QAny(size)), reg=bundle.soquet)
            for qubit, soquet in zip(bundle.wires, np.ravel(bits), strict=True):  # type: ignore
                self._keep((qubit,), soquet)
        else:
            cuts = list(pairwise(sorted({0, start, start + length, size})))
            parts = tuple(Register(f"part{i}", _dtype(b - a)) for i, (a, b) in enumerate(cuts))
            soquets = self._builder.add_t(Partition(size, parts), x=bundle.soquet)
            for (begin, end), soquet in zip(cuts, soquets, strict=True):
                self._keep(bundle.wires[begin:end], soquet)
        return self._bundle_of[wanted[0]]


def _common_prefix(first: Wires, second: Wires) -> int:
    length = min(len(first), len(second))
    if first[:length] == second[:length]:
        return length
    return next((i for i in range(length) if first[i] != second[i]), length)


def _dtype(size: int) -> QAny | QBit:
    return QBit() if size == 1 else QAny(size)


def _object_array(soquets: list[Any]) -> np.ndarray:
    array = np.empty(len(soquets), dtype=object)
    array[:] = soquets
    return array
