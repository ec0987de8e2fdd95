import itertools
import math

import numpy as np
import pytest

from qualtran_sossa_fq import InputError
from qualtran_sossa_fq.plots import plot_random_ion_beta
from qualtran_sossa_fq.plots.random_ions import IonCell, ion_cells, sample_beta
from tests.plots.checks import assert_legible


def test_beta_and_its_mean_against_the_sum_term_by_term():
    cell = IonCell(charge=2, n_ions=5, side=7.0, largest_momentum=2)
    positions = np.random.default_rng(1).random((5, 3))
    transfers = np.array([nu for nu in itertools.product(range(-4, 5), repeat=3) if any(nu)])
    weights = 1 / (2 * math.pi * 7.0 * (transfers**2).sum(axis=1))
    factors = 2 * np.exp(2j * math.pi * transfers @ positions.T).sum(axis=1)
    assert cell.beta(positions) == pytest.approx(weights @ abs(factors) ** 2)
    assert cell.expected_beta == pytest.approx(5 * 4 * weights.sum())


@pytest.mark.parametrize("charge", [1, 2, 4])
def test_the_density_and_the_cutoff_are_fixed(charge):
    cells = ion_cells(charge, r_s=2, cutoff_ev=100, max_ions=300)
    assert len(cells) == 7 and cells[-1].n_ions <= 300
    for cell in cells:
        assert cell.side**3 / (charge * cell.n_ions) == pytest.approx(4 / 3 * math.pi * 2**3)
        cutoff = (2 * math.pi * cell.largest_momentum / cell.side) ** 2 / 2 * 27.2114
        assert cutoff == pytest.approx(100, rel=0.35 / cell.n_ions)


def test_samples_follow_the_seed():
    cell = IonCell(charge=1, n_ions=8, side=5.0, largest_momentum=1)
    assert sample_beta(cell, 3, seed=4) == sample_beta(cell, 3, seed=4) != sample_beta(cell, 3, 5)


def test_the_figure_shows_a_beta_linear_in_the_ions():
    figure = plot_random_ion_beta(max_ions=50, samples=12)
    total, each = figure.axes
    # Σ 1/‖ν‖² tends to 15.3482 for each unit of extent 2K, and K/L is k/2π.
    limit = 15.3482 * 2 * math.sqrt(2 * 100 / 27.2114) / (2 * math.pi) ** 2
    for charge, whole, shared in zip((1, 2, 4), total.containers, each.containers, strict=True):
        ions, beta = whole.lines[0].get_xydata().T
        assert whole.get_label() == f"ζ = {charge}"
        assert shared.lines[0].get_xydata()[:, 1] == pytest.approx(beta / ions)
        assert beta / ions == pytest.approx(charge**2 * limit, rel=0.08)
    assert_legible(figure)


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"charges": []}, "empty"),
        ({"charges": [0]}, "charge must be at least 1"),
        ({"charges": range(1, 9)}, "number of charges"),
        ({"samples": 1}, "samples must be at least 2"),
        ({"r_s": -1}, "r_s must be positive"),
        ({"cutoff_ev": 1e6}, "lower max_ions"),
        ({"cutoff_ev": 1e-200}, "raise max_ions"),
        ({"max_ions": 9}, "raise max_ions"),
    ],
)
def test_bad_input(options, cause):
    with pytest.raises(InputError, match=cause):
        plot_random_ion_beta(**options)
