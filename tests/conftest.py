import os

from hypothesis import Phase, settings
from hypothesis.internal.conjecture import providers

# Before numpy loads. With several test processes, BLAS threads that spin for a core slow everything tenfold.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Hypothesis mixes the literals of whatever source has been imported into its examples, and has no setting
# against it. The examples would then change with any edit, and with the tests that ran before.
providers._get_local_constants = providers.Constants

# The default's health checks are timed, and its shrinking of a failed simulation takes five minutes.
settings.register_profile(
    "seeded",
    max_examples=30,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=["too_slow"],
    phases=[Phase.explicit, Phase.generate],
)
settings.register_profile("explore", settings.get_profile("seeded"), derandomize=False, print_blob=True)
settings.load_profile("seeded")
