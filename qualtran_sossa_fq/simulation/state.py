"""Sparse states on named registers."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
from attrs import frozen

from qualtran_sossa_fq.errors import InputError
from qualtran_sossa_fq.simulation import keys as packed
from qualtran_sossa_fq.simulation.program import Layout, all_qubits


def unsigned_array(values: Any, name: str) -> np.ndarray:
    """`values` as an array of unsigned integers of any width."""
    array = values if isinstance(values, np.ndarray) else np.array(values, dtype=object)
    if array.dtype.kind not in "biu":
        if not all(isinstance(value, Integral | np.bool_) for value in array.flat):
            raise InputError(f"register {name} needs a regular array of integers")
        array = np.array([int(value) for value in array.flat], dtype=object).reshape(array.shape)
    if array.size and array.min() < 0:
        raise InputError(f"register {name} needs unsigned values, not {array.min()}")
    return array


def _hashable(value: Any) -> Any:
    return tuple(map(_hashable, value)) if isinstance(value, list) else value


@frozen(eq=False, repr=False)
class State:
    """A sum of distinct basis states, its branches. It need not be normalized.

    Make one with `basis` or `from_arrays`. Values are unsigned, and a register that a state does
    not name is zero.
    """

    layout: Layout
    keys: np.ndarray
    amplitudes: np.ndarray

    @classmethod
    def basis(cls, /, **values: Any) -> "State":
        """One basis state, such as `State.basis(flag=1, system=[[0, 1, 2]])`."""
        return cls.from_arrays({name: [value] for name, value in values.items()}, [1])

    @classmethod
    def from_arrays(cls, values: Mapping[str, Any], amplitudes: Any) -> "State":
        """Each register's values have shape (branches, *shape). Equal branches are summed."""
        try:
            weights = np.asarray(amplitudes, dtype=complex)
        except (TypeError, ValueError) as error:
            raise InputError("amplitudes must be a list of finite numbers") from error
        if weights.ndim != 1 or not np.isfinite(weights).all():
            raise InputError("amplitudes must be a list of finite numbers")
        return merged(*pack(values, len(weights)), weights)

    def __len__(self) -> int:
        return len(self.amplitudes)

    def __repr__(self) -> str:
        return f"State({len(self):,} branches on {', '.join(self.layout) or 'no registers'})"

    @property
    def registers(self) -> tuple[str, ...]:
        return tuple(self.layout)

    def norm(self) -> float:
        return float(np.linalg.norm(self.amplitudes))

    def values(self, name: str) -> np.ndarray:
        """The register's value on each branch: int64 below 64 bits, else Python integers."""
        return unpack(self.keys, self._qubits(name))

    def to_dict(self, *names: str) -> dict[Any, complex]:
        """Amplitudes by value of these registers (by default all), keyed as in `probabilities`."""
        labels = self._labels(names or self.registers)
        if len(set(labels)) < len(labels):
            raise InputError(f"the values of {', '.join(names)} do not tell the branches apart")
        return dict(zip(labels, self.amplitudes.tolist(), strict=True))

    def probabilities(self, *names: str) -> dict[Any, float]:
        """Squared amplitudes summed by value of one register, or by tuple of several."""
        qubits = all_qubits({name: self._qubits(name) for name in names})
        group, first = packed.group_rows(self.keys, packed.mask_of(qubits, self.keys.shape[1]))
        sums = np.bincount(group, abs(self.amplitudes) ** 2, len(first))
        labels = State(self.layout, self.keys[first], self.amplitudes[first])._labels(names)
        return dict(zip(labels, sums.tolist(), strict=True))

    def project(self, /, **values: Any) -> "State":
        """The branches that have these values, without those registers and not renormalized."""
        keep = np.ones(len(self), bool)
        for name, value in values.items():
            wanted, shape = unsigned_array(value, name), self._qubits(name).shape[:-1]
            if wanted.shape not in ((), shape):
                raise InputError(f"register {name} has shape {shape}, not {wanted.shape}")
            keep &= (self.values(name) == wanted).all(axis=tuple(range(1, len(shape) + 1)))
        layout = {name: qubits for name, qubits in self.layout.items() if name not in values}
        mask = packed.mask_of(all_qubits(layout), self.keys.shape[1])
        return State(layout, self.keys[keep] & mask, self.amplitudes[keep])

    def inner(self, other: "State") -> complex:
        """<self|other>."""
        mine, theirs = self._aligned(other)
        return complex(np.vdot(mine, theirs))

    def distance(self, other: "State") -> float:
        """The norm of the difference, global phase included."""
        mine, theirs = self._aligned(other)
        return float(np.linalg.norm(mine - theirs))

    def tensor(self, other: "State") -> "State":
        """The product with a state on other registers."""
        if common := self.layout.keys() & other.layout.keys():
            raise InputError(f"both states have the register {min(common)}")
        layout, n_words = _covering(self.layout, other.layout)
        keys = self.keys_in(layout, n_words)[:, None] | other.keys_in(layout, n_words)
        amplitudes = np.outer(self.amplitudes, other.amplitudes)
        return State(layout, keys.reshape(-1, n_words), amplitudes.ravel())

    def keys_in(self, layout: Layout, n_words: int) -> np.ndarray:
        """The branches, packed in another layout."""
        return repack(self.layout, self.keys, layout, n_words)

    def _qubits(self, name: str) -> np.ndarray:
        if name not in self.layout:
            raise InputError(f"no register {name}; the state has {', '.join(self.layout)}")
        return self.layout[name]

    def _labels(self, names: tuple[str, ...]) -> list[Any]:
        columns = [_hashable(self.values(name).tolist()) for name in names]
        if len(columns) == 1:
            return list(columns[0])
        return list(zip(*columns, strict=True)) if columns else [()] * len(self)

    def _aligned(self, other: "State") -> tuple[np.ndarray, np.ndarray]:
        """Both states as vectors over the union of their branches."""
        layout, n_words = _covering(self.layout, other.layout)
        group, first = packed.group_equal(
            np.concatenate([self.keys_in(layout, n_words), other.keys_in(layout, n_words)])
        )
        return (
            packed.sum_by(group[: len(self)], self.amplitudes, len(first)),
            packed.sum_by(group[len(self) :], other.amplitudes, len(first)),
        )


