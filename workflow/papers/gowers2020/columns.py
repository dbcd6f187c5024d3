"""Reading this paper's tables: short names for columns, and the rows at a key's usual value."""

import pandas as pd

MU = "drives.0.mu_mV"
SIGMA = "drives.0.sigma_mV"
TAU_S = "drives.0.tau_ms"
DENDRITES = "cell.dendrites"
LAMBDA = "cell.lambda_um"
TAU = "cell.tau_ms"
RADIUS = "cell.axon.radius_ratio"
AXON_LAMBDA = "cell.axon.lambda_um"
RHO = "cell.soma.rho"
PLACE = "trigger.at_um"
THRESHOLD = "trigger.threshold_mV"
TARGET = "solve.value"
RICE = "upcrossing_rate_Hz"
LOG_RICE = "log10_upcrossing_rate_Hz"


def at_usual(table: pd.DataFrame, key: str) -> pd.DataFrame:
    """Select the rows at a key's most common value, which leaves out the cases that vary it."""
    return table[table[key] == table[key].mode()[0]]
