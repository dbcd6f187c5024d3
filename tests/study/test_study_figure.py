"""Whatever a study's grid, its figure shows every point and can be rendered."""

import numpy as np
import pytest

from upcross.plots.study_figure import MAX_CURVES, draw_study
from upcross.plots.style import theme
from working_folders import REPOSITORY

MU = "drives.0.mu_mV"
THEORY = {"measure": "theory"}


@pytest.fixture
def figure_of(table_of):
    def figure(study):
        table = table_of(study)
        with theme():
            drawn = draw_study(table)
            drawn.draw_without_rendering()
        return table, drawn

    return figure


def heights(axes):
    values = np.concatenate([np.asarray(line.get_ydata(), float) for line in axes.lines])
    return set(values[np.isfinite(values)])


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def ticks(figure):
    return [text.get_text() for text in figure.axes[0].get_xticklabels()]


@pytest.mark.parametrize(
    "study",
    [
        {},
        {"grid": {MU: [8]}} | THEORY,
        {"grid": {"simulation.engine": ["modal", "grid"]}, "simulation": {"duration_s": 2, "dx_um": 50}},
        {"grid": {"cell.soma": [None, {"rho": 4}], MU: [7, 8]}} | THEORY,
        {"grid": {"simulation.dt_ms": [None, 0.05]}},
        {"cases": [{MU: 7}, {"cell.tau_ms": 5}, {"cell.soma.rho": 4}]} | THEORY,
        {"cases": [{"label": 1, MU: 7}, {"label": "two"}, {MU: 9}]} | THEORY,
        {"grid": {"drives": [[{"mu_mV": mu, "sigma_mV": 3, "tau_ms": 5}] for mu in (7, 8)]}} | THEORY,
        {"grid": {MU: [1, 8]}},
    ],
    ids=["no grid", "one value", "words", "sections", "nulls", "cases", "mixed labels", "lists", "rare"],
)
def test_every_rate_is_drawn_inside_the_axes(figure_of, study):
    table, figure = figure_of(study)
    rates = set(table.filter(["upcrossing_rate_Hz", "rate_Hz"]).to_numpy().ravel())
    assert heights(figure.axes[0]) == rates
    low, high = figure.axes[0].get_ylim()
    assert low <= min(rates) <= max(rates) <= high
    assert all(axes.get_position().height > 0.2 for axes in figure.axes)


def test_a_null_is_labelled_as_such(figure_of):
    _, figure = figure_of({"grid": {"cell.soma": [None, {"rho": 4}]}} | THEORY)
    assert ticks(figure)[0] == "none"


def test_dollars_and_underscores_in_labels_are_shown_as_written(figure_of):
    cases = [{"label": r"$\oops{$"}, {"label": "_b", "cell.tau_ms": 5}]
    _, figure = figure_of({"grid": {MU: [7, 8]}, "cases": cases} | THEORY)
    assert legend(figure) == [r"\$\oops{\$", " _b", "theory"]


def test_labelled_cases_without_a_grid_are_the_x_axis(figure_of):
    cases = [{"label": "$a$", MU: 7}, {"label": "b", "cell.tau_ms": 5}]
    _, figure = figure_of({"cases": cases} | THEORY)
    assert ticks(figure) == [r"\$a\$", "b"]
    assert legend(figure) == ["theory"]


def test_rates_that_are_all_zero_are_drawn_as_bounds(figure_of):
    table, figure = figure_of(
        {"grid": {"trigger.threshold_mV": [500, 600]}, "simulation": {"method": "direct"}}
    )
    assert (table["upcrossing_rate_Hz"] == 0).all()
    assert set(table["rate_upper_Hz"]) <= heights(figure.axes[0])
    assert "95% upper bound" in legend(figure)


def test_white_noise_has_no_theoretical_rate_but_still_a_figure(figure_of):
    table, figure = figure_of({"grid": {"drives.0.tau_ms": [0], MU: [7, 8]}} | THEORY)
    assert table["upcrossing_rate_Hz"].isna().all()
    assert [axes.get_ylabel() for axes in figure.axes] == ["Mean voltage (mV)", "Voltage SD (mV)"]


def test_of_too_many_curves_the_first_and_last_are_among_those_drawn(figure_of):
    _, figure = figure_of({"grid": {MU: [7, 8], "cell.tau_ms": list(range(1, 31))}} | THEORY)
    assert len(figure.axes[0].lines) == MAX_CURVES
    assert {"cell.tau_ms = 1", "cell.tau_ms = 30"} <= set(legend(figure))


@pytest.mark.parametrize(
    ("study", "x", "column"),
    [
        ({"measure": "trace", "probe": {"duration_ms": 5}}, "time (ms)", "voltage_mV"),
        ({"measure": "profile", "probe": {"times_ms": [1, 2], "trials": 4}}, "at (µm)", "mean_mV"),
    ],
)
def test_traces_and_profiles(figure_of, study, x, column):
    table, figure = figure_of({"model": str(REPOSITORY / "data/models/resonant_cable.yaml")} | study)
    assert figure.axes[0].get_xlabel() == x
    assert heights(figure.axes[0]) == set(table[column])
