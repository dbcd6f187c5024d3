"""What Gowers, Timofeeva and Richardson (2020) say, against the tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from upcross.papers.catalogue import Tables
from upcross.papers.claims import Claim, agrees, exceeds, listed, rises, rows_at, value_at, verdict
from upcross.papers.gowers2020.columns import (
    AXON_LAMBDA,
    DENDRITES,
    LAMBDA,
    LOG_RICE,
    MU,
    PLACE,
    RADIUS,
    RHO,
    RICE,
    SIGMA,
    TARGET,
    TAU,
    TAU_S,
    best_dendrite_count,
)


def claims(tables: Tables) -> Iterator[Claim]:
    for section in (_variances, _dendrite_rates, _axon, _branches, _soma, _accuracy):
        yield from section(tables)


def _same_rates(first: pd.DataFrame, second: pd.DataFrame) -> tuple[bool, str]:
    """Compare two simulated curves wherever both have spikes enough for their error bars."""
    both = first.merge(second, on=MU).query("spikes_x >= 100 and spikes_y >= 100")
    error = np.hypot(both["rate_se_Hz_x"], both["rate_se_Hz_y"])
    worst = ((both["rate_Hz_x"] - both["rate_Hz_y"]).abs() / error).max()
    # The time steps of the two models differ, and each is allowed a bias of 0.3%.
    same = agrees(both["rate_Hz_x"], both["rate_Hz_y"], error, 0.003 * both["rate_Hz_x"])
    return same, f"{len(both)} pairs of simulated rates differ by at most {worst:.1f} standard errors"


def _variances(tables: Tables) -> Iterator[Claim]:
    sealed = rows_at(tables["sealed"], {TAU: 10})
    end, middle = (rows_at(sealed, {PLACE: x}).sort_values(LAMBDA)["sd_mV"].to_numpy() ** 2 for x in (0, 500))
    yield Claim(
        "Fig 2a",
        "The variance is higher at a sealed end than in the bulk, and falls with lambda.",
        "higher at the ends",
        f"end over middle: {listed(end / middle)} at lambda = 50, 100, 200, 400 um",
        verdict(exceeds(end, middle) and rises(middle)),
    )
    near = rows_at(tables["sealed"], {LAMBDA: 200}).pivot(index=TAU, columns=PLACE, values="sd_mV") ** 2
    yield Claim(
        "Fig 2b",
        "A larger tau_v/tau_s shortens the reach of the sealed end.",
        "faster decay",
        f"variance at 100 um over that at the end: {listed(near[100] / near[0])} at ratios 0.2, 2, 20",
        verdict(rises(-near[100] / near[0])),
    )
    one, two = (rows_at(tables["dendrites"], {DENDRITES: n, SIGMA: 3, MU: 6}).iloc[0] for n in (1, 2))
    halves = [(two[key] / one[key]) ** 2 for key in ("sd_mV", "sd_dvdt_mV_per_ms")]
    yield Claim(
        "Eq 26",
        "A second dendrite halves the variances of v and dv/dt.",
        "0.5, 0.5",
        listed(halves, ".6f"),
        verdict(agrees(halves, 0.5, tolerance=1e-6)),
    )
    lower = (two["sd_mV"] / two["point_sd_mV"]) ** 2
    higher = (two["sd_dvdt_mV_per_ms"] / two["point_sd_dvdt_mV_per_ms"]) ** 2
    base = tables["dendrites"].attrs["base"]
    printed = np.sqrt(1 + base["cell"]["tau_ms"] / base["drives"][0]["tau_ms"])
    yield Claim(
        "After Fig 4",
        "Beside a point neuron, a cable has less variance and sqrt(1 + tau_v/tau_s) times the variance "
        "of dv/dt.",
        f"below 1, and {printed:.4f}",
        f"{lower:.4f} and {higher:.4f}",
        verdict(lower < 1 and agrees(higher, printed, tolerance=1e-6)),
    )


def _dendrite_rates(tables: Tables) -> Iterator[Claim]:
    table = tables["dendrites_simulated"]
    low = table.query(f"spikes >= 500 and `{RICE}` < 5 and distance_sd > 0")
    ratio, error = low["upcrossing_to_reset"], low["upcrossing_to_reset_se"]
    yield Claim(
        "Fig 3",
        "Below 5 Hz Rice's rate approximates the firing rate; read as within a factor of 2, on the "
        "figure's log axis.",
        "a good approximation",
        f"Rice's rate is {ratio.min():.2f} to {ratio.max():.2f} times the simulated one",
        verdict(agrees(np.log(ratio), 0, error / ratio, np.log(2))),
    )
    where = {SIGMA: 1, MU: 12, LAMBDA: 200}
    driven = rows_at(table, where)
    noiseless = value_at(tables["dendrites"], "deterministic_rate_Hz", where | {DENDRITES: 1})
    yield Claim(
        "Fig 3a, b",
        "Above threshold, one and two dendrites fire alike, near the noiseless rate; read as within 5%.",
        "similar",
        f"{listed(driven['rate_Hz'])} Hz against {noiseless:.3g} Hz at mu = 12 mV, sigma = 1 mV",
        verdict(agrees(driven["rate_Hz"], noiseless, driven["rate_se_Hz"], 0.05 * noiseless)),
    )
    same, how = _same_rates(*(rows_at(table, {DENDRITES: 1, SIGMA: 1, LAMBDA: each}) for each in (100, 200)))
    yield Claim("Fig 4a", "The firing rate does not depend on lambda.", "identical", how, verdict(same))
    equal = rows_at(tables["equal_variance_simulated"], {TARGET: 2})
    same, how = _same_rates(*(rows_at(equal, {DENDRITES: n}) for n in (1, 2)))
    yield Claim(
        "Fig 4b",
        "At equal variance, one and two dendrites fire at one rate.",
        "identical",
        how,
        verdict(same),
    )


def _axon(tables: Tables) -> Iterator[Claim]:
    load = rows_at(tables["axon_load"], {RHO: None})
    kept = value_at(load, RICE, {RADIUS: 0.1}) / value_at(load, RICE, {RADIUS: 0})
    yield Claim(
        "Fig 5a",
        "Even a thin axon lowers the rate at the soma markedly; read as by a quarter at a tenth of the "
        "radius.",
        "significantly lower",
        f"{kept:.3f} of the rate is left at a radius ratio of 0.1",
        verdict(kept < 0.75 and rises(-load[RICE])),
    )
    table = tables["axon_radius"]
    peaks = table.loc[table.groupby(MU)[LOG_RICE].idxmax(), RADIUS]
    yield Claim(
        "Fig 5b",
        "With the trigger 30 um down the axon, the rate peaks at one radius ratio whatever the drive.",
        "about 0.25",
        f"{listed(peaks)} for mu = {listed(table[MU].unique())} mV, on a grid of 0.005",
        verdict(agrees(peaks, 0.25, tolerance=0.02)),
    )


def _branches(tables: Tables) -> Iterator[Claim]:
    best = best_dendrite_count(tables["branches"], [AXON_LAMBDA, MU])
    yield Claim(
        "Fig 6a",
        "With a thin axon, more dendrites lower the rate.",
        "fastest at n = 1",
        f"fastest at n = {listed(best[100])} for mu = 8, 9, 10, 11 mV",
        verdict((best[100] == 1).all()),
    )
    yield Claim(
        "Fig 6b",
        "With a thicker axon and a strong drive, more dendrites raise the rate at first.",
        "fastest at n > 1",
        f"fastest at n = {listed(best[150])} for mu = 8, 9, 10, 11 mV",
        verdict(best[150][11] > 1),
    )
    counts = best_dendrite_count(tables["best_by_axon"], [RADIUS, MU]).unstack().to_numpy()
    yield Claim(
        "Fig 6c",
        "The fastest number of dendrites grows with the drive and with the axon's radius.",
        "grows with both",
        f"from {counts[0, 0]} to {counts[-1, -1]}",
        verdict(_grows_both_ways(counts)),
    )
    thinned = tables["thinned_branches"].pivot(index=MU, columns=DENDRITES, values=LOG_RICE)
    yield Claim(
        "Fig 6d",
        "At constant input conductance, more dendrites still lower the rate.",
        "falls with n",
        f"by a factor of {10 ** (thinned.at[11, 1] - thinned.at[11, 2]):.3g} from n = 1 to 2 at mu = 11 mV",
        verdict(rises(-thinned.to_numpy())),
    )


def _grows_both_ways(counts: np.ndarray) -> bool:
    return all(
        (np.diff(counts, axis=axis) >= 0).all() and np.diff(counts, axis=axis).any() for axis in (0, 1)
    )


def _soma(tables: Tables) -> Iterator[Claim]:
    rates = tables["soma"].pivot(index=MU, columns=RHO, values=RICE)
    yield Claim(
        "Fig 7a",
        "A larger soma lowers the rate.",
        "falls with rho",
        f"{listed(rates.loc[12])} Hz at rho = 4, 8, 16 and mu = 12 mV",
        verdict(rises(rates.to_numpy())),
    )
    load = tables["axon_load"].dropna(subset=RHO).pivot(index=RADIUS, columns=RHO, values=RICE)
    yield Claim(
        "Fig 7b",
        "A larger soma masks the axon's load.",
        "less effect at low rho",
        f"1 Hz falls to {listed(load.loc[0.25])} Hz at rho = 1, 4, 16 and a radius ratio of 0.25",
        verdict(agrees(load.loc[0], 1, tolerance=1e-6) and rises(-load.iloc[1:].to_numpy())),
    )
    best = best_dendrite_count(tables["soma_branches"], [RHO])
    yield Claim(
        "Fig 7c",
        "With a soma, the rate still peaks at a finite number of dendrites.",
        "not monotonic in n",
        f"fastest at n = {listed(best)} for rho = {listed(best.index)}",
        verdict(best.between(2, tables["soma_branches"][DENDRITES].max() - 1).all()),
    )
    counts = best_dendrite_count(tables["best_by_soma"], [RHO, MU]).unstack().to_numpy()[::-1]
    yield Claim(
        "Fig 7d",
        "The fastest number of dendrites grows with the drive and with the soma's size.",
        "grows with both",
        f"from {counts[0, 0]} to {counts[-1, -1]}",
        verdict(_grows_both_ways(counts)),
    )


def _accuracy(tables: Tables) -> Iterator[Claim]:
    gamma, error = (
        tables["coincidence"].pivot(index=TARGET, columns=TAU_S, values=key) for key in ("gamma", "gamma_se")
    )
    yield Claim(
        "Fig S1",
        "Gamma grows with the distance to threshold.",
        "grows",
        f"{listed(gamma[5], '.2f')} at 1 to 3 SD, for tau_s/tau_v = 0.5",
        verdict(exceeds(gamma.loc[3], gamma.loc[1], np.hypot(error.loc[3], error.loc[1]))),
    )
    near, noise = gamma.loc[1], error.loc[1]
    yield Claim(
        "Fig S1",
        "Gamma is highest at an intermediate tau_s/tau_v.",
        "about 0.5",
        f"at 1 SD: {listed(near[[0.5, 5, 50]], '.2f')} at ratios 0.05, 0.5, 5; highest at "
        f"{near.idxmax() / 10:g}",
        verdict(exceeds(near[5], near[[0.5, 50]], np.hypot(noise[5], noise[[0.5, 50]]))),
    )
    table = tables["resolution"].set_index("simulation.dx_um")
    ratio, error = (
        table[key] / table[RICE] for key in ("sim_upcrossing_rate_Hz", "sim_upcrossing_rate_se_Hz")
    )
    yield Claim(
        "Eq 17",
        "A 20 um grid has converged; read as within 2% of the continuous cable's upcrossing rate.",
        "converged",
        f"at an axonal trigger {ratio[20] - 1:+.1%} at 20 um, and {ratio[4] - 1:+.1%} at 4 um "
        f"(+-{error[4]:.1%})",
        verdict(*(agrees(ratio[dx], 1, error[dx], 0.02) for dx in (20, 4))),
        on_record="corrected",
    )
