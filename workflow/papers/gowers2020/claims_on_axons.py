"""What Gowers et al. (2020) say of cells with an axon."""

import numpy as np

from upcross.claims import (
    Checklist,
    Finding,
    Floats,
    Tables,
    agrees,
    exceeds,
    listed,
    measured,
    numbers,
    resolves,
    rises,
    verdict,
)

from .columns import AXON_LAMBDA, DENDRITES, LOG_RICE, MU, RADIUS, RHO, RICE

_RADII, _DRIVES, _COUNTS = np.linspace(0, 0.5, 51), [8, 9, 10, 11], range(1, 7)

claims = Checklist()


def _fastest(rates: Floats) -> np.ndarray:
    """The last axis counts the dendrites, from one."""
    return rates.argmax(axis=-1) + 1


def _grows_both_ways(counts: np.ndarray) -> Finding:
    steps = [np.diff(counts, axis=axis) for axis in (0, 1)]
    up, down = (sum((sign * each > 0).sum() for each in steps) for sign in (1, -1))
    return f"from {counts[0, 0]} to {counts[-1, -1]}, with {up} steps up and {down} down on the map", verdict(
        all(each.any() for each in steps) and not down, opposite=down and not up
    )


@claims.add(
    "Fig 5a",
    "Even a thin axon lowers the rate at the soma markedly; read as by a quarter at a tenth of the radius.",
    "significantly lower",
)
def _axon_load(tables: Tables) -> Finding:
    rates = numbers(tables["axon_load"], RICE, {RHO: None, RADIUS: _RADII})
    kept = rates[10] / rates[0]
    return f"{kept:.3f} of the rate is left at a radius ratio of 0.1", verdict(
        kept < 0.75 and rises(-rates), opposite=rises(rates)
    )


@claims.add(
    "Fig 5b",
    "With the trigger 30 um down the axon, the rate peaks at one radius ratio whatever the drive.",
    "about 0.25",
)
def _best_radius(tables: Tables) -> Finding:
    drives, radii = [5, 9, 10, 11, 12], np.linspace(0.02, 0.8, 157)
    peaks = radii[numbers(tables["axon_radius"], LOG_RICE, {MU: drives, RADIUS: radii}).argmax(axis=1)]
    return f"{listed(peaks)} for mu = {listed(drives)} mV, on a grid of 0.005", verdict(
        agrees(peaks, 0.25, tolerance=0.02)
    )


@claims.add("Fig 6a", "With a thin axon, more dendrites lower the rate.", "falls with n")
def _thin_axon(tables: Tables) -> Finding:
    logs = numbers(tables["branches"], LOG_RICE, {AXON_LAMBDA: 100, MU: _DRIVES, DENDRITES: _COUNTS})
    return f"at mu = 11 mV, {listed(10 ** logs[-1], '.2g')} Hz for n = 1 to 6", verdict(
        rises(-logs), opposite=rises(logs)
    )


@claims.add(
    "Fig 6b",
    "With a thicker axon and a strong drive, more dendrites raise the rate at first.",
    "fastest at n > 1",
)
def _thick_axon(tables: Tables) -> Finding:
    logs = numbers(tables["branches"], LOG_RICE, {AXON_LAMBDA: 150, MU: _DRIVES, DENDRITES: _COUNTS})
    return f"fastest at n = {listed(_fastest(logs))} for mu = {listed(_DRIVES)} mV", verdict(
        rises(logs[-1, : _fastest(logs)[-1]]), opposite=rises(-logs)
    )


@claims.add(
    "Fig 6c",
    "The fastest number of dendrites grows with the drive and with the axon's radius.",
    "grows with both",
)
def _best_by_axon(tables: Tables) -> Finding:
    at = {RADIUS: np.linspace(0.1, 0.7, 13), MU: np.linspace(8, 11, 13), DENDRITES: range(1, 12)}
    return _grows_both_ways(_fastest(numbers(tables["best_by_axon"], LOG_RICE, at)))


@claims.add("Fig 6d", "At constant input conductance, more dendrites still lower the rate.", "falls with n")
def _thinned(tables: Tables) -> Finding:
    logs = numbers(tables["thinned_branches"], LOG_RICE, {MU: _DRIVES, DENDRITES: _COUNTS})
    return f"at mu = 11 mV, {listed(10 ** logs[-1], '.2g')} Hz for n = 1 to 6", verdict(
        rises(-logs), opposite=rises(logs)
    )


@claims.add("Fig 7a", "A larger soma lowers the rate.", "lower at lower rho")
def _soma(tables: Tables) -> Finding:
    rates = numbers(tables["soma"], RICE, {MU: np.linspace(8, 12, 41), RHO: [4, 8, 16]})
    return f"{listed(rates[-1])} Hz at rho = 4, 8, 16 and mu = 12 mV", verdict(
        rises(rates), opposite=rises(-rates)
    )


@claims.add("Fig 7b", "A larger soma masks the axon's load.", "less effect at low rho")
def _masking(tables: Tables) -> Finding:
    rates = numbers(tables["axon_load"], RICE, {RADIUS: _RADII, RHO: [1, 4, 16]})
    kept = rates[1:] / rates[0]
    return f"{listed(kept[24])} of the rate is left at rho = 1, 4, 16 and a radius ratio of 0.25", verdict(
        exceeds(1, kept) and rises(-kept), opposite=rises(kept)
    )


@claims.add(
    "Fig 7c", "With a soma, the rate still peaks at a finite number of dendrites.", "not monotonic in n"
)
def _soma_and_branches(tables: Tables) -> Finding:
    sizes = [2, 4, 8, 16]
    best = _fastest(numbers(tables["soma_branches"], LOG_RICE, {RHO: sizes, DENDRITES: range(1, 11)}))
    return f"of n = 1 to 10, fastest at {listed(best)} for rho = {listed(sizes)}", verdict(
        exceeds(best, 1) and exceeds(10, best)
    )


@claims.add(
    "Fig 7d",
    "The fastest number of dendrites grows with the drive and with the soma's size.",
    "grows with both",
)
def _best_by_soma(tables: Tables) -> Finding:
    at = {RHO: np.geomspace(16, 1, 13), MU: np.linspace(8, 12, 17), DENDRITES: range(1, 13)}
    return _grows_both_ways(_fastest(numbers(tables["best_by_soma"], LOG_RICE, at)))


@claims.add(
    "Eq 17",
    "A 20 um grid has converged; read as within 2% of the continuous cable's upcrossing rate, "
    "and amended to 4 um.",
    "converged",
    "corrected",
)
def _resolution(tables: Tables) -> Finding:
    table, at = tables["resolution"], {"simulation.dx_um": [20, 4]}
    counted = measured(table, "sim_upcrossing_rate_Hz", "sim_upcrossing_rate_se_Hz", at)
    ratio, error = counted / numbers(table, RICE, at)
    coarse, fine = (agrees(ratio[i], 1, error[i], 0.02) and resolves(0.03, error[i]) for i in (0, 1))
    return (
        f"at an axonal trigger {ratio[0] - 1:+.1%} at 20 um, "
        f"and {ratio[1] - 1:+.1%} at 4 um (+-{error.max():.1%})",
        verdict(coarse, fine and exceeds(abs(ratio[0] - 1), 0.02, error[0])),
    )
