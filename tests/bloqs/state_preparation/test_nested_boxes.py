import math
import random
from itertools import product

import numpy as np
import pytest

from qualtran_sossa_fq import compile_walk, count_toffolis
from qualtran_sossa_fq.bloqs import (
    CoarseNestedBoxes,
    DivisionTrial,
    NestedBoxes,
    ProductTrial,
    QuadraticForm,
    SumOfSquares,
)
from qualtran_sossa_fq.simulation import State, simulate
from tests.bloqs.gates import nu_register, nu_vector, run
from tests.bloqs.walks import TRICLINIC, nuclei

SKEWED = ((9, -3, 1), (-3, 7, 2), (1, 2, 11))


def passing(form, n_m, nu):
    """⌈Mθ/Q⌉."""
    metric, vector = getattr(form, "metric", np.eye(3, dtype=int).tolist()), np.array(nu, object)
    least = 4 ** (max(map(abs, nu)).bit_length() - 1) << form.scale_bits
    return -(-(least << n_m) // (vector @ np.array(metric, object) @ vector))


def one_trial(form, n_m, extent):
    """The probability that one trial accepts each ν."""
    return {
        nu: passing(form, n_m, nu)
        / 2 ** (n_m + form.n_p + 6)
        / 4 ** (max(map(abs, nu)).bit_length() - 1)
        for nu in filter(any, product(range(-extent, extent + 1), repeat=3))
    }


def amplified(weights, marked, rounds):
    """`weights` after amplifying an event that contains them, of probabilities `marked`."""
    total = sum(marked.values())
    gain = math.sin((2 * rounds + 1) * math.asin(math.sqrt(total))) ** 2 / total
    return {nu: gain * weight for nu, weight in weights.items()}


def accepted(bloq):
    probabilities = simulate(bloq).project(ok=1).probabilities("nu")
    by_vector = {nu_vector(nu, bloq.form.n_p): p for nu, p in probabilities.items()}
    assert len(by_vector) == len(probabilities)
    return by_vector


@pytest.mark.parametrize(
    "form, n_m, rounds, drop",
    [
        (SumOfSquares(2), 1, 0, False),
        (SumOfSquares(2), 5, 0, True),
        (SumOfSquares(2), 4, 1, False),
        (SumOfSquares(2), 4, 1, True),
        (SumOfSquares(3), 2, 1, True),
        (QuadraticForm(2, SKEWED, 2), 4, 2, False),
    ],
)
def test_nested_boxes(form, n_m, rounds, drop):
    shells = 2**form.n_p - 1
    expected = amplified(one_trial(form, n_m, shells - drop), one_trial(form, n_m, shells), rounds)
    assert accepted(NestedBoxes(form, n_m, rounds, drop)) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize(
    "form, n_m, coarse, rounds",
    [
        (SumOfSquares(2), 1, 1, 0),
        (SumOfSquares(2), 5, 2, 0),
        (SumOfSquares(2), 3, 3, 1),
        (SumOfSquares(2), 6, 2, 1),
        (SumOfSquares(3), 2, 1, 1),
        (QuadraticForm(2, SKEWED, 2), 5, 3, 2),
    ],
)
def test_coarse_nested_boxes(form, n_m, coarse, rounds):
    extent = 2**form.n_p - 2
    expected = amplified(one_trial(form, n_m, extent), one_trial(form, coarse, extent), rounds)
    bloq = CoarseNestedBoxes(form, n_m, coarse, rounds)
    assert accepted(bloq) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize(
    "bloq", [NestedBoxes(SumOfSquares(2), 2, 1, True), CoarseNestedBoxes(SumOfSquares(2), 3, 2, 1)]
)
def test_the_adjoint_restores_zero(bloq):
    assert simulate(bloq.adjoint(), simulate(bloq)).distance(State.basis()) < 1e-12


@pytest.mark.parametrize("rounds", [0, 1])
@pytest.mark.parametrize(
    "construction, cell",
    [
        ("optimized", 6.5),
        ("paper", 6.5),
        ("lcu", 6.5),
        ("optimized", TRICLINIC),
        ("lcu", TRICLINIC),
    ],
)
def test_the_gates_have_the_weights_that_physics_reports(construction, cell, rounds):
    system = nuclei([2], cell=cell)
    compiled = compile_walk(system, 2, construction, n_m=4, n_c=2, n_g=4, rounds=rounds)
    probabilities, coulomb = accepted(compiled.walk.prepare.boxes), compiled.weights.coulomb
    assert sum(probabilities.values()) == pytest.approx(coulomb.success, abs=1e-13)
    energies = coulomb.energy_per_probability * np.array(list(probabilities.values()))
    np.testing.assert_allclose(energies, coulomb.values(np.array(list(probabilities))), rtol=1e-11)


@pytest.mark.parametrize("kind", [ProductTrial, DivisionTrial])
@pytest.mark.parametrize("form", [SumOfSquares(7), QuadraticForm(7, SKEWED, 2)], ids=str)
def test_the_threshold_is_sharp_at_real_widths(kind, form):
    n_p, n_m, rng = form.n_p, 33, random.Random(0)
    cases, expected = [], []
    for size in [1, 2, 3, 4, 7, 8, 31, 32, 64, 126] * 10:
        nu = rng.sample([size, rng.randint(-size, size), rng.choice([0, -size])], 3)
        proposal = 2 ** (size.bit_length() - 1) << (3 * n_p + 3) | nu_register(nu, n_p)
        count = passing(form, n_m, nu)
        for rank in {0, count - 1, count % 2**n_m, 2**n_m - 1}:
            m = rank if kind is ProductTrial else 2**n_m - 1 - rank
            cases.append({"seeds": proposal << n_m | m})
            expected.append((tuple(nu), rank < count))
    outputs, _ = run(kind(form, n_m), cases)
    assert [(nu_vector(output["nu"], n_p), output["ok"]) for output in outputs] == expected


@pytest.mark.parametrize("rounds", [0, 1, 3])
def test_a_state_and_its_adjoint_run_two_trials_a_round_and_one_more(rounds):
    bloq, trial = NestedBoxes(SumOfSquares(4), 12, rounds), ProductTrial(SumOfSquares(4), 12)
    expected = (2 * rounds + 1) * count_toffolis(trial) + 2 * rounds * (trial.seed_bits - 2)
    assert count_toffolis(bloq) + count_toffolis(bloq.adjoint()) == expected
