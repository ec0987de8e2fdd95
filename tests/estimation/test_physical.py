import json
import math
import re

import attrs
import pytest
from qualtran.resource_counting import GateCounts
from qualtran.surface_code import get_ccz2t_costs_from_grid_search

from qualtran_sossa_fq import InputError, System, count_qubits, count_toffolis, estimate
from qualtran_sossa_fq.bloqs.phase_estimation import PhaseEstimation
from qualtran_sossa_fq.estimation.physical import physical_cost


@pytest.fixture(scope="module")
def result():
    return estimate(System.jellium(14, 5), n_p=3)


def test_logical_counts_are_the_bloqs(result):
    cost = physical_cost(result.sossa, physical_error=1e-3)
    bloq = PhaseEstimation(result.sossa.walk, result.sossa.walk_steps)
    assert cost.toffolis == count_toffolis(bloq) > result.sossa.total_toffolis
    assert cost.logical_qubits == count_qubits(bloq) > result.sossa.logical_qubits
    assert 11 < cost.t_gates / bloq.gradient_prep.bitsize < 100
    assert json.loads(json.dumps(cost.to_dict())) == cost.to_dict()


@pytest.mark.parametrize("physical_error, budget", [(1e-3, 0.01), (3e-4, 1e-5)])
def test_layout_is_that_of_qualtrans_exhaustive_search(result, physical_error, budget):
    cost = physical_cost(
        result.lcu, physical_error=physical_error, cycle_time_us=2, failure_budget=budget
    )
    best, factory, data = get_ccz2t_costs_from_grid_search(
        n_logical_gates=GateCounts(toffoli=cost.toffolis, t=cost.t_gates),
        n_algo_qubits=cost.logical_qubits,
        phys_err=physical_error,
        error_budget=budget,
        cycle_time_us=2,
    )
    assert cost.code_distance == data.data_d
    assert cost.factory_distances == (factory.distillation_l1_d, factory.distillation_l2_d)
    assert cost.physical_qubits == best.footprint
    assert cost.duration_hours == pytest.approx(best.duration_hr)
    assert cost.failure_probability == pytest.approx(best.failure_prob)
    assert cost.failure_probability <= budget


def test_figures_follow_the_manuals_formulas(result):
    cost = physical_cost(result.sossa, physical_error=1e-3)
    d, (d1, d2) = cost.code_distance, cost.factory_distances
    tiles = math.ceil(1.5 * cost.logical_qubits)
    assert cost.physical_qubits == 2 * d**2 * tiles + 64 * (6 * d1**2 + d2**2)
    cycles = 5.5 * max(2 * d1 + 1, d2) * cost.toffolis
    assert cost.duration_hours == pytest.approx(cycles / 3.6e9, rel=1e-3)


def test_a_run_beyond_the_factory_is_refused_with_a_rate_that_works(result):
    long_run = attrs.evolve(result.lcu, walk_steps=10**13)
    with pytest.raises(InputError, match=r"factory is good for 2\.9e\+11") as refusal:
        physical_cost(long_run, physical_error=1e-3)
    rate = float(re.search(r"of (\S+) or less", str(refusal.value))[1])
    assert physical_cost(long_run, physical_error=rate).failure_probability <= 0.01
    with pytest.raises(InputError, match="factory"):
        physical_cost(long_run, physical_error=2 * rate)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"physical_error": 0}, "physical error must be positive"),
        ({"physical_error": 0.01}, "physical error must be below 0.01"),
        ({"physical_error": 0.0099}, "or less would do"),
        ({"cycle_time_us": -1}, "cycle time must be positive"),
        ({"cycle_time_us": 9e299}, "overflows"),
        ({"failure_budget": 1}, "budget must be below 1"),
        ({"failure_budget": math.nan}, "budget must be finite"),
        ({"failure_budget": 1e-200}, "raise the budget"),
    ],
)
def test_bad_options(result, options, message):
    with pytest.raises(InputError, match=message):
        physical_cost(result.sossa, **options)


def test_a_comparison_is_not_one_walk(result):
    with pytest.raises(InputError, match="result.sossa"):
        physical_cost(result)
