"""The passive cable under filtered noise."""

from functools import partial

from matplotlib.figure import Figure

from upcross.papers.catalogue import Tables
from upcross.papers.claims import rows_at
from upcross.papers.gowers2016.columns import TAU_S, THRESHOLD, alpha
from upcross.papers.gowers2016.panels import method_legend, upcrossing_profiles, variance_profiles
from upcross.plots.style import panels

_DRIVES = {"fast": "$α_e$ = 0.1", "slow": "$α_i$ = 2.2", "both": "both"}


def draw(tables: Tables) -> Figure:
    figure, (variance, rate, both) = panels(1, 3, (3.2, 3.3))
    pair = tables["filtered"], tables["filtered_simulated"]

    single = "label in ['fast', 'passive', 'slow']"
    theory, simulation = (
        rows_at(each.query(single), {THRESHOLD: 0.75}).sort_values(TAU_S, kind="stable") for each in pair
    )
    variance_profiles(variance, theory, simulation, TAU_S, "$α_s$", partial(alpha, pair[0]))

    theory, simulation = (rows_at(each, {"label": "passive"}) for each in pair)
    upcrossing_profiles(rate, theory, simulation, THRESHOLD, r"$v_\mathrm{th}$ (mV)", "{:g}".format)

    theory, simulation = (each[each["label"].isin(_DRIVES)] for each in pair)
    variance_profiles(both, theory, simulation, "label", "Excitation and inhibition", _DRIVES.__getitem__)
    method_legend(figure)
    return figure
