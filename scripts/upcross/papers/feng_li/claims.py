"""What Feng and Li state, checked against the tables."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from upcross.arrays import Floats
from upcross.papers.catalogue import Tables
from upcross.papers.claims import Claim, agrees, exceeds, listed, rises, rows_at, value_at, verdict
from upcross.papers.feng_li.reading import (
    INHIBITION,
    PERIOD_MS,
    SETTLED_MS,
    THRESHOLD_MV,
    P,
    after_peak_ms,
    onsets_ms,
    settled_spikes_ms,
)

# For the printed formulae: the paper's gamma, and its mu and sigma^2 at an inhibitory rate of 80 Hz.
GAMMA, MU, SIGMA2 = 20.2, 1.0, 4.5
_ERRORS = {"mean_isi_ms": "mean_isi_se_ms", "cv": "cv_se"}


def claims(tables: Tables) -> list[Claim]:
    return [
        *_formulae(tables["formulae"]),
        *_theory_against_simulation(tables),
        *_soma_size(tables["intervals"]),
        *_pinsky_rinzel(tables["pinsky_rinzel"]),
        *_slope_detector(tables["slope_detector"]),
    ]


def _formulae(table: pd.DataFrame) -> Iterator[Claim]:
    rows = rows_at(table, {"label": "moments"})
    w, variance = rows[P] * (1 - rows[P]), rows["sd_mV"] ** 2
    printed = [MU * GAMMA**2 / (w + GAMMA), SIGMA2 * GAMMA**3 / (2 * (w + GAMMA) * (2 * w + GAMMA))]
    least = [rows[P][column.idxmin()] for column in (rows["mean_mV"], variance)]
    yield Claim(
        "Eqs 3.1, 3.2",
        "With g_c = 1 these give the soma's mean and variance, and both are least at p = 0.5.",
        f"{printed[0].min():.5g} mV and {printed[1].min():.5g} mV² at p = 0.5, 80 Hz",
        f"{rows['mean_mV'].min():.5g} mV and {variance.min():.5g} mV², "
        f"least at p = {least[0]:g} and {least[1]:g}",
        verdict(agrees([rows["mean_mV"], variance], printed, tolerance=1e-9) and agrees(least, 0.5)),
    )

    times_ms = rows_at(table, {"label": "above"})["one_compartment_isi_ms"].to_numpy()
    noiseless_ms = GAMMA * math.log(5 * GAMMA / (5 * GAMMA - THRESHOLD_MV))
    yield Claim(
        "After Eq 3.10",
        "With the mean above the threshold, the interval vanishes as the noise does.",
        "0 ms",
        f"{listed(times_ms, '.5g')} ms at σ = 1, 0.1, 0.01 and μ = 5: it tends to γ ln[γμ / (γμ − θ)]",
        verdict(times_ms[-1] < times_ms[0] / 2, agrees(times_ms[-1], noiseless_ms, tolerance=1e-4)),
        "corrected",
    )

    exponents = rows_at(table, {"label": "below"})["log10_one_compartment_isi_ms"].to_numpy()
    yield Claim(
        "After Eq 3.10",
        "With the mean below the threshold, the interval grows without bound as the noise vanishes.",
        "infinite",
        f"log10 of the interval in ms is {listed(exponents, '.1f')} at σ = 1, 0.1, 0.01 and μ = 0.5",
        verdict(rises(exponents) and rises(np.diff(exponents))),
    )

    omega, where = 2 * math.pi / PERIOD_MS, {"label": "cosine"}
    phase = math.pi / 2 - omega * value_at(table, "oscillation_lag_ms", where)
    found, root = [value_at(table, "oscillation_mV", where), math.sin(phase)], math.hypot(1, omega * GAMMA)
    yield Claim(
        "Eq 5.2",
        "A unit cosine moves the voltage with amplitude γ, and sin φ = 1 / (1 + ω²γ²).",
        f"{GAMMA:g} mV and {root**-2:.3f}, for a period of 200 ms",
        f"{found[0]:.2f} mV and {found[1]:.3f}: γ / √(1 + ω²γ²) and 1 / √(1 + ω²γ²)",
        verdict(
            agrees(found, [GAMMA, root**-2], tolerance=1e-6),
            agrees(found, [GAMMA / root, 1 / root], tolerance=1e-6),
        ),
        "corrected",
    )


def _theory_against_simulation(tables: Tables) -> Iterator[Claim]:
    table = tables["intervals"]
    rows = rows_at(table, {P: 1})
    exact_ms, found_ms = rows["one_compartment_isi_ms"], rows["mean_isi_ms"]
    yield Claim(
        "Eq 3.10",
        "This is the mean interval of a single compartment.",
        f"{exact_ms.min():.4g} to {exact_ms.max():.4g} ms, from 0 to 100 Hz",
        f"simulation differs by at most {(found_ms / exact_ms - 1).abs().max():.1%}",
        verdict(agrees(found_ms, exact_ms, rows["mean_isi_se_ms"], 0.02 * exact_ms)),
    )

    printed_Hz = 1000 * math.sqrt(SIGMA2 / GAMMA) / (2 * math.pi)
    printed_Hz *= math.exp(-((THRESHOLD_MV - GAMMA * MU) ** 2) / 2)
    limit_Hz = rows_at(tables["formulae"], {"label": "small soma"})["upcrossing_rate_Hz"].to_numpy()
    rows = rows_at(table[table[P] < 1], {INHIBITION: 80})
    rice_Hz, counted_Hz = rows["upcrossing_rate_Hz"], rows["sim_upcrossing_rate_Hz"]
    yield Claim(
        "Section 3, burst frequency",
        "As p tends to 0, Rice's formula gives a finite rate of upcrossings, and so of bursts.",
        f"{printed_Hz:.0f} Hz at an inhibitory rate of 80 Hz",
        f"it diverges: {listed(limit_Hz, '.0f')} Hz at p = 0.01, 0.001, 0.0001. At p = {listed(rows[P])} "
        f"Rice gives {listed(rice_Hz, '.0f')} Hz, and counts without reset {listed(counted_Hz, '.0f')} Hz",
        verdict(
            agrees(limit_Hz[-1], printed_Hz, tolerance=0.1 * printed_Hz),
            agrees(counted_Hz, rice_Hz, rows["sim_upcrossing_rate_se_Hz"], 0.03 * rice_Hz),
        ),
        "corrected",
    )

    trace = rows_at(tables["traces"], {P: 0.05})
    reset, free = ((trace[key] > THRESHOLD_MV).mean() for key in ("dendrite_mV", "free_dendrite_mV"))
    yield Claim(
        "Eqs 3.7, 3.8, Fig 2",
        "Beside a small soma the dendrite runs free, and a burst lasts while it is above the threshold.",
        "the same voltage as without resets",
        f"at p = 0.05 it is above the threshold {reset:.1%} of the time, and {free:.0%} without resets",
        verdict(reset > free / 2),
        "not reproduced",
    )


def _soma_size(table: pd.DataFrame) -> Iterator[Claim]:
    ends = table[table[P].isin([0.1, 1])]
    (longer, longer_se), (wilder, wilder_se) = _steps(ends, "mean_isi_ms"), _steps(ends, "cv")
    yield Claim(
        "Abstract, Eq 3.9",
        "An integrate-and-fire cell with a small soma fires faster and less regularly than one compartment.",
        "T(0) < T(1) and CV(0) > CV(1)",
        f"at every inhibitory rate; {_by_p(ends, 80)}",
        verdict(exceeds(longer, 0, longer_se) and exceeds(0, wilder, wilder_se)),
    )

    driven = table[(table[P] < 1) & (table[INHIBITION] <= 80)]
    (longer, longer_se), (wilder, wilder_se) = _steps(driven, "mean_isi_ms"), _steps(driven, "cv")
    yield Claim(
        "Section 4, Fig 3",
        "The firing rate and the CV rise with p.",
        "both rise",
        f"both fall, for inhibitory rates up to 80 Hz; {_by_p(driven, 80)}",
        verdict(
            exceeds(0, longer, longer_se) and exceeds(wilder, 0, wilder_se),
            exceeds(longer, 0, longer_se) and not np.any(wilder > 0),
        ),
        "corrected",
    )

    rows = rows_at(table, {INHIBITION: 100}).set_index(P)
    mean_ms, error_ms = rows["mean_isi_ms"], rows["mean_isi_se_ms"]
    # A monotone curve keeps its middle between its ends, of which p = 1 is known exactly.
    ends_ms = [mean_ms[0.1], rows["one_compartment_isi_ms"][1.0]]
    errors_ms = np.hypot(math.hypot(*error_ms[[0.5, 0.8]]) / 2, [error_ms[0.1], 0])
    yield Claim(
        "Sections 4, 6",
        "The mean interval of the integrate-and-fire cell is monotone in p.",
        "at every inhibitory rate",
        f"it peaks below p = 1 under balanced input; {_by_p(table, 100)}",
        verdict(not exceeds(mean_ms[[0.5, 0.8]].mean(), ends_ms, errors_ms)),
        "not reproduced",
    )

    rows = rows_at(table, {INHIBITION: 0}).set_index(P)
    cv, error = rows["cv"], rows["cv_se"]
    yield Claim(
        "Section 4",
        "At p = 1 firing is irregular even without inhibition.",
        "very irregular, which the paper takes as a CV above 0.5",
        f"the CV is {cv[1.0]:.3f} at p = 1; it is the small soma that has {cv[0.1]:.3f}, at p = 0.1",
        verdict(exceeds(cv[1.0], 0.5, error[1.0]), exceeds(cv[0.1], 0.5, error[0.1])),
        "corrected",
    )

    rows = rows_at(table, {P: 1})
    above = rows[rows["mean_mV"] > THRESHOLD_MV]
    clear = rows[rows["distance_sd"].abs() > 1]
    yield Claim(
        "Section 3",
        "One compartment has a CV under 0.5 if its mean is above the threshold, and over 0.5 if below.",
        "as a rule",
        f"true where the two are over 1 SD apart; just above it, at {above['mean_mV'].min():.1f} mV, "
        f"the CV is {above['cv'].max():.2f}",
        verdict(bool((np.sign(clear["cv"] - 0.5) == np.sign(clear["distance_sd"])).all())),
    )


def _pinsky_rinzel(table: pd.DataFrame) -> Iterator[Claim]:
    longer, error = _steps(table, "mean_isi_ms")
    yield Claim(
        "Abstract, Fig 4",
        "In the Pinsky-Rinzel model too, a smaller soma fires faster.",
        "the mean interval rises with p",
        f"it mostly falls; {_by_p(table, 80)}",
        verdict(not any(map(exceeds, -longer, np.zeros_like(longer), error))),
        "not reproduced",
    )
    wilder, error = _steps(table, "cv")
    yield Claim(
        "Abstract, Fig 4",
        "In the Pinsky-Rinzel model too, a smaller soma fires less regularly.",
        "the CV falls with p",
        f"only under weak inhibition; {_by_p(table, 0)}; {_by_p(table, 90)}",
        verdict(not any(map(exceeds, wilder, np.zeros_like(wilder), error))),
        "not reproduced",
    )


def _slope_detector(table: pd.DataFrame) -> Iterator[Claim]:
    small, large, noisy, printed = (
        rows_at(table, {"label": label}) for label in ("small soma", "large soma", "noise", "printed calcium")
    )

    def bursts_on_the_fall(trace: pd.DataFrame) -> bool:
        onsets = onsets_ms(trace)
        return exceeds(after_peak_ms(onsets), 0) and len(settled_spikes_ms(trace)) >= 2 * len(onsets)

    yield Claim(
        "Fig 5a",
        "With p = 0.1 the cell bursts only while its input falls.",
        "bursts on the falling phase",
        f"{_onsets(small)}, of {len(settled_spikes_ms(small))} spikes in all",
        verdict(bursts_on_the_fall(small)),
    )
    lags_ms = after_peak_ms(settled_spikes_ms(large))
    yield Claim(
        "Fig 5b",
        "With p = 0.9 the cell fires single spikes where its input is strong.",
        "spikes near the peak",
        _onsets(large),
        verdict(agrees(lags_ms, 0, tolerance=PERIOD_MS / 8) and len(lags_ms) == len(onsets_ms(large))),
    )
    lags_ms = after_peak_ms(onsets_ms(noisy))
    yield Claim(
        "Fig 7",
        "Under noise as strong as the signal, most bursts still begin on the falling phase.",
        "very reliable",
        _onsets(noisy),
        verdict(len(lags_ms) >= 2 and np.mean(lags_ms > 0) > 0.5),
    )
    late = printed[printed["time_ms"] > SETTLED_MS]
    soma_mV, dendrite_mV = late[["voltage_mV", "dendrite_mV"]].median()
    yield Claim(
        "Eq 2.3",
        "The cell of Fig 5a has the calcium equation Ca' = −0.002 I_Ca − 0.0125 Ca.",
        "it bursts",
        f"it locks at V_s = {soma_mV:.0f} mV and V_d = {dendrite_mV:.0f} mV, "
        f"with {late['spike'].sum()} spikes after the first second; it bursts with the 1994 equation",
        verdict(bursts_on_the_fall(printed), bursts_on_the_fall(small)),
        "corrected",
    )


def _steps(table: pd.DataFrame, column: str) -> tuple[Floats, Floats]:
    """The changes from each p to the next at every inhibitory rate, and their standard errors."""
    values, errors = (
        table.pivot(index=INHIBITION, columns=P, values=key).to_numpy() for key in (column, _ERRORS[column])
    )
    return np.diff(values).ravel(), np.hypot(errors[:, 1:], errors[:, :-1]).ravel()


def _by_p(table: pd.DataFrame, inhibition_Hz: float) -> str:
    rows = rows_at(table, {INHIBITION: inhibition_Hz})
    return (
        f"at {inhibition_Hz:g} Hz, p = {listed(rows[P])} give {listed(rows['mean_isi_ms'], '.4g')} ms "
        f"and CVs of {listed(rows['cv'], '.2f')}"
    )


def _onsets(trace: pd.DataFrame) -> str:
    lags_ms = after_peak_ms(onsets_ms(trace))
    cycles = (trace["time_ms"].max() - SETTLED_MS) / PERIOD_MS
    when = f", {lags_ms.min():+.0f} to {lags_ms.max():+.0f} ms from the input's peak" if len(lags_ms) else ""
    return f"{len(lags_ms)} onsets in {cycles:.0f} cycles{when}"
