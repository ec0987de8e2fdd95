"""Applies the operator that a block encoding holds, straight from its gates."""

from typing import Any

import numpy as np
from qualtran import Bloq, BloqBuilder
from scipy import sparse

from qualtran_sossa_fq.errors import InputError
from qualtran_sossa_fq.simulation import keys as packed
from qualtran_sossa_fq.simulation.engine import GRADIENT, Branches, Engine, Layer, Progress
from qualtran_sossa_fq.simulation.factors import purified_state
from qualtran_sossa_fq.simulation.program import Program, all_qubits, compile_bloq
from qualtran_sossa_fq.simulation.state import State, merged, unpack

SYSTEM = "system"
_CHUNK_BRANCHES = 2**15  # A chunk this large stays in the processor's cache.


def apply_block(
    bloq: Bloq | Program, state: State, *, progress: Progress | None = None, **options: Any
) -> State:
    """<0|bloq|0> applied to a state of `system`. All other registers start and end at zero.

    `options` are those of `PreparedBlock`, which is far quicker for a bloq that ends by undoing
    its own state preparation.
    """
    return PreparedBlock(BloqBuilder().finalize(), bloq, **options).apply(state, progress)


class PreparedBlock:
    r"""The operator <0|prepare^† core prepare|0> on `system`, global phase included.

    `prepare` runs once, forwards and in product form, to give the density matrix rho of the qubits
    that `core` touches. The operator is the sum of rho[x, y] <y|core|x>, so `core` runs once for
    each value x, however much junk comes with it. It may change x.

    An ancilla of `core` is projected onto zero after its last gate. The branches so dropped cannot
    reach the block, and later And† and Free gates are not checked on them.

    Args:
        prepare: Acts on ancillas that start at zero, and on `phase_gradient`.
        core: Acts on `system`, `phase_gradient`, any right registers of `prepare` (matched by
            name), and ancillas of its own that start at zero. All its registers are THRU.
        check_gradient, gradient_seed, max_branches: As in `simulate`.
    """

    def __init__(
        self,
        prepare: Bloq | Program,
        core: Bloq | Program,
        *,
        check_gradient: bool = True,
        gradient_seed: int = 0,
        max_branches: int | None = None,
    ) -> None:
        prepare, core = compile_bloq(prepare), compile_bloq(core)
        shared = _shared_registers(prepare, core)
        options: dict[str, Any] = {
            "check_gradient": check_gradient,
            "gradient_seed": gradient_seed,
            "max_branches": max_branches,
        }
        # A further word of each key holds the index of the x that the branch started from.
        self._engine = Engine(core, n_words=packed.words_for(core.n_qubits) + 1, **options)
        last_use = self._engine.last_uses()
        prepared, entering, leaving = (
            all_qubits({name: layout[name] for name in shared})
            for layout in (prepare.outputs, core.inputs, core.outputs)
        )
        used = (last_use[entering] >= 0) | (entering != leaving)
        self._entering, self._leaving, self._used = entering[used], leaving[used], used
        self._values, self._purification = _purify(Engine(prepare, **options), prepared[used])

        own = [name for name in core.outputs if name not in (SYSTEM, GRADIENT, *shared)]
        ancillas = all_qubits({name: core.outputs[name] for name in own})
        self._steps = [
            (step, ancillas[np.isin(last_use[ancillas], step.indices)])
            for step in self._engine.steps()
        ]
        self._ancillas = ancillas

    @property
    def outer_branches(self) -> int:
        """The number of values x, for each of which `core` is run."""
        return len(self._values)

    def sample_outer(self, count: int, random: np.random.Generator) -> np.ndarray:
        """Random values x, as rows of bits on the shared registers. Untouched qubits are zero."""
        chosen = self._values[random.integers(self.outer_branches, size=count)]
        bits = np.zeros((count, len(self._used)), np.int64)
        bits[:, self._used] = unpack(chosen, np.arange(len(self._entering))[:, None])
        return bits

    def apply(self, state: State, progress: Progress | None = None) -> State:
        """The unnormalized image of a state of `system`. `progress` counts outer branches."""
        if not isinstance(state, State):
            raise InputError(f"expected a State, not {type(state).__name__}")
        program = self._engine.program
        keys = state.keys_in({SYSTEM: program.inputs[SYSTEM]}, self._engine.n_words)
        system = program.outputs[SYSTEM]
        layout = {SYSTEM: np.arange(system.size).reshape(system.shape)}
        result = State(layout, packed.extract(keys[:0], system.ravel()), np.zeros(0, complex))
        start, size = 0, 1
        while start < self.outer_branches:
            chunk = np.arange(start, min(start + size, self.outer_branches))
            branches = self._start(chunk, keys, state.amplitudes)
            peak = self._run_core(branches)
            result = merged(
                layout,
                np.concatenate([result.keys, packed.extract(branches.keys, system.ravel())]),
                np.concatenate([result.amplitudes, branches.amplitudes * self._rho(branches)]),
            )
            start += len(chunk)
            room = min(_CHUNK_BRANCHES, self._engine.max_branches // 64)
            size = max(1, min(2 * size, size * room // max(peak, 1)))
            if progress:
                progress(start, self.outer_branches)
        return result

    def _start(self, chunk: np.ndarray, keys: np.ndarray, amplitudes: np.ndarray) -> Branches:
        """The system's branches beside each x of the chunk."""
        self._engine.require_room(len(chunk) * len(keys))
        outer = np.zeros((len(chunk), keys.shape[1]), np.uint64)
        outer[:, -1] = chunk
        packed.copy_bits(self._values[chunk], np.arange(len(self._entering)), outer, self._entering)
        product = (outer[:, None] | keys).reshape(-1, keys.shape[1])
        return Branches(product, np.tile(amplitudes, len(chunk)))

    def _run_core(self, branches: Branches) -> int:
        """Runs the core and projects its ancillas. Returns the most branches that it held."""
        peak = len(branches)
        for step, finished in self._steps:
            if isinstance(step, Layer) and len(finished):
                self._engine.hadamards(branches, finished, project=True)
                if len(others := np.setdiff1d(step.qubits, finished)):
                    self._engine.hadamards(branches, others)
            else:
                self._engine.advance(branches, step)
                self._project(branches, finished)
            peak = max(peak, len(branches))
        self._project(branches, self._ancillas)  # Rewiring alone can put a one on an ancilla.
        return peak

    def _project(self, branches: Branches, qubits: np.ndarray) -> None:
        if len(qubits):
            branches.select(
                packed.are_zero(branches.keys, packed.mask_of(qubits, self._engine.n_words))
            )

    def _rho(self, branches: Branches) -> np.ndarray:
        """rho[x, y] for each branch, which began at x and ends at y."""
        endings = packed.sortable(packed.extract(branches.keys, self._leaving))
        values = packed.sortable(self._values)
        y = np.searchsorted(values, endings)
        # A y that `prepare` never makes gets the empty last row.
        y[values[np.minimum(y, len(values) - 1)] != endings] = len(values)
        x = branches.keys[:, -1].astype(np.int64)
        pair, first = packed.group_equal(np.column_stack([x, y]).astype(np.uint64))
        kets, bras = self._purification[x[first]], self._purification[y[first]]
        return np.asarray(kets.multiply(bras.conj()).sum(axis=1)).ravel()[pair]


def _purify(engine: Engine, kept: np.ndarray) -> tuple[np.ndarray, sparse.csr_matrix]:
    """The sorted values x of the kept qubits, and M with rho = M M^†, plus an empty last row."""
    state = purified_state(engine, kept)
    mask = packed.mask_of(kept, engine.n_words)
    row, rows_first = packed.group_rows(state.keys, mask)
    column, columns_first = packed.group_rows(state.keys, ~mask)
    values = packed.extract(state.keys[rows_first], kept)
    order = np.argsort(packed.sortable(values))
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    shape = (len(values) + 1, len(columns_first))
    return values[order], sparse.csr_matrix((state.amplitudes, (rank[row], column)), shape=shape)


def _shared_registers(prepare: Program, core: Program) -> list[str]:
    if SYSTEM not in core.inputs:
        raise InputError(f"{core.bloq} has no register named {SYSTEM}")
    if SYSTEM in prepare.inputs or SYSTEM in prepare.outputs:
        raise InputError(f"prepare must not have the register {SYSTEM}")
    for name in core.inputs | core.outputs:
        shapes = [getattr(side.get(name), "shape", None) for side in (core.inputs, core.outputs)]
        if shapes[0] != shapes[1]:
            raise InputError(f"register {name} of {core.bloq} must be THRU")
    shared = [name for name in core.inputs if name in prepare.outputs and name != GRADIENT]
    for name in shared:
        if prepare.outputs[name].shape != core.inputs[name].shape:
            raise InputError(f"register {name} has different sizes in prepare and in core")
    return shared
