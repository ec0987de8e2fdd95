"""The sine window on any number of values."""

import math

import sympy
from attrs import frozen

from qualtran_sossa_fq.bloqs.arithmetic.addition import Below
from qualtran_sossa_fq.bloqs.reflections import ReflectAboutZero
from qualtran_sossa_fq.bloqs.state_preparation.rotation import Rotation
from qualtran_sossa_fq.bloqs.tracing import GRADIENT, Circuit, Results, Sizes, TracedBloq


@frozen(cache_hash=True)
class SineWindow(TracedBloq):
    r"""Prepare a sine window on exactly M values, by one round of exact amplitude amplification.

    $$|0\rangle \mapsto \sqrt{\frac{2}{M+1}} \sum_{t<M} \sin\frac{\pi(t+1)}{M+1} |t\rangle$$

    Args:
        size: M.
        precision: The most that rounded angles may move the state, in norm.

    Registers:
        index: Starts at zero, and ends as t. It has room for M + 2 values.
        flags: Two qubits that start at zero, and end there to within `precision`.
        phase_gradient: The catalyst.

    References:
        [Encoding Electronic Spectra in Quantum Circuits with Linear T
        Complexity](https://arxiv.org/abs/1805.03662). Babbush et al. (2018).
    """

    size: int
    precision: float

    @property
    def index_bits(self) -> int:
        return (self.size + 1).bit_length()

    @property
    def angle_bits(self) -> int:
        """Each of 3(n + 1) rotations on n index bits is off by π/2^`angle_bits` at most."""
        return math.ceil(math.log2(3 * (self.index_bits + 1) * math.pi / self.precision))

    def registers(self) -> Sizes:
        return {"index": self.index_bits, "flags": 2, GRADIENT: self.angle_bits}

    def build(self, c: Circuit, q: Results) -> None:
        trial = _TrialWindow(self)
        c.add(trial, **q)
        with c.recording() as test:
            in_range = c.add(Below(self.index_bits, (self.size,)), x=q["index"])["flag"]
            flagged = c.and_(*q["flags"])
        c.cz(in_range, flagged)
        c.undo(test)
        c.add(trial.adjoint(), **q)
        c.add(ReflectAboutZero(self.index_bits + 2), x=c.join(q["index"], q["flags"]))
        c.add(trial, **q)
        c.x(*q["flags"])


@frozen(cache_hash=True)
class _TrialWindow(TracedBloq):
    """The window with amplitude 1/2, where both flags are set and the index is below M."""

    window: SineWindow

    def registers(self) -> Sizes:
        return self.window.registers()

    def build(self, c: Circuit, q: Results) -> None:
        size, bits = self.window.size, self.window.angle_bits
        sine, damper = q["flags"]

        def steps(angle: sympy.Expr) -> int:
            # Long windows need more digits than a float has.
            return int((2**bits * angle / (2 * sympy.pi)).evalf(bits) + sympy.S.Half)

        c.h(q["index"])
        # Together these turn `sine` by π(t + 1)/(M + 1). The lowest bit's brings the 1.
        for place, qubit in enumerate(reversed(q["index"])):
            multiples = (0, 2**place) if place else (1, 2)
            angles = tuple(steps(sympy.pi * multiple / (size + 1)) for multiple in multiples)
            c.add(Rotation(bits, angles), ctrl=qubit, q=sine)
        # The sines have weight (M + 1)/2^(n+1), which the damper lowers to 1/4.
        weight = sympy.Rational(size + 1, 2 ** (self.window.index_bits + 1))
        c.add(Rotation(bits, (steps(sympy.asin(sympy.sqrt(1 / (4 * weight)))),)), q=damper)

    def __str__(self) -> str:
        return "TrialWindow"
