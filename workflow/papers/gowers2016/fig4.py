"""The passive cable under filtered noise."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from upcross.figures import (
    Tables,
    panels,
    rows_at,
)

from .columns import PLACE, TAU_S, THRESHOLD, alpha
from .panels import method_legend, upcrossing_profiles, variance_profiles

STUDIES = ["filtered", "filtered_simulated"]


def draw(tables: Tables) -> Figure:
    figure, (variance, rate, both) = panels(1, 3, (3.2, 3.3))
    pair = tables["filtered"], tables["filtered_simulated"]

    theory, simulation = (_single_drives(each) for each in pair)
    variance_profiles(variance, theory, simulation, TAU_S, "$α_s$", partial(alpha, pair[0]))

    theory, simulation = (rows_at(each, {"label": "passive"}) for each in pair)
    upcrossing_profiles(rate, theory, simulation, THRESHOLD, r"$v_\mathrm{th}$ (mV)", "{:g}".format)

    theory, simulation = (each[each["label"].isin(["fast", "slow", "both"])] for each in pair)
    taus_ms = pd.concat([theory, simulation]).groupby("label")[TAU_S].first()

    def named(label: str) -> str:
        symbol = {"fast": "$α_e$", "slow": "$α_i$"}.get(label)
        return f"{symbol} = {alpha(theory, taus_ms[label])}" if symbol else label

    variance_profiles(both, theory, simulation, "label", "Excitation and inhibition", named)
    method_legend(figure)
    return figure


def _single_drives(table: pd.DataFrame) -> pd.DataFrame:
    """Select the passive cables with one drive, each at one threshold: the variance is the same at all."""
    rows = table[table["label"].isin(["fast", "passive", "slow"])]
    nearest_usual = (rows[THRESHOLD] - rows[THRESHOLD].mode()[0]).abs().sort_values(kind="stable").index
    return rows.loc[nearest_usual].drop_duplicates([TAU_S, PLACE]).sort_values([TAU_S, PLACE])
