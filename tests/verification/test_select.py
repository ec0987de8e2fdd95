"""SELECT and its adjoint at the widths of the hydrogen target, against integer arithmetic."""

import functools

import numpy as np
import pytest

from qualtran_sossa_fq import System, estimate
from qualtran_sossa_fq.estimation.benchmark_systems import benchmark_systems
from qualtran_sossa_fq.simulation import run_basis_states

COUNT, ETA, N_P = 1000, 216, 6
EDGE = 2 ** (N_P - 1) - 1
ROWS = np.arange(COUNT)
POSITIONS = np.random.default_rng(216).random((ETA, 3))
IDLE, T, V, X, U = 0b000, 0b100, 0b010, 0b001, 0b001


@functools.cache
def target(construction):
    if construction == "lcu":
        return comparison("optimized").lcu
    return comparison(construction).sossa


@functools.cache
def comparison(construction):
    row = next(row for row in benchmark_systems() if row.name == "hydrogen target")
    assert (row.system.n_electrons, row.n_p) == (ETA, N_P)
    system = System(row.system.cell, row.system.charges, POSITIONS)
    return estimate(system, N_P, error=row.error, construction=construction)


def packed(fields, width):
    """Each row of fields as one integer, the first field most significant."""
    bits = (
        fields.reshape(COUNT, -1, 1).astype(np.uint8) >> np.arange(width, dtype=np.uint8)[::-1] & 1
    )
    padding = -bits[0].size % 8
    rows = np.packbits(bits.reshape(COUNT, -1), axis=1)
    return np.array([int.from_bytes(row.tobytes()) >> padding for row in rows], dtype=object)


class Electrons:
    """Momenta in sign-magnitude. Shifted ones have two more bits of magnitude, held apart."""

    def __init__(self, momenta):
        self.negative, self.size = momenta < 0, abs(momenta)

    def shift(self, index, nu, overflow):
        """Adds ν modulo 2^(n_p+2), where minus zero stands for −2^(n_p+1). Returns the overflow."""
        half = 2 ** (N_P + 1)
        size, negative = self.size[ROWS, index] + (EDGE + 1) * overflow, self.negative[ROWS, index]
        value = np.where(negative, np.where(size, -size, -half), size)
        value = (value + nu + half) % (2 * half) - half
        overflow, self.size[ROWS, index] = np.divmod(abs(value) % half, EDGE + 1)
        self.negative[ROWS, index] = value < 0
        return overflow

    def bit(self, index, axis, place):
        """Bit `place` of a component's magnitude, or zero for the place past the last."""
        return self.size[ROWS, index, axis] >> place & 1

    def packed(self):
        return packed(self.negative * (EDGE + 1) + self.size, N_P)


def draw(random):
    """Momenta, indices and ν. Half of the ν keep a shift of either sign on the grid."""
    momenta = random.integers(-EDGE, EDGE + 1, (COUNT, ETA, 3))
    index = random.permutation(ROWS % ETA)
    nu = random.integers(-2 * EDGE, 2 * EDGE + 1, (COUNT, 3))
    room = EDGE - abs(momenta[ROWS, index])
    nu[::2] = random.integers(-room, room + 1)[::2]
    return Electrons(momenta), index, nu


def transfer_register(nu):
    return packed(nu < 0, 1) << 3 * N_P | packed(abs(nu), N_P)


def draw_term(random, axis):
    place = random.integers(N_P, size=COUNT)
    return place, (4 >> axis) << N_P | (1 << place) & EDGE


def draw_overflow(random):
    """Zero, as in the first step of a walk, but for a quarter of the states."""
    return random.integers(4, size=(COUNT, 3)) * (random.random((COUNT, 1)) < 0.25)


def nuclear_phase(nu, nucleus, n_r):
    whole = np.round(POSITIONS * 2**n_r).astype(np.int64).astype(object)
    turns = (nu * whole[nucleus]).sum(axis=1) % 2**n_r
    return np.exp(-2j * np.pi * turns.astype(float) / 2**n_r)


def check(bloq, inputs, changes, phases=None):
    outputs, found = run_basis_states(bloq, **inputs)
    for name, values in outputs.items():
        assert (values == (inputs | changes).get(name, 0)).all(), name
    if phases is not None:
        assert abs(found - phases).max() < 1e-12
    return found


