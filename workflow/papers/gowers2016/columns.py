"""Reading this report's tables: short names for columns, and where two rate curves cross."""

import numpy as np
import pandas as pd

from upcross.claims import rows_at

PLACE = "trigger.at_um"
THRESHOLD = "trigger.threshold_mV"
LAMBDA = "cell.lambda_um"
TAU_W = "cell.resonance.tau_ms"
TAU_S = "drives.0.tau_ms"
DT = "simulation.dt_ms"
DX = "simulation.dx_um"
RICE = "upcrossing_rate_Hz"


def alpha(table: pd.DataFrame, tau_ms: float) -> str:
    """A time constant in the report's units."""
    return f"{tau_ms / table['cell.tau_ms'].iloc[0]:g}"


def crossing_mV(table: pd.DataFrame, passive: str, resonant: str) -> float:
    """The threshold at which two labelled curves meet, or NaN. Log rates are linear in its square."""
    first, second = (rows_at(table, {"label": label}) for label in (passive, resonant))
    lead = first["log10_upcrossing_rate_Hz"].to_numpy() - second["log10_upcrossing_rate_Hz"].to_numpy()
    if len(lead) < 2 or not np.all(np.diff(lead) > 0):
        return np.nan
    return float(np.sqrt(np.interp(0, lead, first[THRESHOLD] ** 2, left=np.nan, right=np.nan)))
