import json
import re
from importlib import resources

import numpy as np
import pytest

from qualtran_sossa_fq.errors import InputError
from qualtran_sossa_fq.estimation.benchmark_systems import bcc_lithium, benchmark_systems
from qualtran_sossa_fq.physics.grid import n_p_for_cutoff
from qualtran_sossa_fq.physics.lattice_sums import beta

ROWS = benchmark_systems()


def test_systems_match_their_records():
    path = resources.files("qualtran_sossa_fq.estimation") / "benchmarks.json"
    assert len(set(ROWS)) == 23
    for row, record in zip(ROWS, json.loads(path.read_text()), strict=True):
        assert row.name == record["name"] and row.published == record["published"]
        assert row.system.n_electrons == record["n_electrons"]
        assert row.system.total_charge == (record["n_electrons"] if record["atoms"] else 0)
        np.testing.assert_allclose(row.system.lengths, record["side_bohr"], rtol=1e-7)
        assert (row.beta is None) == row.name.startswith(("Li ", "UEG"))
        assert (row.energy_bound == "fermi") == row.name.startswith("UEG")


def test_published_values_are_read_only():
    with pytest.raises(TypeError):
        ROWS[0].published["beta"] = 0


def test_named_cutoffs_give_n_p():
    named = [(row, re.search(r"(\d+) eV", row.name)) for row in ROWS]
    matches = [n_p_for_cutoff(row.system, int(ev[1])) == row.n_p for row, ev in named if ev]
    assert matches == [True] * 17


@pytest.mark.parametrize("row", [r for r in ROWS if r.name.startswith("Li ")], ids=lambda r: r.name)
def test_lithium_beta_follows_from_the_geometry(row):
    assert beta(row.system, row.n_p) == pytest.approx(row.published["beta"], abs=0.06)


@pytest.mark.parametrize("repeats", [1, 2, 4])
def test_dyadic_lithium_positions_are_exact(repeats):
    sites = np.array(bcc_lithium(repeats).positions) * 2 * repeats
    assert len(sites) == 2 * repeats**3 and sites.max() == 2 * repeats - 1
    assert set(map(tuple, sites % 2)) == {(0, 0, 0), (1, 1, 1)}


@pytest.mark.parametrize("repeats", [0, 1.5, 10_000])
def test_bad_supercells_are_refused(repeats):
    with pytest.raises(InputError):
        bcc_lithium(repeats)
