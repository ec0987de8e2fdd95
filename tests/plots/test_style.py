import nbclient
import nbformat
import pytest
from IPython.core.formatters import DisplayFormatter
from matplotlib import pyplot

from qualtran_sossa_fq.plots import style


def test_a_figure_shows_itself_and_stays_out_of_pyplot():
    before = pyplot.get_fignums()
    data, _ = DisplayFormatter().format(style.new_figure(1, 1))
    assert "image/png" in data and pyplot.get_fignums() == before


@pytest.mark.parametrize("ends", [(31, 48), (6, 1728), (2, 15), (1.1e8, 1.4e8), (2e8, 9e9)])
def test_a_log_axis_has_at_least_two_numbers(ends):
    figure = style.new_figure(4, 3)
    axes = figure.subplots()
    axes.plot(ends, ends)
    style.log_log(axes)
    figure.draw_without_rendering()
    low, high = axes.get_ylim()
    labels = axes.get_yticklabels(which="both")
    assert sum(bool(t.get_text()) and low <= t.get_position()[1] <= high for t in labels) >= 2


@pytest.mark.slow
def test_each_picture_shows_once_in_jupyter(monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    cells = {
        "from qualtran_sossa_fq import bloqs, plots": 0,
        "plots.draw_circuit(bloqs.Mask(2))": 1,
        "figure = plots.plot_norm_scaling()": 0,
        "%matplotlib inline": 0,
        "figure": 1,
        "plots.draw_circuit(bloqs.Mask(3))": 1,
    }
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    nbclient.execute(notebook)
    images = [sum("image/png" in o.get("data", {}) for o in c.outputs) for c in notebook.cells]
    assert images == list(cells.values())
