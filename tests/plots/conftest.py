import functools

import pytest

from qualtran_sossa_fq import System, compile_walk, estimate

LITHIUM = System(cell=6.5, charges=[3, 3], positions=[[0, 0, 0], [0.5, 0.5, 0.5]])


@pytest.fixture(scope="session")
def lithium():
    """Estimates of two lithium atoms, each made once."""
    return functools.cache(functools.partial(estimate, LITHIUM))


@pytest.fixture(scope="session")
def walks():
    return {name: compile_walk(LITHIUM, 3, name).walk for name in ("optimized", "paper", "lcu")}
