"""States of the electrons at n_p = 2, and what whole walks make of them."""

import numpy as np

from qualtran_sossa_fq.simulation import State, simulate


def electrons(walk):
    rows = [[[1, 0, 3], [0, 3, 1], [0, 0, 1]], [[3, 1, 0], [1, 1, 1], [3, 0, 0]]]
    return State.from_arrays({"system": np.array(rows)[:, : walk.n_electrons]}, [0.6, 0.8j])


def combined(*terms):
    values = np.concatenate([state.values("system") for _, state in terms])
    weights = np.concatenate([factor * state.amplitudes for factor, state in terms])
    return State.from_arrays({"system": values}, weights)


def powers(walk, state, count):
    """W, W², ... between signal states."""
    state = simulate(walk.signal_prep, state)
    for _ in range(count):
        state = simulate(walk, state)
        unframed = simulate(walk.signal_prep.adjoint(), state)
        yield unframed.project(phase_gradient=0, **dict.fromkeys(walk.ancillas, 0))


def flat(state):
    """The same state, with all electrons in one register."""
    values = {name: state.values(name) for name in state.registers}
    components = values["system"].reshape(len(state), -1)
    values["system"] = components @ 4 ** np.arange(components.shape[1])[::-1]
    return State.from_arrays(values, state.amplitudes)
