"""Short names for the columns of our own tables."""

DISTANCE = "solve.value"
TAU_S = "drives.0.tau_ms"
REGION = "trigger.region"
RATIO = "upcrossing_to_reset"
EXCITATION = "drives.0.rate_Hz"
THRESHOLD, THRESHOLD_SE = "effective_threshold_mV", "effective_threshold_se_mV"
