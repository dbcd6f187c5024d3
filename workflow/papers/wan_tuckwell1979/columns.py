"""Reading this paper's tables, in its own units: lengths in lambda, and times in tau."""

import pandas as pd

THRESHOLD = "trigger.threshold_mV"
NOISE = "drives.0.sigma_mV"
MODES = "probe.highest_mode"
MEAN = "transient_mean_mV"
VARIANCE = "transient_variance_mV2"

_LENGTHS = {"x": ("trigger.at_um", "at_um"), "x0": ("drives.0.at_um",), "L": ("cell.length_um",)}
_TIMES = {
    "t": ("probe.time_ms", "time_ms"),
    "exact": ("crossing_time_ms",),
    "one_mode": ("one_mode_time_ms",),
    "two_modes": ("two_mode_time_ms",),
    "passage": ("mean_isi_ms",),
    "passage_se": ("mean_isi_se_ms",),
}


def scaled(table: pd.DataFrame) -> pd.DataFrame:
    """Add the dimensionless columns that the table has the makings of."""
    added = {
        name: table[column] / table[unit]
        for names, unit in ((_LENGTHS, "cell.lambda_um"), (_TIMES, "cell.tau_ms"))
        for name, columns in names.items()
        for column in columns
        if column in table
    }
    return table.assign(**added)