@pytest.mark.parametrize(
    "construction", ["optimized", pytest.param("paper", marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("kind", ["T", "V electron", "V nucleus", "X", "idle", "failed index"])
def test_sossa_select(construction, kind):
    result, random = target(construction), np.random.default_rng(len(kind))
    select, n_r = result.walk.select, result.parameters.n_r
    assert n_r > 20 and result.merged_routing == (construction == "optimized")
    for bloq, direction in ((select, 1), (select.adjoint(), -1)):
        electrons, index, nu = draw(random)
        b, reject, nuclear = random.integers(2, size=(3, COUNT))
        axis, overflow, is_valid = random.integers(3, size=COUNT), draw_overflow(random), True
        place, term = draw_term(random, axis)
        if kind == "failed index":
            branch, is_valid = random.choice([IDLE, T, V, X], COUNT), False
            nuclear &= branch == V
        else:
            branch = np.full(COUNT, {"T": T, "V": V, "X": X, "i": IDLE}[kind[0]])
            nuclear = np.full(COUNT, int(kind == "V nucleus"))
        inputs = {
            "branch": branch,
            "nu": transfer_register(nu),
            "index": index if is_valid else random.integers(ETA, 256, COUNT),
            "index_ok": int(is_valid),
            "nuclear": nuclear,
            "term": term,
            "b": b,
            "overflow": packed(overflow, 2),
            "reject": reject,
            "system": electrons.packed(),
        }
        # In the merged frame, electron j is already in the first slot of its pair.
        slot = index & ~1 if result.merged_routing else index
        phases, shifted = np.ones(COUNT, complex), overflow
        if kind in ("V electron", "X"):
            shifted = electrons.shift(slot, -direction * nu, overflow)
        else:
            phases = (-1) ** nuclear * nuclear_phase(direction * nu, index, n_r)
        if kind == "T":
            phases *= (-1) ** (b * (1 + electrons.bit(slot, axis, place)))
        on_grid = np.isin(shifted if direction == 1 else overflow, (0, 3)).all(axis=1)
        changes = {
            "system": electrons.packed(),
            "overflow": packed(shifted, 2),
            "reject": reject ^ on_grid ^ (np.isin(branch, (T, V)) & is_valid),
        }
        if kind in ("V electron", "X"):
            assert 100 < shifted.any(axis=1).sum() < 900
        # A failed index picks up an arbitrary phase, which the adjoint must take back.
        found = check(bloq, inputs, changes, phases if is_valid else None)
        if not is_valid:
            check(bloq.adjoint(), inputs | changes, inputs, found.conj())


@pytest.mark.parametrize("kind", ["T", "V", "U", "idle", "failed index"])
def test_lcu_select(kind):
    result, random = target("lcu"), np.random.default_rng(ord(kind[0]))
    select, is_valid = result.walk.select, kind != "failed index"
    electrons, first, nu = draw(random)
    second = (first + random.integers(kind == "V", ETA, COUNT)) % ETA
    b, direction = random.integers(2, size=(2, COUNT))
    unit, axis = random.permutation(ROWS % ETA), random.integers(3, size=COUNT)
    (r, first_term), (s, second_term) = draw_term(random, axis), draw_term(random, axis)
    overflow = [draw_overflow(random), draw_overflow(random)]
    branches = {"T": [T], "V": [V], "U": [U], "idle": [IDLE]}.get(kind, [IDLE, T, V, U])
    inputs = {
        "branch": random.choice(branches, COUNT),
        "ok": int(is_valid),
        "nu": transfer_register(nu),
        "first": first if is_valid else random.integers(ETA, 256, COUNT),
        "second": second,
        "unit": unit,
        "terms": first_term << N_P + 3 | second_term,
        "b": b,
        "direction": direction,
        "overflow": packed(np.hstack(overflow), 2),
        "system": electrons.packed(),
    }
    nu, phases = nu * (1 - 2 * direction[:, None]), (-1.0) ** b
    if kind == "T":
        phases **= 1 + electrons.bit(first, axis, r) * electrons.bit(first, axis, s)
    if kind in ("V", "U"):
        overflow[0] = electrons.shift(first, nu, overflow[0])
        assert 100 < overflow[0].any(axis=1).sum() < 900
    if kind == "V":
        overflow[1], phases = electrons.shift(second, -nu, overflow[1]), np.ones(COUNT)
    if kind == "U":
        phases = -nuclear_phase(nu, unit, result.parameters.n_r)
    changes = {
        "system": electrons.packed(),
        "overflow": packed(np.hstack(overflow), 2),
        "direction": 1 - direction,
    }
    check(select, inputs, changes, phases)
    check(select.adjoint(), inputs | changes, inputs, phases.conj())
