import numpy as np
import pytest

from qualtran_sossa_fq import InputError
from qualtran_sossa_fq.simulation import State

STATE = State.from_arrays({"a": [0, 1, 1], "b": [[1, 2], [1, 2], [0, 2**100]]}, [1, 2j, -3])


def test_values_and_amplitudes():
    assert STATE.values("a").tolist() == [0, 1, 1]
    assert STATE.values("b").tolist() == [[1, 2], [1, 2], [0, 2**100]]
    assert STATE.to_dict() == {(0, (1, 2)): 1, (1, (1, 2)): 2j, (1, (0, 2**100)): -3}
    assert STATE.norm() == pytest.approx(14**0.5)


def test_equal_branches_are_summed():
    assert State.from_arrays({"a": [5, 6, 5, 6]}, [1, 1, 2, -1]).to_dict() == {5: 3}


def test_marginals_and_projection():
    assert STATE.probabilities("a") == {0: 1, 1: 13}
    assert STATE.probabilities("b") == {(1, 2): 5, (0, 2**100): 9}
    assert STATE.project(b=[1, 2]).to_dict() == {0: 1, 1: 2j}
    assert STATE.project(a=1).probabilities() == {(): 13}
    assert len(STATE.project(a=2**70)) == 0


def test_inner_product_aligns_widths_and_missing_registers():
    other = State.from_arrays({"b": np.array([[1, 2], [3, 3]]), "a": [1, 7], "c": [0, 1]}, [1j, 1])
    assert STATE.inner(other) == 2
    assert State.basis(b=[1, 2]).inner(STATE) == 1
    assert STATE.distance(other) == pytest.approx(12**0.5)


def test_tensor_product():
    product = STATE.tensor(State.from_arrays({"c": [4, 9]}, [1, 1j]))
    assert len(product) == 6
    assert product.project(c=9).to_dict() == {k: 1j * v for k, v in STATE.to_dict().items()}


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: State.from_arrays({"a": [1]}, [1, 1]), "needs 2 values"),
        (lambda: State.from_arrays({"a": [1]}, [np.nan]), "finite"),
        (lambda: State.basis(a=[[1], [1, 2]]), "regular array"),
        (lambda: STATE.values("c"), "no register c"),
        (lambda: STATE.to_dict("a"), "do not tell the branches apart"),
        (lambda: STATE.project(b=[1]), "shape"),
        (lambda: STATE.inner(State.basis(b=1)), "shape"),
        (lambda: STATE.tensor(STATE), "both states"),
    ],
)
def test_bad_requests(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
