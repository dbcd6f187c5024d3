"""What Feng and Li say of the soma's size, against the simulated intervals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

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
    spanned,
    trends_up,
    verdict,
)

from .reading import INHIBITION, INHIBITIONS_HZ, THRESHOLD_MV, P

_MEAN, _CV = ("mean_isi_ms", "mean_isi_se_ms"), ("cv", "cv_se")
_FIG_3, _FIG_4 = (0.1, 0.3, 0.5, 0.8), (0.3, 0.5, 0.6)

claims = Checklist()


def _by_p(table: pd.DataFrame, columns: tuple[str, str], p: Sequence[float]) -> tuple[Floats, Floats]:
    """Values and errors, with a row for each inhibitory rate."""
    return measured(table, *columns, {INHIBITION: INHIBITIONS_HZ, P: p})


def _ratios(mean_ms: Floats, cv: Floats) -> str:
    mean_ratio, cv_ratio = (spanned(each[:, -1] / each[:, 0], ".2f") for each in (mean_ms, cv))
    return (
        f"the mean interval is multiplied by {mean_ratio} and the CV by {cv_ratio}, over all inhibitory rates"
    )


def _small_is_fast_and_irregular(table: pd.DataFrame, p: Sequence[float]) -> tuple[str, bool, bool]:
    """What is found, whether that is so, and whether the reverse is."""
    (mean_ms, mean_se), (cv, cv_se) = _by_p(table, _MEAN, p), _by_p(table, _CV, p)
    return (
        f"from p = {p[0]:g} to {p[-1]:g} {_ratios(mean_ms, cv)}",
        trends_up(mean_ms, mean_se) and trends_up(-cv, cv_se),
        trends_up(-mean_ms, mean_se) and trends_up(cv, cv_se),
    )


@claims.add(
    "Abstract, Eq 3.9",
    "An integrate-and-fire cell with a small soma fires faster and less regularly than one compartment.",
    "T(0) < T(1) and CV(0) > CV(1)",
)
def _limits(tables: Tables) -> Finding:
    found, so, reverse = _small_is_fast_and_irregular(tables["intervals"], (0.1, 1))
    return found, verdict(so, opposite=reverse)


@claims.add("Section 4, Fig 3", "The firing rate and the CV rise with p.", "both rise", "contradicted")
def _rise_with_p(tables: Tables) -> Finding:
    found, fall, rise = _small_is_fast_and_irregular(tables["intervals"], _FIG_3)
    return found, verdict(rise, opposite=fall)


@claims.add(
    "Sections 4, 6",
    "The mean interval of the integrate-and-fire cell is monotone in p.",
    "at every inhibitory rate",
    "not reproduced",
)
def _monotone(tables: Tables) -> Finding:
    p = (*_FIG_3, 1)
    mean_ms, error_ms = _by_p(tables["intervals"], _MEAN, p)
    # A monotone curve keeps its middle between its ends, of which p = 1 is known exactly.
    exact_ms = numbers(tables["intervals"], "one_compartment_isi_ms", {INHIBITION: 100, P: 1})
    balanced_ms, balanced_se = mean_ms[-1], error_ms[-1]
    errors_ms = np.hypot(np.hypot(*balanced_se[2:4]) / 2, [balanced_se[0], 0])
    peaks = exceeds(balanced_ms[2:4].mean(), [balanced_ms[0], exact_ms], errors_ms)
    return (
        f"at 100 Hz, p = {listed(p)} give {listed(balanced_ms, '.4g')} ms; "
        f"the last is exactly {exact_ms:.4g}",
        verdict(not peaks and trends_up(mean_ms, error_ms), ruled_out=peaks),
    )


@claims.add(
    "Section 4",
    "At p = 1 firing is irregular even without inhibition.",
    "very irregular, which the paper takes as a CV above 0.5",
    "contradicted",
)
def _irregular(tables: Tables) -> Finding:
    cv, error = measured(tables["intervals"], *_CV, {INHIBITION: 0, P: [1, 0.1]})
    return f"the CV is {cv[0]:.3f} at p = 1, and {cv[1]:.3f} at p = 0.1", verdict(
        exceeds(cv[0], 0.5, error[0]), opposite=exceeds(0.5, cv[0], error[0])
    )


@claims.add(
    "Section 3",
    "One compartment has a CV under 0.5 if its mean is above the threshold, and over 0.5 if below; amended "
    "to a mean that is not within 1 SD above it.",
    "as a rule",
    "corrected",
)
def _rule_of_thumb(tables: Tables) -> Finding:
    table, at = tables["intervals"], {P: 1, INHIBITION: INHIBITIONS_HZ}
    cv, error = measured(table, *_CV, at)
    above_sd = (numbers(table, "mean_mV", at) - THRESHOLD_MV) / numbers(table, "sd_mV", at)
    # Positive on the side of 0.5 that the rule names.
    margin, near = np.sign(above_sd) * (0.5 - cv), (above_sd > 0) & (above_sd < 1)
    # Between 1 and 2 SD the CV is close to 0.5, so there it need only not be clearly on the wrong side.
    far = np.abs(above_sd) > 2
    elsewhere = exceeds(margin[far], 0, error[far]) and agrees(np.minimum(margin[~near], 0), 0, error[~near])
    return (
        f"CVs of {listed(cv[-5:], '.2f')} with the mean {listed(above_sd[-5:], '+.2f')} SD from the "
        "threshold, "
        f"and {spanned(cv[:-5], '.2f')} further above it",
        verdict(
            exceeds(margin, 0, error),
            elsewhere and exceeds(0, margin[near], error[near]),
        ),
    )


@claims.add(
    "Abstract, Fig 4",
    "In the Pinsky-Rinzel model too, a smaller soma fires faster.",
    "the mean interval rises with p",
    "contradicted",
)
def _pinsky_rinzel_rate(tables: Tables) -> Finding:
    mean_ms, error = _by_p(tables["pinsky_rinzel"], _MEAN, _FIG_4)
    return (
        f"at p = 0.3 it is {spanned(mean_ms[:, 0] / mean_ms[:, -1], '.1f')} times that at 0.6, over all "
        f"inhibitory rates; at 80 Hz, p = {listed(_FIG_4)} give {listed(mean_ms[8], '.4g')} ms",
        verdict(
            trends_up(mean_ms, error),
            opposite=exceeds(mean_ms[:, :1], mean_ms[:, 1:], np.hypot(error[:, :1], error[:, 1:])),
        ),
    )


@claims.add(
    "Abstract, Fig 4",
    "In the Pinsky-Rinzel model too, a smaller soma fires less regularly.",
    "the CV falls with p",
    "not reproduced",
)
def _pinsky_rinzel_cv(tables: Tables) -> Finding:
    cv, error = _by_p(tables["pinsky_rinzel"], _CV, _FIG_4)
    noise = np.hypot(error[:, -1], error[:, 0])
    return (
        f"p = {listed(_FIG_4)} give {listed(cv[0], '.2f')} without inhibition, "
        f"and {listed(cv[9], '.2f')} at 90 Hz",
        verdict(
            trends_up(-cv, error),
            opposite=trends_up(cv, error),
            ruled_out=any(map(exceeds, cv[:, -1], cv[:, 0], noise)),
        ),
    )
