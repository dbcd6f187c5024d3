"""Every figure, on the grids of studies whose parameters are not the paper's."""

import numpy as np
import pytest
from matplotlib.text import Text

from paper_tables import PAPERS, tables_of_noise
from upcross.figures import panels
from upcross.plots.limits import note_hidden_data
from upcross.plots.style import save

# What is replaced throughout each paper's studies.yaml.
CHANGES = {
    "gowers2020": {
        "at_um: 30": "at_um: 60",
        "lambda_um: [100, 150]": "lambda_um: [80, 120, 170]",
        "lambda_um: 200, tau_ms: 10": "lambda_um: 300, tau_ms: 20",
        "{cell.lambda_um: 400}": "{cell.lambda_um: 700}",
        "sigma_mV: 1": "sigma_mV: 1.5",
        "cell.dendrites: 2, drives": "cell.dendrites: 4, drives",
        "cell.dendrites: [1, 2]": "cell.dendrites: [1, 3, 5]",
        "cell.lambda_um: 110.064242": "cell.lambda_um: 90",
        "{mu_mV: 12,": "{mu_mV: 11.5,",
        "threshold_mV: 10": "threshold_mV: 11",
        "{from: 0, to: 0.5,": "{from: 0.1, to: 0.9,",
        "[16, 8, 4]": "[30, 3]",
        "{from: 8, to: 12, count: 17}": "[9]",
    },
    "gowers2016": {
        "at_um: 45": "at_um: 33",
        "[10, 2, 0.4]": "[10, 5, 2, 1]",
        "tau_ms: 22": "tau_ms: 30",
        "{cell.lambda_um: 50}": "{cell.lambda_um: 70}",
        "kappa: 0.85, cell.resonance.tau_ms: 100": "kappa: 0.85, cell.resonance.tau_ms: 40",
        "threshold_mV: 0.75, reset": "threshold_mV: 0.9, reset",
        "to: 1.5": "to: 2.5",
    },
    "wan_tuckwell1979": {
        "lambda_um: 200": "lambda_um: 100",
        "{at_um: 0,": "{at_um: 40,",
        "[100, 140, 180]": "[100, 140]",
        "[2.5, 5, 10, 20, null]": "[3, 5, 30, null]",
        "[0, 1, 2, 4, 5, 10, 20, null]": "[0, 3, 7, null]",
        "[1, 0.05]": "[2, 0.5, 0.1]",
    },
    "feng_li": {
        "[0.95, 0.05]": "[0.2, 0.7]",
        "threshold_mV: 20": "threshold_mV: 15",
        "to: 100, count: 11": "to: 140, count: 8",
        "[0.3, 0.5, 0.6]": "[0.25, 0.45]",
        "[0.1, 0.3, 0.5, 0.8, 1]": "[0.15, 0.65]",
        "soma_fraction: 0.1, g_na": "soma_fraction: 0.12, g_na",
        "period_ms: 200": "period_ms: 300",
    },
    "ours": {
        "at_um: 30": "at_um: 60",
        "[0.5, 2, 5, 20, 50]": "[1, 7]",
        "{region: soma, threshold_mV: -58.9": "{region: apical, at_um: 80, threshold_mV: -58.9",
        "1.7": "1.1",
    },
}
# Words that a figure must then show.
LABELS = {
    "gowers2020/fig2": ["700"],
    "gowers2020/fig3": ["4 dendrites, $σ_s$ (mV)", "1.5"],
    "gowers2020/fig4": ["$λ$ = 300 µm", "5 dendrites"],
    "gowers2020/fig5": ["Trigger 60 µm down the axon, $μ$ (mV)", "Rate over that at a radius ratio of 0.1"],
    "gowers2020/fig6": [
        "$λ_α$ = 80 µm, $μ$ (mV)",
        "$λ_α$ = 170 µm, $μ$ (mV)",
        "$λ$ = 200 to 90 µm, $μ$ (mV)",
    ],
    "gowers2020/fig7": ["$μ$ = 11.5 mV, $ρ_1$", "30"],
    "gowers2020/figS1": ["0.025", "2.5"],
    "gowers2016/fig1": ["Firing rate at 33 µm (Hz)", "70"],
    "gowers2016/fig3": ["Firing rate at 33 µm (Hz)", "4"],
    "gowers2016/fig4": ["$α_i$ = 3", "1.1"],
    "gowers2016/fig5": ["4"],
    "wan_tuckwell1979/fig2": ["1.8"],
    "wan_tuckwell1979/fig3": ["$x_0/λ$ = 1.4", "$t/τ$ = 0.3"],
    "wan_tuckwell1979/fig4": ["Mean at $x/λ$ = 0.4 (mV)", "$U_{7}$"],
    "wan_tuckwell1979/fig5": ["1.8"],
    "wan_tuckwell1979/fig6": ["Steady SD (mV) and CV at $x/λ$ = 0.4"],
    "wan_tuckwell1979/fig7": ["$t/τ$ = 3"],
    "wan_tuckwell1979/fig8": ["$x_0/λ$ = 1.8", "$W_{3}$"],
    "wan_tuckwell1979/fig9": ["Noise $b$ = 0.1; injection at $x_0/λ$", "Threshold $θ$ (mV)"],
    "feng_li/fig1": ["$p$ = 0.7"],
    "feng_li/fig2": ["$p$ = 0.2"],
    "feng_li/fig3": ["$p$ = 0.65"],
    "feng_li/fig4": ["$p$ = 0.25"],
    "feng_li/fig5": ["$p$ = 0.12"],
    "feng_li/fig6": ["$p$ = 0.12"],
    "feng_li/fig7": ["$p$ = 0.12"],
    "ours/fig1": ["Trigger 60 µm down the axon", "$τ_s$ = 7 ms"],
    "ours/fig2": ["A pyramidal cell, 80 µm down the apical"],
}


