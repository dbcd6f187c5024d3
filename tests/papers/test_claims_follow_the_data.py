"""Single claims, on tables made up to show the paper's result, its opposite, or neither."""

import numpy as np
import pandas as pd
import pytest

from paper_tables import PAPERS


def judged(paper, where, words, **tables):
    """The other claims find their studies missing, and are left out."""
    claims = PAPERS[paper].module("claims").claims(tables)
    (claim,) = (each for each in claims if each.where == where and words in each.claim)
    return claim


def grid(axes):
    return pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)


@pytest.mark.parametrize(
    ("every", "lags_ms", "expected"),
    [
        (1, [36], "holds"),
        (9, [36], "corrected"),
        (80, [36], "undecided"),
        (9, [36, -36], "undecided"),
        (1, [-36], "contradicted"),
    ],
)
def test_reliable_bursts_come_in_most_cycles_and_in_phase(every, lags_ms, expected):
    times_ms, peaks_ms = np.arange(4, 80001, 4), np.arange(1200, 80000, 200 * every)
    spike = np.isin(times_ms, peaks_ms + np.resize(lags_ms, len(peaks_ms)))
    trace = pd.DataFrame({"time_ms": times_ms, "spike": spike, "voltage_mV": 0.0, "dendrite_mV": 0.0})
    claim = judged("feng_li", "Fig 7", "reliably", noisy_bursts=trace)
    assert claim.verdict == expected
    assert f"{len(peaks_ms)} onsets" in claim.computed


@pytest.mark.parametrize(("slope", "expected"), [(-0.1, "holds"), (0.1, "contradicted"), (0, "undecided")])
def test_a_direction_is_told_from_its_opposite(slope, expected):
    table = grid(
        {"trigger.threshold_mV": np.linspace(0.02, 1.5, 75), "label": ["resonant", "slower resonance"]}
    )
    table["log10_upcrossing_rate_Hz"] = slope * (table["label"] != "resonant")
    assert judged("gowers2016", "After Eq 63", "falls", thresholds=table).verdict == expected


@pytest.mark.parametrize(
    ("mean_slope", "cv_slope", "expected"),
    [(-1, 1, "holds"), (1, -1, "contradicted"), (1, 1, "undecided"), (0.01, -0.01, "undecided")],
)
def test_a_simulated_trend_must_stand_out_from_chance(mean_slope, cv_slope, expected):
    table = grid({"drives.1.rate_Hz": np.linspace(0, 100, 11), "cell.soma_fraction": [0.1, 0.3, 0.5, 0.8]})
    p = table["cell.soma_fraction"]
    table = table.assign(mean_isi_ms=2 + mean_slope * p, cv=2 + cv_slope * p, mean_isi_se_ms=0.01, cv_se=0.01)
    assert judged("feng_li", "Section 4, Fig 3", "rise with p", intervals=table).verdict == expected


@pytest.mark.parametrize(
    ("second_Hz", "error_Hz", "holds"), [(10.2, 0.2, True), (13, 0.2, False), (10, 2, False)]
)
def test_equal_rates_need_narrow_error_bars(second_Hz, error_Hz, holds):
    table = pd.DataFrame({"cell.lambda_um": [100, 200], "rate_Hz": [10, second_Hz], "rate_se_Hz": error_Hz})
    assert (judged("gowers2020", "Fig 4a", "lambda", length_constant=table).verdict == "holds") is holds


@pytest.mark.parametrize(("rarest_factor", "holds"), [(1.1, True), (3, False)])
def test_rices_rate_is_judged_where_rates_underflow(rarest_factor, holds):
    axes = {"cell.lambda_um": [200], "cell.dendrites": [1, 2], "drives.0.sigma_mV": [1, 2, 3]}
    table = grid(axes | {"drives.0.mu_mV": np.linspace(4, 12, 17)})
    logs = 50 * (table["drives.0.mu_mV"] - 12)
    table = table.assign(log10_rate_Hz=logs, log10_rate_se_Hz=0.005, rate_upper_Hz=np.nan, distance_sd=3)
    table["log10_upcrossing_rate_Hz"] = logs + np.log10(np.where(logs == -400, rarest_factor, 1.3))
    assert (judged("gowers2020", "Fig 3", "Rice", dendrites_simulated=table).verdict == "holds") is holds


@pytest.mark.parametrize(
    ("decades_low", "rise_mV", "holds"),
    [((2, 0), 1, True), ((1.1, 0), 1, False), ((2, 1), 1, False), ((2, 0), -1, False)],
)
def test_a_fitted_threshold_must_fit_at_one_end_and_fail_at_the_other(decades_low, rise_mV, holds):
    table = pd.DataFrame({"drives.0.rate_Hz": np.linspace(1.7, 2.9, 5), "log10_rate_se_Hz": 0.06})
    table["log10_rate_Hz"] = np.linspace(-6, 0, 5)
    table["log10_upcrossing_rate_Hz"] = table["log10_rate_Hz"] - np.linspace(*decades_low, 5)
    table = table.assign(effective_threshold_mV=np.linspace(0, rise_mV, 5), effective_threshold_se_mV=0.05)
    assert (judged("ours", "Fig 3", "Rice", spiking_simulated=table).verdict == "holds") is holds
