"""The theory with every location as the trigger: one row for each."""

import numpy as np
import pandas as pd

from upcross.analytic.moments import moments_everywhere
from upcross.analytic.rice import TRUSTED_DISTANCE_SD, log10_upcrossing_rate_Hz
from upcross.analytic.validity.notes import NO_THRESHOLD, validity_notes
from upcross.model.plausibility import unit_notes
from upcross.model.tree_model import TreeModel


def map_table(model: TreeModel) -> pd.DataFrame:
    """Return the moments and Rice's rate at each location.

    What is undefined is NaN, and `attrs["notes"]` says why.
    """
    cell, node, places = model.locations()
    tree = cell.linearised()
    moments = moments_everywhere(tree)
    mean, sd, sd_dvdt = moments.mean_mV[node], moments.sd_mV[node], moments.sd_dvdt_mV_per_ms[node]

    rough, silent = np.isinf(sd_dvdt), sd <= 1e-100
    smooth = ~rough & ~silent
    log10_rate = np.full(len(node), np.nan)
    log10_rate[smooth] = log10_upcrossing_rate_Hz(
        mean[smooth], sd[smooth], sd_dvdt[smooth], tree.threshold_mV
    )
    table = pd.DataFrame(
        places._asdict()
        | {
            "mean_mV": mean,
            "sd_mV": np.where(np.isinf(sd), np.nan, sd),
            "sd_dvdt_mV_per_ms": np.where(rough, np.nan, sd_dvdt),
            "upcrossing_rate_Hz": np.where(silent, 0, 10**log10_rate),
            "log10_upcrossing_rate_Hz": log10_rate,
        }
    )
    remarks = {
        "white noise makes the variance infinite": np.isinf(sd),
        "white noise or an electrode gives dv/dt infinite variance, so Rice's rate is undefined": rough,
        "there is no noise, so the rate is 0 and has no logarithm": silent,
        f"the threshold is less than {TRUSTED_DISTANCE_SD:g} SD above the mean, so Rice's rate is a poor "
        "estimate of a firing rate": smooth & (tree.threshold_mV - mean < TRUSTED_DISTANCE_SD * sd),
    }
    notes = [*unit_notes(model), *tree.notes, *validity_notes(cell, place="the soma")]
    if not cell.has_threshold:
        table[["upcrossing_rate_Hz", "log10_upcrossing_rate_Hz"]] = np.nan
        notes, remarks = [*notes, NO_THRESHOLD], {}
    table.attrs["notes"] = notes + [
        f"At {where.sum():,} of {len(node):,} locations {remark}."
        for remark, where in remarks.items()
        if where.any()
    ]
    return table