def merged(layout: Layout, keys: np.ndarray, amplitudes: np.ndarray) -> State:
    """The state in which equal keys are summed."""
    group, first = packed.group_equal(keys)
    sums = packed.sum_by(group, amplitudes, len(first))
    return State(layout, keys[first[sums != 0]], sums[sums != 0])


def _laid_out(shapes: Mapping[str, tuple[int, ...]]) -> tuple[Layout, int]:
    layout, start = {}, 0
    for name, shape in shapes.items():
        layout[name] = start + np.arange(np.prod(shape, dtype=int)).reshape(shape)
        start += layout[name].size
    return layout, packed.words_for(start)


def _covering(*layouts: Layout) -> tuple[Layout, int]:
    """A layout with room for the registers of all of these, and its number of words."""
    shapes: dict[str, tuple[int, ...]] = {}
    for layout in layouts:
        for name, qubits in layout.items():
            shapes[name] = max(qubits.shape, shapes.get(name, ()))
    return _laid_out(shapes)


def pack(values: Mapping[str, Any], n_branches: int) -> tuple[Layout, np.ndarray]:
    """Keys for these values, each register being as wide as its largest value."""
    arrays = {name: unsigned_array(value, name) for name, value in values.items()}
    shapes = {}
    for name, array in arrays.items():
        if array.shape[:1] != (n_branches,):
            raise InputError(f"register {name} needs {n_branches} values, not shape {array.shape}")
        shapes[name] = (*array.shape[1:], int(array.max(initial=0)).bit_length())
    layout, n_words = _laid_out(shapes)
    keys = np.zeros((n_branches, n_words), np.uint64)
    for name, array in arrays.items():
        width = layout[name].shape[-1]
        for low in range(0, width, 64):
            digits = (array >> low) & (2**64 - 1) if width > 64 else array
            source = np.ascontiguousarray(digits.reshape(n_branches, -1), dtype=np.uint64)
            qubits = layout[name].reshape(-1, width)[:, ::-1][:, low : low + 64]
            places = 64 * np.arange(len(qubits))[:, None] + np.arange(qubits.shape[1])
            packed.copy_bits(source, places.flatten(), keys, qubits.flatten())
    return layout, keys


def unpack(keys: np.ndarray, qubits: np.ndarray) -> np.ndarray:
    """A register's values, shape (branches, *shape)."""
    *shape, width = qubits.shape
    rising = qubits.reshape(np.prod(shape, dtype=int), width)[:, ::-1]
    values = np.zeros((len(keys), len(rising)), np.int64 if width < 64 else object)
    for low in range(0, width, 64):
        part = rising[:, low : low + 64]
        digits = np.zeros(values.shape, np.uint64)
        places = 64 * np.arange(len(part))[:, None] + np.arange(part.shape[1])
        packed.copy_bits(keys, part.flatten(), digits, places.flatten())
        values |= digits.astype(values.dtype) << low
    return values.reshape(len(keys), *shape)


def repack(old: Layout, keys: np.ndarray, new: Layout, n_words: int) -> np.ndarray:
    """The keys in another layout, which must have room for every value."""
    result = np.zeros((len(keys), n_words), np.uint64)
    for name, source in old.items():
        if name not in new:
            raise InputError(f"no input register {name}; there are: {', '.join(new)}")
        target = new[name]
        if source.shape[:-1] != target.shape[:-1]:
            raise InputError(
                f"register {name} has shape {target.shape[:-1]}, not {source.shape[:-1]}"
            )
        excess = source.shape[-1] - target.shape[-1]
        if excess > 0 and packed.extract(keys, source[..., :excess].flatten()).any():
            raise InputError(f"a value does not fit the {target.shape[-1]} bits of register {name}")
        source, target = source[..., max(excess, 0) :], target[..., max(-excess, 0) :]
        packed.copy_bits(keys, source.flatten(), result, target.flatten())
    return result
