"""Reading this paper's tables: short names for columns, and the fastest number of dendrites."""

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
TARGET = "solve.value"
RICE = "upcrossing_rate_Hz"
LOG_RICE = "log10_upcrossing_rate_Hz"


def best_dendrite_count(table: pd.DataFrame, by: list[str]) -> pd.Series:
    """The number of dendrites with the highest upcrossing rate, for each value of the other keys."""
    return table.loc[table.groupby(by)[LOG_RICE].idxmax()].set_index(by)[DENDRITES]