def texts(figure):
    for axes in figure.axes:
        if axes.axison:
            note_hidden_data(axes)
    return [each.get_text() for each in figure.findobj(Text)]


@pytest.mark.parametrize("name", PAPERS)
def test_labels_and_limits_come_from_the_tables(name, tmp_path):
    paper = PAPERS[name]
    studies = (paper.folder / "studies.yaml").read_text(encoding="utf-8")
    for old, new in CHANGES[name].items():
        assert old in studies
        studies = studies.replace(old, new)
    (tmp_path / "studies.yaml").write_text(studies, encoding="utf-8")
    tables = tables_of_noise(tmp_path / "studies.yaml", paper.folder)
    if name == "gowers2020":
        # As under weak noise, far below the paper's axes.
        for table in tables.values():
            table[["rate_Hz", "rate_se_Hz", "upcrossing_rate_Hz", "deterministic_rate_Hz"]] *= 1e-12
    for figure in paper.figures:
        drawn = paper.module(figure).draw({study: tables[study] for study in paper.studies_drawn(figure)})
        shown = texts(drawn)
        assert set(LABELS.get(f"{name}/{figure}", [])) <= set(shown), figure
        assert not [text for text in shown if text.startswith("Off the axes")], figure


@pytest.mark.parametrize(
    ("limits", "note"),
    [
        ({}, None),
        ({"xlim": (4, 1), "ylim": (0, 9)}, None),
        ({"xlim": (0, 3.5)}, "Off the axes: 1 point, part of 1 curve"),
        ({"ylim": (0.5, 4)}, "Off the axes: 2 points, part of 1 curve"),
        ({"yscale": "log"}, "Off the axes: 1 point"),
    ],
)
def test_a_saved_figure_says_what_its_limits_hide(limits, note):
    figure, (axes,) = panels()
    axes.plot([1, 2, 3, 4], [1, 2, np.nan, 5])
    axes.errorbar([1, 2, 4], [0, np.nan, 3], 0.1, marker="o", linestyle="none")
    axes.scatter([2], [9])
    axes.axhline(2)
    axes.set(**limits)
    save(lambda: figure, [])
    assert [text.get_text() for text in axes.texts] == ([note] if note else [])
