"""One level of a bloq's decomposition, as a list of calls on numbered wires."""

from collections import defaultdict
from functools import lru_cache
from typing import Any

from attrs import frozen
from qualtran import (
    Adjoint,
    Bloq,
    BloqInstance,
    CompositeBloq,
    DecomposeNotImplementedError,
    DecomposeTypeError,
    LeftDangle,
    RightDangle,
)

from qualtran_sossa_fq.errors import InputError

CACHED_BLOQS = 4096

Ports = dict[str, list[int]]  # The wires of each register, in row-major order.


@frozen
class Call:
    bloq: Bloq
    inputs: Ports
    outputs: Ports


@frozen
class Wiring:
    inputs: Ports
    calls: list[Call]
    outputs: Ports

    def adjoint(self) -> "Wiring":
        """Each callee's own `adjoint()` is used, as in Qualtran: it may have other gates."""
        calls = [Call(call.bloq.adjoint(), call.outputs, call.inputs) for call in self.calls[::-1]]
        return Wiring(self.outputs, calls, self.inputs)


@lru_cache(maxsize=CACHED_BLOQS)
def wiring_of(bloq: Bloq) -> Wiring:
    """The calls that `bloq.decompose_bloq()` makes."""
    if type(bloq) is Adjoint:
        return wiring_of(bloq.subbloq).adjoint()
    try:
        composite = bloq if isinstance(bloq, CompositeBloq) else bloq.decompose_bloq()
    except (DecomposeNotImplementedError, DecomposeTypeError) as error:
        raise InputError(
            f"cannot simulate {bloq}: it is no known gate and has no decomposition ({error})"
        ) from error

    entering: dict[Any, list] = defaultdict(list)
    leaving: dict[Any, list] = defaultdict(list)
    for wire, connection in enumerate(composite.connections):
        for ends, end in ((leaving, connection.left), (entering, connection.right)):
            ends[_label(end.binst)].append((end.reg.name, end.idx, wire))
    calls = [
        Call(instance.bloq, _ports(entering[instance.i]), _ports(leaving[instance.i]))
        for instance in _in_written_order(composite)
    ]
    return Wiring(_ports(leaving[LeftDangle]), calls, _ports(entering[RightDangle]))


def _label(instance: Any) -> Any:
    """A key that is quicker to hash than the instance."""
    return instance.i if isinstance(instance, BloqInstance) else instance


def _ports(ends: list[tuple[str, tuple[int, ...], int]]) -> Ports:
    ports: Ports = {}
    for name, _, wire in sorted(ends):
        ports.setdefault(name, []).append(wire)
    return ports


def _in_written_order(composite: CompositeBloq) -> list[BloqInstance]:
    """The order of the `bb.add` calls. Qualtran's own may put a Hadamard inside an adder."""
    pairs = ((wire.left.binst, wire.right.binst) for wire in composite.connections)
    if all(
        first.i < second.i
        for first, second in pairs
        if isinstance(first, BloqInstance) and isinstance(second, BloqInstance)
    ):
        return sorted(composite.bloq_instances, key=lambda instance: instance.i)
    return [instance for instance, _, _ in composite.iter_bloqnections()]
