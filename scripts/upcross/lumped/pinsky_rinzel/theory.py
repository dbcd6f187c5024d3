"""The theory has nothing to say about the Pinsky-Rinzel model, and says so."""

from upcross.lumped.pinsky_rinzel.schema import PinskyRinzelModel
from upcross.results import Theory


def pinsky_rinzel_theory(_: PinskyRinzelModel) -> Theory:
    return Theory(
        mean_mV=None,
        sd_mV=None,
        sd_dvdt_mV_per_ms=None,
        upcrossing_rate_Hz=None,
        log10_upcrossing_rate_Hz=None,
        distance_sd=None,
        notes=("The Pinsky-Rinzel model is not linear, so it has no analytic moments or rate; simulate it.",),
    )
